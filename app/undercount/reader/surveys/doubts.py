"""Warnings about the columns of a serosurvey that were not used, but might change its result."""

import re
import shlex
from functools import partial

import pandas as pd

from undercount.common.notes import warning
from undercount.common.text import listing
from undercount.reader.columns.lacking import column_option
from undercount.reader.columns.synonyms import column_key
from undercount.reader.surveys.results import Coding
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


def unused_results(table: Table, layout: SurveyColumns, coding: Coding) -> list[str]:
    """Warnings about other columns of results."""
    result = layout.values.get("result", "")
    found: list[str] = []
    if result and "result" not in table.told and (rivals := rivals_of(table, coding, result, list(table.cells))):
        option = column_option(table, "result", rivals[:1])
        found.append(warning(f"{table.headers[rivals[0]]!r} might be the result. If so, give {option}"))
    if "tested" in layout.values and not result:
        found += [
            warning(
                f"{table.headers[column]!r} was not used, so any such results among the tested count as negative. "
                "To leave them out, name the column of negatives: --column negative=HEADER"
            )
            for column in table.cells
            if re.search("equivoc|indeterm|borderline|inconclus", column)
        ]
    return found


def nested_clusters(table: Table, layout: SurveyColumns) -> list[str]:
    """A warning if clusters may have been numbered afresh in each place, which nothing told apart."""
    cluster = layout.design.get("cluster")
    for place in table.candidates("region") if cluster and "design_stratum" not in layout.design else ():
        if (table.labels(place).groupby(table.labels(str(cluster))).nunique() > 1).mean() > 0.5:
            outer, inner = table.headers[place], table.headers[str(cluster)]
            option = shlex.quote(f"cluster={outer}+{inner}")
            return [
                warning(
                    f"most labels of {inner!r} occur in more than one {outer}, and each was taken for one "
                    f"cluster. If they begin again in each, give --column {option}"
                )
            ]
    return []


def design_by_numbers(table: Table, layout: SurveyColumns) -> dict[str, list[str]]:
    """Whatever their headers: weights average 1, or have one value in each of many clusters, as strata do."""
    cells = table.cells[:5000].drop(columns=[*layout.values.values(), *table.find_each("age", "sex")], errors="ignore")
    figures = cells.apply(pd.to_numeric, errors="coerce").astype(float).where(lambda values: values > 0).dropna(axis=1)
    weights = [c for c, own in figures.items() if own.nunique() > 3 and (own.max() > 1e5 or (own % 1 > 0).any())]
    sizes = cells.nunique()
    for cluster in sizes.index[sizes.between(8, len(cells) / 4)].drop(weights, errors="ignore"):
        fewer = sizes.index[sizes.between(2, sizes[cluster])].drop(cluster)
        is_nested = partial(_is_nested, cells, cluster)
        if weight := list(filter(is_nested, fewer.intersection(weights))):
            return {
                "weight": weight,
                "cluster": [cluster],
                "design_stratum": list(filter(is_nested, fewer.drop(weight))),
            }
    return {"weight": [column for column in weights if abs(figures[column].mean() - 1) < 0.01]}


def _is_nested(cells: pd.DataFrame, cluster: str, column: str) -> bool:
    return cells.groupby(cluster, sort=False)[column].nunique().max() == 1


def unused_design(table: Table, layout: SurveyColumns, used: list[str], likely: dict[str, list[str]]) -> list[str]:
    """The columns that were not used for the design, but might belong to it, by their name or as `likely`."""
    found: list[str] = []
    for role, (what, pattern) in _MIGHT_BE.items():
        taken = {*used, *layout.values.values(), *layout.design.values()}
        taken |= {column_key(table.headers[column]) for column in layout.design.values()}
        columns = [column for column in table.cells if re.search(pattern, column)] or likely.get(role, [])
        columns = [column for column in columns if column not in taken]
        columns = [column for column in columns if not re.search(_NO_UNIT, column) or role == "weight"]
        if columns and role not in layout.design and role not in table.declined:
            options = " or ".join(column_option(table, role, [column]) for column in columns[:3])
            headers = listing((repr(table.headers[column]) for column in columns), 3)
            found.append(
                warning(f"{headers} might hold {what}, and was not used. If so, this result is wrong: give {options}")
            )
    return found
