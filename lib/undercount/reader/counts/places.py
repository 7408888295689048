"""Which column of each file names the regions, and which region is the total of the others."""

import numpy as np
import pandas as pd

from undercount.reader.cells import labels
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

ALL = "all"  # the one region of a file that names none
_NO_PLACE = {"x", "national", "nationwide", *labels.MISSING}


def candidates(table: Table) -> list[str]:
    """The columns that could name regions, such as a province and the region that holds it."""
    found = [name for name in SYNONYMS["region"] if name in table.cells]
    return [
        column
        for column in found
        if not all(key in _NO_PLACE or totals.is_total(key) for key in table.keys(column).unique())
    ]


def choose(tables: list[Table]) -> None:
    """Give each table the column whose labels most other files share. Among equals: the finest, names first."""
    options = [
        {column: set(table.labels(column).unique()) - labels.MISSING for column in _allowed(table)} for table in tables
    ]
    for table, own in zip(tables, options, strict=True):

        def merit(column: str, own: dict[str, set[str]] = own) -> tuple[float, ...]:
            mine = own[column]
            shared = sum(
                max(len(mine & theirs) for theirs in other.values()) / max(len(mine), 1) for other in options if other
            )
            return round(shared, 1), len(mine), sum(not label.isdigit() for label in mine)

        table.chosen["region"] = max(own, key=merit, default="")


def _allowed(table: Table) -> list[str]:
    if "region" in table.told:
        return ["region"]
    return [] if "region" in table.declined else candidates(table)


def whole(counts: pd.DataFrame) -> str:
    """The column of date × region that is the sum of the others, date by date, or the empty string."""
    if counts.shape[1] < 3 or not counts.sum().max() > 0:
        return ""
    largest = counts.sum().idxmax()
    both = counts[counts[largest] > 0]
    own, rest = both[largest], both.drop(columns=largest).sum(axis=1)
    # Regions add up to a neighbour only by chance, which cannot follow its ups and downs.
    varies = own.nunique() > 1 and (np.abs(own - rest).median() < 0.3 * np.sqrt(own.median()) or counts.shape[1] > 5)
    return str(largest) if varies and np.abs(rest / own - 1).median() < 0.03 else ""
