"""Which row of a grid is the header, and what its columns are called."""

import re
from typing import Any, NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import labels
from undercount.reader.columns.hints import Hints
from undercount.reader.columns.synonyms import ONLY_IN_HEADERS, SYNONYMS, column_key
from undercount.reader.files import grids

_FIGURE = re.compile(r"[<>≤≥=+\-− ]*\d[\d.,:/ \-'tw%+]*", re.IGNORECASE)


def is_figure(cell: object) -> bool:
    """A number, a date or a band of ages."""
    return bool(_FIGURE.fullmatch(str(cell)))


class Sought(NamedTuple):
    """The header that is looked for. With no `known` names, it is the first wide row."""

    what: str  # the name of the table, such as cases
    known: set[str]  # the headers that its values may have
    told: set[str]  # and those that the user gave for them

    @classmethod
    def of(cls, what: str, values: tuple[str, ...], hints: Hints) -> "Sought":
        told = [part for role, header in hints.columns if role in values for part in (header, *header.split("+"))]
        return cls(what, {name for role in values for name in SYNONYMS[role]}, set(map(labels.squeezed, told)))

    def rank(self, cells: list[Any]) -> tuple[int, ...]:
        """How much a row looks like this header."""
        names = set(map(column_key, cells)) - {""}
        if not self.known:
            return (len(names) > 1 and not str(cells[0]).startswith("#"),)
        has_value = 2 * bool(self.told & set(map(labels.squeezed, names))) or bool(names & self.known)
        words = [not is_figure(cell) for cell in cells if cell != ""]
        return has_value, len(names & ONLY_IN_HEADERS), len(words) > 1 and all(words), sum(words)

    def score(self, rows: list[list[Any]], title: str) -> tuple[Any, ...]:
        """The best header; then a sheet named for the table; then the delimiter that most rows hold."""
        best = max((self.rank(cells)[:2] for cells in rows), default=())
        return best[:1], labels.key(title) == self.what, best, 0 if title else sum(len(cells) > 1 for cells in rows)


def find(name: str, cells: pd.DataFrame, sought: Sought) -> int:
    """The number of the header's row."""
    first = zip(cells.index[:1000], cells[:1000].to_numpy().tolist(), strict=True)
    head = [(number, row) for number, row in first if any(cell != "" for cell in row)][: grids.HEAD]
    if not head:
        raise InputError(f"{name} is empty. It needs a header and rows of {sought.what}.")
    return max(head, key=lambda numbered: sought.rank(numbered[1]))[0]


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
