"""Warnings about the columns of a serosurvey that were not used, but might change its result."""

import re
import shlex

from undercount.common.text import listing
from undercount.reader.columns.lacking import column_option
from undercount.reader.columns.synonyms import column_key
from undercount.reader.surveys.results import Coding
from undercount.reader.surveys.survey_columns import SurveyColumns, rivals_of
from undercount.reader.tables.table import Table

_MIGHT_BE = {
    "weight": ("sampling weights", r"weight|^wt|wt$|_wt|wgt|wght|ipw|^poids|^pond|^pw$|^w$"),
    "cluster": (
        "clusters",
        r"clust|psu|village|communit|household|^hh|school|^ward|^ea(_|id|$)|enumeration|grappe|^site|clinic|facility",
    ),
    "design_stratum": ("design strata", r"strat(um|a|e)|stra$"),
}
_NO_UNIT = r"size|members|income|type|^n_|^num"  # these describe a household or a village, and do not name one


def unused_results(table: Table, layout: SurveyColumns, coding: Coding) -> list[str]:
    """Warnings about other columns of results."""
    result, found = layout.values.get("result", ""), []
    if result and "result" not in table.told and (rivals := rivals_of(table, coding, result, list(table.cells))):
        option = column_option(table, "result", rivals[:1])
        found.append(f"Warning: {table.headers[rivals[0]]!r} might be the result. If so, give {option}")
    if "tested" in layout.values and not result:
        found += [
            f"Warning: {table.headers[column]!r} was not used, so any such results among the tested count as negative. "
            "To leave them out, name the column of negatives: --column negative=HEADER"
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
                f"Warning: most labels of {inner!r} occur in more than one {outer}, and each was taken for one "
                f"cluster. If they begin again in each, give --column {option}"
            ]
    return []


def unused_design(table: Table, layout: SurveyColumns, used: list[str]) -> list[str]:
    """The columns that were not used for the design, but might belong to it."""
    found = []
    for role, (what, pattern) in _MIGHT_BE.items():
        taken = {*used, *layout.values.values(), *layout.design.values()}
        taken |= {column_key(table.headers[column]) for column in layout.design.values()}
        columns = [column for column in table.cells if re.search(pattern, column) and column not in taken]
        columns = [column for column in columns if not re.search(_NO_UNIT, column) or role == "weight"]
        if columns and role not in layout.design and role not in table.declined:
            options = " or ".join(column_option(table, role, [column]) for column in columns[:3])
            headers = listing((repr(table.headers[column]) for column in columns), 3)
            found.append(
                f"Warning: {headers} might hold {what}, and was not used. If so, this result is wrong: give {options}"
            )
    return found
