"""A table with a column for each date, region or sex becomes one with a row for each."""

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import calendar, labels, numbers
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

FEWEST = 3


def _is_period(header: str) -> bool:
    is_week = calendar.parse_week(header) and not header.isdigit()
    is_compact = len(header) == 8 and calendar.parse_date(header, "day-first")
    return bool(calendar.is_date(header) or is_week or is_compact)


def dates_to_rows(table: Table, role: str) -> None:
    dated = [column for column, header in table.headers.items() if _is_period(header)]
    if len(dated) < FEWEST or any(map(table.candidates, ("date", "week"))) or role in table.told:
        return
    if len({table.headers[column] for column in dated}) < len(dated):
        raise InputError(f"{table.name}: two columns have the same date for their header. Remove one.")
    to_rows(table, dated, "date", role)


def regions_to_rows(table: Table, role: str, places: set[str]) -> None:
    """For a table with no column of its `role`. `places` are the labels of the population's regions."""
    figures = [column for column in table.cells if numbers.is_numeric(table, column)]
    regions = [column for column in figures if labels.tight(table.headers[column]) in places]
    if not regions or table.candidates("region"):
        return
    known = {*regions, *table.find_each("date", "week", "year", "age", "sex"), *filter(totals.is_total, figures)}
    if others := [repr(table.headers[column]) for column in figures if column not in known]:
        table.warn(f"the population has no region {listing(others)}, so those columns were not counted.")
    to_rows(table, regions, "region", role)
    table.headers[role] = "count"  # whatever its role, so that one file is not taken for two series


def to_rows(table: Table, columns: list[str], name: str, role: str) -> None:
    """The counts get the name of their `role`. A row is known by its number in the file and its column's header."""
    others = [column for column in table.cells if column not in (*columns, role)]
    long = table.cells[[*others, *columns]].melt(others, var_name=name, value_name=role, ignore_index=False)
    typed = long[name].map(table.headers).astype(object)
    table.cells = long.assign(**{name: typed}).set_axis([f"{row} ({header})" for row, header in typed.items()])
    table.note(f"took {listing(map(table.headers.get, columns), 3)} for the {role} of each {name}.")
    table.headers = {column: table.headers[column] for column in others} | {name: name, role: role}
