"""Which row of a grid is the header, and what its columns are called."""

import re
from typing import Any, NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import calendar, labels
from undercount.reader.columns.hints import Hints
from undercount.reader.columns.synonyms import ONLY_IN_HEADERS, SYNONYMS, column_key
from undercount.reader.files import grids
from undercount.reader.tables import likeness
from undercount.reader.tables.likeness import NEIGHBOURS

FEWEST_DATES = 5  # in a row, for it to be preferred as a header of dates
_CAPTION = re.compile(r":$|^#|\b(year|date|source|updated?|version|total|period|notes?|table|as of)\b")


class Sought(NamedTuple):
    """The header that is looked for. With no `known` names, it is the first wide row."""

    what: str  # the name of the table, such as cases
    known: set[str]  # the headers that its values may have
    told: set[str]  # those that the user gave for them
    named: set[str]  # and for any role
    sheet: str  # that the user chose

    @classmethod
    def of(cls, what: str, values: tuple[str, ...], hints: Hints) -> "Sought":
        parts = [(role, part) for role, header, _ in hints.columns_of(what) for part in (header, *header.split("+"))]
        known = {name for role in values for name in SYNONYMS[role]}
        told = {labels.squeezed(part) for role, part in parts if role in values}
        named = {labels.squeezed(part) for _, part in parts}
        return cls(what, known, told, named, hints.sheets.get(what, hints.sheets.get("", "")))

    def rank(self, rows: list[list[Any]], at: int) -> tuple[int, ...]:
        """How much a row looks like this header. A known word, such as `positive`, is no sign in a row of data."""
        names = set(map(column_key, rows[at])) - {""}
        if not self.known:
            return (len(names) > 1 and not str(rows[at][0]).startswith("#"),)
        words = [not likeness.is_figure(cell) for cell in rows[at] if cell != ""]
        has_dates = len(words) >= FEWEST_DATES and all(map(calendar.is_date, rows[at][-FEWEST_DATES:]))
        has_value, known = has_dates or bool(names & self.known), len(names & ONLY_IN_HEADERS)
        is_vague = not (has_value and known) and not has_dates  # as in `7,positive` or `Year,2021`
        if (has_value or known) and ((is_vague and not all(words)) or _is_data(rows, at)):
            has_value, known = False, 0
        return 2 if self.is_told(rows[at]) else has_value, known, len(words) > 1 and all(words), sum(words)

    def is_told(self, row: list[Any]) -> bool:
        return bool(self.told and self.told & set(map(labels.squeezed, row)))

    def score(self, rows: list[list[Any]], title: str) -> tuple[Any, ...]:
        """The user's sheet; the values' header; the user's columns; a sheet named for the table; the best header."""
        best = max((self.rank(rows, at)[:2] for at in range(len(rows))), default=(0, 0))
        named = max((len(self.named & set(map(labels.squeezed, row))) for row in rows if title), default=0)
        split = 0 if title else sum(len(cells) > 1 for cells in rows)  # for a delimiter: the rows that hold it
        return labels.key(title) == labels.key(self.sheet), best[0], named, labels.key(title) == self.what, best, split


def _is_data(rows: list[list[Any]], at: int) -> bool:
    below = rows[at + 1 :][:NEIGHBOURS]
    return likeness.is_data(rows[at], below if len(below) == NEIGHBOURS else [*rows[1:at][-NEIGHBOURS:], *below])


def find(name: str, cells: pd.DataFrame, sought: Sought) -> int:
    """The number of the header's row."""
    first = zip(cells.index[:1000], cells[:1000].to_numpy().tolist(), strict=True)
    filled = {number: row for number, row in first if any(str(cell).strip() for cell in row)}
    if not filled:
        raise InputError(f"{name} is empty. It needs a header and rows of {sought.what}.")
    numbers, rows = list(filled), list(filled.values())
    at = max(range(min(len(rows), grids.HEAD)), key=lambda each: sought.rank(rows, each))
    if sought.known:
        _refuse_lost_rows(name, numbers, rows, at, sought)
    return numbers[at]


def _refuse_lost_rows(name: str, numbers: list[int], rows: list[list[Any]], at: int, sought: Sought) -> None:
    """Data that would be taken for the header, or for a title above it."""
    header, below = rows[at], rows[at + 1 :][:NEIGHBOURS]
    is_named = sought.is_told(header) or set(map(column_key, header)) & ONLY_IN_HEADERS
    if not is_named and any(map(likeness.is_figure, header)) and _is_data(rows, at):
        raise InputError(f"{name}, row {numbers[0]}: the rows look like data, with no header above them. Add one.")
    above = zip(numbers, rows[:at], strict=False)
    lost = [number for number, row in above if _could_be_row(row, header) and likeness.is_data(row, below)]
    if len(lost) > 2 or numbers[at] - 1 in lost:
        raise InputError(
            f"{name}, row {lost[0]}: this looks like data, but stands above the header in row {numbers[at]}. "
            "Move the header to the top, and keep one table in a file."
        )


def _could_be_row(row: list[Any], header: list[Any]) -> bool:
    """It fills the first column and most of the others, and does not begin as `Year` or `Updated:` does."""
    cells = [cell for cell, named in zip(row, header, strict=True) if named != ""]
    if not cells or cells[0] == "" or 2 * cells.count("") >= len(cells):
        return False
    return column_key(cells[0]) not in ONLY_IN_HEADERS and not _CAPTION.search(labels.key(cells[0]))


def columns(name: str, row: int, header: list[Any], cells: pd.DataFrame, is_text: bool) -> dict[str, int]:
    """The key of each column that has a header or a cell, with its place in the grid."""
    found = {}
    last_named = max((at for at, cell in enumerate(header) if cell != ""), default=0)
    for at, cell in enumerate(header):
        if cell == "":
            filled = cells[at].to_numpy() != ""
            if not filled.any():
                continue
            if is_text and at > last_named and not filled.all():
                raise grids.too_wide(name, cells.index[filled.argmax()])
        column = column_key(cell) or f"column_{at + 1}"
        if column in found and column in ONLY_IN_HEADERS - {"count", "number"}:
            raise InputError(f"{name}, row {row}: two columns are named {labels.shown(cell)!r}. Rename or remove one.")
        found[f"{column}_{at + 1}" if column in found else column] = at
    return found
