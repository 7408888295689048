"""The one table reader. It finds the header, keeps cells as they were typed, and remembers their rows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from undercount.errors import InputError
from undercount.inputs import grids, labels
from undercount.inputs.columns import ONLY_IN_HEADERS, SYNONYMS
from undercount.text import listing

MAX_REGIONS = 500
UNNAMED = ("column_", "unnamed")  # how the keys of columns without a header begin
Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class Table:
    name: str
    cells: pd.DataFrame  # columns by header key, rows by their number in the file, "" where empty
    headers: dict[str, str]  # as typed
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)  # what was assumed, for the user to check

    def note(self, text: str) -> None:
        if (line := f"{Path(self.name).name}: {text}") not in self.notes:
            self.notes.append(line)

    def error(self, row: object, text: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {text}")

    def refuse(self, bad: pd.Series, column: str, text: str) -> None:
        """Stop at the first bad row, quoting its cell before `text`."""
        if bad.any():
            row = bad.idxmax()
            more = f" {bad.sum() - 1} more rows are like it." if bad.sum() > 1 else ""
            raise self.error(
                row, f"{self.headers[column]} {labels.shown(self.cells.at[row, column])[:60]!r} {text}{more}"
            )

    def find(self, role: str) -> str:
        """The column that plays a role, or the empty string."""
        column = next((name for name in SYNONYMS[role] if name in self.cells), "")
        if column and column != role:
            self.note(f"took column {self.headers[column]!r} for {role}.")
        return column

    def require(self, *roles: str) -> str:
        """The column for the first of these roles that has one."""
        for role in roles:
            if column := self.find(role):
                return column
        found = listing(repr(header[:40]) for header in self.headers.values())
        raise InputError(
            f"{self.name}: the header has no column {' or '.join(roles)}, only {found}. Rename or add one."
        )

    def each(self, column: str, convert: Callable[[Any], Any]) -> pd.Series:
        """Convert each distinct cell once."""
        cells = self.cells[column]
        return cells.map({cell: convert(cell) for cell in cells.unique()})

    def keys(self, column: str) -> pd.Series:
        found = self.each(column, labels.key).astype(str)
        return found.map(labels.sex_key) if column in SYNONYMS["sex"] else found

    def groups(self, column: str) -> dict[str, str]:
        """The spelling of each label in a column that splits the analysis."""
        self.refuse(self.keys(column) == "", column, "is empty. Fill it in, or remove the row.")
        if (count := self.keys(column).nunique()) > MAX_REGIONS:
            raise InputError(
                f"{self.name}: column {self.headers[column]} has {count} labels, over the limit of "
                f"{MAX_REGIONS}. Merge some, or split the file."
            )
        return labels.spellings(self.cells[column])

    def drop(self, rows: pd.Series, what: str) -> None:
        if rows.any():
            self.note(f"left out {what}: row{'s' * int(rows.sum() > 1)} {listing(rows.index[rows], 4)}.")
            self.cells = self.cells[~rows]
        if self.cells.empty:
            raise InputError(
                f"{self.name} has no usable row{f': all are {what}' if rows.any() else ''}. Add rows under the header."
            )

    def refuse_repeats(self, keys: pd.DataFrame, what: str) -> None:
        repeated = keys.duplicated()
        if repeated.any():
            row = repeated.idxmax()
            first = (keys == keys.loc[row]).all(axis=1).idxmax()
            raise self.error(row, f"a duplicate of the {what} in row {first}. Keep one of the two, or add them up.")


def read(source: Source, what: str, values: tuple[str, ...]) -> Table:
    """A file or DataFrame whose header names one of the roles in `values`. With none, it is the first wide row."""
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = source.to_frame(source.name or what) if isinstance(source, pd.Series) else source
        frame = frame.reset_index([name for name in frame.index.names if name and name not in frame.columns])
        rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
        return _table(f"the {what} table", [(0, list(frame.columns)), *enumerate(rows, 1)], "")
    if not isinstance(source, str | PathLike):
        raise InputError(f"The {what} cannot be a {type(source).__name__}: give a DataFrame or the path of a file.")
    wanted = {name for role in values for name in SYNONYMS[role]}

    def rank(cells: list[Any]) -> tuple[int, ...]:
        names = set(map(labels.header_key, cells)) - {""}
        if not values:
            return (len(names) > 1 and not str(cells[0]).startswith("#"),)
        return bool(names & wanted), len(names & ONLY_IN_HEADERS), len(cells)

    def score(rows: grids.Rows, title: str) -> tuple[Any, ...]:
        """The best header; then a sheet named for the table; then the delimiter that most rows hold."""
        best = max((rank(cells)[:2] for _, cells in rows), default=())
        return best[:1], labels.key(title) == what, best, 0 if title else sum(len(cells) > 1 for _, cells in rows)

    rows, delimiter, sheets = grids.read(Path(source), score)
    if not rows:
        raise InputError(f"{source} is empty. It needs a header and rows of {what}.")
    ranks = [rank(cells) for _, cells in rows[: grids.HEAD]]
    table = _table(str(source), rows[ranks.index(max(ranks)) :], delimiter)
    if len(sheets) > 1:
        table.note(f"read sheet {sheets[0]!r} only, and not {listing(map(repr, sheets[1:]))}.")
    return table


def _table(name: str, rows: grids.Rows, delimiter: str) -> Table:
    (header_row, header), *body = rows
    headers: dict[str, str] = {}
    for at, cell in enumerate(header, 1):
        column = labels.header_key(cell) or f"column_{at}"
        if column in headers and any(column in names for names in SYNONYMS.values()):
            raise InputError(
                f"{name}, row {header_row}: two columns are named {labels.shown(cell)!r}. Rename or remove one."
            )
        headers[f"{column}_{at}" if column in headers else column] = labels.shown(cell) or f"column {at}"
    width = len(header)
    for number, cells in body:
        if any(map(labels.shown, cells[width:])):
            raise InputError(
                f"{name}, row {number}: more cells than the header's {width}. "
                "Put quotation marks around a value that holds the delimiter."
            )
    kept = {number: (cells + [""] * width)[:width] for number, cells in body if cells != header}
    frame = pd.DataFrame(list(kept.values()), index=list(kept), columns=list(headers), dtype=object)
    frame = frame.map(lambda cell: cell.strip() if isinstance(cell, str) else cell).astype(object)
    filled = frame != ""
    unused = [column for column in headers if column.startswith("column_") and not filled[column].any()]
    table = Table(
        name,
        frame.drop(columns=unused)[filled.any(axis=1)],
        {k: v for k, v in headers.items() if k not in unused},
        delimiter,
    )
    table.drop(_remarks(table.cells), "remarks")
    return table


def _remarks(cells: pd.DataFrame) -> pd.Series:
    """Comment lines, and footnotes that stand alone in the first column."""
    if cells.empty:
        return pd.Series(False, index=cells.index)
    first = cells.iloc[:, 0].astype(str)
    alone = (cells.iloc[:, 1:] == "").all(axis=1)
    at_foot = alone[::-1].cummin()[::-1] & first.str.contains(r"[^\W\d]{3}.*\s") & (cells.shape[1] > 1)
    return first.str.match(r"(?i)# |```|(sources?|notes?) ?:") | at_foot
