"""Which column of each file names the regions."""

from undercount.reader.cells import labels
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

ALL = "all"  # the one region of a file that names none
_NO_PLACE = {"x", "national", "nationwide", *labels.MISSING}


def columns(table: Table) -> list[str]:
    """The columns that could name regions, such as a province and the region that holds it, whichever is used."""
    found = [name for name in SYNONYMS["region"] if name in table.cells]
    return [
        column
        for column in found
        if not all(key in _NO_PLACE or totals.is_total(key) for key in table.keys(column).unique())
    ]


def choose(tables: list[Table]) -> None:
    """Give each table the column whose labels most other files share. Among equals: the finest, names first."""
    options = [_labels(table) for table in tables]
    for table, own in zip(tables, options, strict=True):
        merits = {column: _merit(mine, options) for column, mine in own.items()}
        table.choose("region", max(merits, key=merits.__getitem__, default=""))


def _labels(table: Table) -> dict[str, set[str]]:
    usable = [column for column in table.candidates("region") if column in table.told or column in columns(table)]
    filled = [column for column in usable if (table.cells[column].to_numpy() == "").mean() < 0.25]
    usable = filled or usable  # a country that is not split has no province
    return {column: set(table.labels(column).unique()) - labels.MISSING for column in usable}


def _merit(mine: set[str], options: list[dict[str, set[str]]]) -> tuple[float, ...]:
    shared = sum(max(len(mine & theirs) for theirs in other.values()) for other in options if other)
    return round(shared / max(len(mine), 1), 1), len(mine), sum(not label.isdigit() for label in mine)
