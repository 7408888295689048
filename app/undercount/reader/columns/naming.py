"""The columns that the user named with `--column`."""

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import labels, numbers
from undercount.reader.columns.hints import NONE, Hints
from undercount.reader.columns.synonyms import WEEK_ROLES
from undercount.reader.tables.table import Table

_LABELS = ("cluster", "design_stratum", "id", "region", "sex", "age", "date", "week", "year")  # roles that are no count


def apply(table: Table, hints: Hints, roles: tuple[str, ...]) -> None:
    """Each column that the user named gets the name of its role. One that had that name is put aside."""
    named: dict[str, tuple[list[str], str]] = {}
    for role, header, given in hints.columns_of(table.what):
        columns = [table.named(header)] if table.named(header) else list(map(table.named, header.split("+")))
        if role in roles and all(columns):
            if role in WEEK_ROLES:
                table.week_day, role = role, "date"
            if named.setdefault(role, (columns, header))[0] != columns:
                raise InputError(
                    f"{table.name}: --column names both {named[role][1]!r} and {header!r} for {role}. Keep one, "
                    "or add them as A+B."
                )
            hints.used.add(given)
        elif role in roles and header.lower() == NONE:
            table.declined.add(role)
    if not named:
        return
    cells = {role: _joined(table, role, columns) for role, (columns, _) in named.items()}
    headers = {role: "+".join(table.headers[column] for column in columns) for role, (columns, _) in named.items()}
    taken = {c for role, (columns, _) in named.items() for c in columns if role not in _LABELS or len(columns) == 1}
    aside = {role: f"other_{role}" for role in named if role in table.cells and role not in taken}
    table.units |= {role: table.units.get(columns[0], "") for role, (columns, _) in named.items()}
    table.cells = table.cells.drop(columns=list(taken)).rename(columns=aside).assign(**cells)
    table.headers = {aside.get(k, k): v for k, v in table.headers.items() if k not in taken} | headers
    table.told = table.told | set(named)


def _joined(table: Table, role: str, columns: list[str]) -> pd.Series:
    """A+B adds counts, and crosses labels."""
    if len(columns) == 1:
        return table.cells[columns[0]]
    if role not in _LABELS:
        return numbers.read(table, columns, signed=True).sum(axis=1, skipna=False).astype(object).fillna("")
    parts = pd.DataFrame({column: table.each(column, labels.shown) for column in columns})
    crossed = parts.iloc[:, 0].str.cat(parts.iloc[:, 1:], sep=" / ")
    return crossed.mask((parts == "").any(axis=1), "").astype(object)
