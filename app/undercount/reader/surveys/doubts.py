"""Warnings about the columns of a serosurvey that were not used, but might change its result."""

import re
import shlex

import pandas as pd

from undercount.common.text import listing
from undercount.reader.columns.lacking import column_option
from undercount.reader.columns.synonyms import column_key
from undercount.reader.surveys.results import Coding, could_be
from undercount.reader.surveys.survey_columns import SurveyColumns, rivals_of
from undercount.reader.tables.table import Table

_MIGHT_BE = {
    "weight": ("sampling weights", r"weight|^wt|wt$|_wt|wgt|wght|ipw|^poids|^pond|^pw$|^w$|^(h|m|hi)?v0?05$"),
    "cluster": (
        "clusters",
        r"clust|psu|village|communit|household|^hh|school|^ward|^ea(_|id|$)|enumeration|grappe|^site|clinic|facility"
        r"|^[hm]?v0[02]1$",
    ),
    "design_stratum": ("design strata", r"strat(um|a|e)|stra$|^[hm]?v02[23]$"),
}
_NO_UNIT = r"size|members|income|type|^n_|^num"  # these describe a household or a village, and do not name one


def unused_results(table: Table, layout: SurveyColumns, coding: Coding) -> None:
    result = layout.values.get("result", "")
    if result and "result" not in table.told and (rivals := rivals_of(table, coding, result, list(table.cells))):
        option = column_option(table, "result", rivals[:1])
        table.warn(f"{table.headers[rivals[0]]!r} might be the result. If so, give {option}")
    for column in table.cells:
        if not result and re.search("equivoc|indeterm|borderline|inconclus", column) and "tested" in layout.values:
            table.warn(
                f"{table.headers[column]!r} was not used, so any such results among the tested count as negative. "
                "To leave them out, name the column of negatives: --column negative=HEADER"
            )


def nested_clusters(table: Table, layout: SurveyColumns) -> None:
    """Clusters may have been numbered afresh in each place, which nothing told apart."""
    cluster = layout.design.get("cluster", "")
    for place in table.candidates("region") if cluster and "design_stratum" not in layout.design else ():
        if (table.labels(place).groupby(table.labels(cluster)).nunique() > 1).mean() > 0.5:
            outer, inner = table.headers[place], table.headers[cluster]
            table.warn(
                f"most labels of {inner!r} occur in more than one {outer}, and each was taken for one "
                f"cluster. If they begin again in each, give --column {shlex.quote(f'cluster={outer}+{inner}')}"
            )
            return


def _by_numbers(cells: pd.DataFrame) -> dict[str, list[str]]:
    """Weights average 1. Or they alone are fractions with one value in each of many clusters, and vary twofold."""
    figures = cells.apply(pd.to_numeric, errors="coerce").astype(float).dropna(axis=1)
    fractions = [c for c, own in figures.items() if own.nunique() > 3 and (own.max() > 1e5 or (own % 1 > 0).any())]
    sizes = cells.nunique()
    for cluster in sizes.index[sizes.between(8, len(cells) / 4)].drop(fractions, errors="ignore"):
        nested = [c for c in fractions if cells.groupby(cluster)[c].nunique().max() == 1]
        if len(nested) == 1 and 0 < 2 * figures[nested[0]].min() <= figures[nested[0]].max():
            return {"weight": nested, "cluster": [cluster]}
    return {"weight": [c for c in fractions if figures[c].min() > 0 and abs(figures[c].mean() - 1) < 0.01]}


def unused_design(table: Table, layout: SurveyColumns, used: list[str]) -> None:
    """The columns that were not used for the design, but might belong to it, by their name or their numbers."""
    taken = {*used, *layout.values.values(), *layout.design.values()}
    taken |= {column_key(table.headers[column]) for column in layout.design.values()}
    likely = _by_numbers(table.cells[:5000].drop(columns=[*layout.values.values(), *table.find_each("age", "sex")]))
    for role, (what, pattern) in _MIGHT_BE.items():
        columns = [column for column in table.cells if re.search(pattern, column)] or likely.get(role, [])
        if role == "weight":  # which no answer of yes or no is
            columns = [column for column in columns if column not in taken and not could_be(table, column, Coding())]
        else:
            columns = [column for column in columns if column not in taken and not re.search(_NO_UNIT, column)]
        if columns and role not in layout.design and role not in table.declined:
            options = " or ".join(column_option(table, role, [column]) for column in columns[:3])
            headers = listing((repr(table.headers[column]) for column in columns), 3)
            table.warn(f"{headers} might hold {what}, and was not used. If so, this result is wrong: give {options}")
