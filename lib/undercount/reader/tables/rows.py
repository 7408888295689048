"""Which rows under the header are data, and which of those the user wants."""

import re
from typing import Any

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing, several
from undercount.reader.cells import labels
from undercount.reader.columns.hints import Hints
from undercount.reader.tables.header import is_figure
from undercount.reader.tables.table import Table

_UNIT = re.compile(
    r"^[#(\[]|^[-–]$|\b(?:n|no|number|counts?|units?|persons?|people|cases|patients|years?|days?|dates?|yyyy|per)\b|%"
)
_REMARK = re.compile(r"# |```|(sources?|notes?) ?:", re.IGNORECASE)
_SENTENCE = re.compile(r"[^\W\d]{3}.*\s")


def filled(cells: pd.DataFrame, header: list[Any], padded: bool) -> pd.DataFrame:
    """Without spaces around the cells, empty rows, or rows that repeat the header."""
    if padded:
        cells = pd.DataFrame({at: _stripped(column) for at, column in cells.items()}, cells.index, copy=False)
    skipped = _rows_equal(cells, [""] * len(header)) | _rows_equal(cells, header)
    return cells[~skipped] if skipped.any() else cells


def _stripped(column: pd.Series) -> pd.Series:
    codes, cells = pd.factorize(column.to_numpy())
    clean = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
    if clean == list(cells):
        return column
    return pd.Series(pd.Series(clean, dtype=object).to_numpy()[codes], column.index, dtype=object)


def _rows_equal(cells: pd.DataFrame, row: list[Any]) -> np.ndarray:
    """Column by column, so that most rows are compared only once."""
    found = np.arange(len(cells))
    for at, cell in enumerate(row):
        found = found[cells[at].to_numpy()[found] == cell]
    return np.bincount(found, minlength=len(cells)) > 0


def drop_units(table: Table) -> None:
    """A first row that has no figure where every other row has one. Its words are kept: they may name a rate."""
    head = table.cells[:30].to_numpy()
    if len(head) < 3:
        return
    figures = np.vectorize(is_figure)(head)
    numeric = figures[1:].mean(axis=0) > 0.8
    if not figures[0, numeric].any() and any(_UNIT.search(labels.shown(cell).lower()) for cell in head[0, numeric]):
        table.units = dict(zip(table.cells, map(str, head[0]), strict=True))
        table.drop(np.arange(len(table.cells)) == 0, "a row of units")


def drop_remarks(table: Table) -> None:
    """Comment lines, and footnotes that stand alone in the first column."""
    cells = table.cells
    found = np.zeros(len(cells), bool)
    if not cells.empty:
        first, narrow = cells.iloc[:, 0].to_numpy(), cells.shape[1] < 3 and len(cells) < 100_000
        short = np.flatnonzero(narrow | (cells.iloc[:, -1].to_numpy() == ""))
        found[short] = [bool(_REMARK.match(str(cell))) for cell in first[short]]
        for at in reversed(range(len(cells)) if cells.shape[1] > 1 else []):
            if any(cell != "" for cell in cells.iloc[at, 1:]):
                break
            found[at] |= bool(_SENTENCE.search(str(first[at])))
    table.drop(found, "remarks")


def keep_wanted(table: Table, hints: Hints) -> None:
    """The rows of `--where`."""
    wanted: dict[str, list[tuple[str, str]]] = {}
    for header, value in hints.where:
        if column := table.named(header):
            wanted.setdefault(column, []).append((header, value))
    for column, given in wanted.items():
        cells, kept = table.labels(column), {table.label(column, value): value for _, value in given}
        if absent := sorted(value for label, value in kept.items() if not (cells == label).any()):
            raise InputError(
                f"{table.name}: --where finds no row with {table.headers[column]} {absent[0]!r}. "
                f"Choose from {listing(map(repr, table.spellings(column).values()), 12)}."
            )
        table.cells = table.cells[cells.isin(kept)]
        rows = several(len(table.cells), "row")
        table.note(f"kept the {rows} whose {table.headers[column]} is {' or '.join(kept.values())}.")
        hints.used.update(given)
