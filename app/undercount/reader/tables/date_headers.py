"""A table with a column for each date, as Johns Hopkins published them, becomes one with a row for each."""

from undercount.common.errors import InputError
from undercount.reader.cells import calendar
from undercount.reader.tables.table import Table

FEWEST = 3


def _is_period(header: str) -> bool:
    is_week = calendar.parse_week(header) and not header.isdigit()
    is_compact = len(header) == 8 and calendar.parse_date(header, "day-first")
    return bool(calendar.is_date(header) or is_week or is_compact)


def to_rows(table: Table, role: str) -> None:
    """The counts get the name of their `role`. A row is known by its number in the file and its date."""
    dated = [column for column, header in table.headers.items() if _is_period(header)]
    if len(dated) < FEWEST or any(map(table.candidates, ("date", "week"))) or role in table.told:
        return
    if len({table.headers[column] for column in dated}) < len(dated):
        raise InputError(f"{table.name}: two columns have the same date for their header. Remove one.")
    others = [column for column in table.cells if column not in (*dated, role)]
    long = table.cells[[*others, *dated]].melt(others, var_name="date", value_name=role, ignore_index=False)
    days = long.date.map(table.headers).astype(object)
    rows = [f"{row} ({day})" for row, day in days.items()]
    table.cells = long.assign(date=days).set_axis(rows)
    table.note(f"took the {len(dated)} columns from {table.headers[dated[0]]} on for the {role} of each date.")
    table.headers = {column: table.headers[column] for column in others} | {"date": "date", role: role}
