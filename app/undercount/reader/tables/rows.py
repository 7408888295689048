"""Which rows under the header are data."""

import re
from typing import Any

import numpy as np
import pandas as pd

from undercount.reader.cells import labels
from undercount.reader.files import grids
from undercount.reader.tables import likeness
from undercount.reader.tables.likeness import NEIGHBOURS
from undercount.reader.tables.table import Table

_UNIT = re.compile(
    r"^[#(\[]|\b(?:n|no|number|counts?|units?|persons?|people|cases|patients|years?|days?|dates?|yyyy|per)\b|%"
)
_SENTENCE = re.compile(r"[^\W\d]{3}.*\s")


def filled(cells: pd.DataFrame, padded: bool) -> pd.DataFrame:
    """Without spaces around the cells, and without empty rows."""
    if padded:
        cells = pd.DataFrame({at: _stripped(column) for at, column in cells.items()}, cells.index, copy=False)
    empty = _rows_equal(cells, [""] * cells.shape[1])
    return cells[~empty] if empty.any() else cells


def with_whole_footnotes(cells: pd.DataFrame) -> pd.DataFrame:
    """A footnote that holds the delimiter was cut into cells. It is put back into the first."""
    last = cells[-3 * NEIGHBOURS :].to_numpy().tolist()
    for at in reversed(range(2, len(last))):
        if any(cell != "" for cell in last[at][1:]):
            if not likeness.is_prose(last[at], last[: min(at, NEIGHBOURS)]):
                break
            cells.iloc[at - len(last)] = [" ".join(map(str, last[at])), *[""] * (cells.shape[1] - 1)]
    return cells


def refuse_swallowed(name: str, cells: pd.DataFrame, delimiter: str) -> None:
    """A cell may hold several lines, but not lines of data: those lie between two stray quotation marks."""
    broken = np.zeros(len(cells), bool)
    for _, column in cells.items():
        broken |= column.isin([cell for cell in column.unique() if "\n" in cell or "\r" in cell]).to_numpy()
    whole = cells.iloc[np.flatnonzero(~broken)[:1000][1:][-NEIGHBOURS:]].to_numpy().tolist()
    for number, row in zip(cells.index[broken], cells[broken].to_numpy(), strict=True):
        first, *later = (line.split(delimiter) for line in re.split(r"[\r\n]+", delimiter.join(row)))
        wide = [line for line in later[:NEIGHBOURS] if 2 * len(line) > len(row)]
        if any(likeness.is_data(line, [first, *whole]) for line in wide):
            raise grids.stray_quote(name, number)


def drop_repeated_header(table: Table, header: list[Any]) -> None:
    """As where files were joined. Under a lone header `positive`, the same word is a result."""
    if any(likeness.kind(cell) != "result" for cell in header):
        table.drop(_rows_equal(table.cells, header), "repeats of the header")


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
        found = found[cells.iloc[:, at].to_numpy()[found] == cell]
    return np.bincount(found, minlength=len(cells)) > 0


def drop_units(table: Table) -> None:
    """A first row that has no figure where every other row has one. Its words are kept: they may name a rate."""
    head = table.cells[:NEIGHBOURS].to_numpy()
    if len(head) < 3:
        return
    figures = np.vectorize(likeness.is_figure)(head)
    numeric = figures[1:].mean(axis=0) > 0.8
    words = [labels.shown(cell).lower() for cell in head[0, numeric] if likeness.kind(cell)]
    only_dashes = head.shape[1] > 1 and set(head[0]) <= {"", "-", "–"} and any(head[0, numeric])
    if figures[0, numeric].any() or not (only_dashes or any(map(_UNIT.search, words))):
        return
    has_label = (head[1:] == head[0]).any(axis=0) & (head[0] != "")
    if not has_label.any() and "result" not in map(likeness.kind, head[0, ~numeric]):
        table.units = dict(zip(table.cells, map(str, head[0]), strict=True))
        table.drop(np.arange(len(table.cells)) == 0, "a row of units")


def drop_remarks(table: Table) -> None:
    """Comment lines, and footnotes that stand alone in the first column."""
    cells = table.cells
    found = np.zeros(len(cells), bool)
    if not cells.empty:
        first, narrow = cells.iloc[:, 0].to_numpy(), cells.shape[1] < 3 and len(cells) < 100_000
        short = np.flatnonzero(narrow | (cells.iloc[:, -1].to_numpy() == ""))
        marked = [cell for cell in pd.unique(first[short]) if isinstance(cell, str) and likeness.REMARK.match(cell)]
        found[short] = pd.Series(first[short]).isin(marked)
        for at in reversed(range(len(cells)) if cells.shape[1] > 1 else []):
            if not found[at] and any(cell != "" for cell in cells.iloc[at, 1:]):
                break
            found[at] |= bool(_SENTENCE.search(str(first[at])))
    table.drop(found, "remarks")


def refuse_unsplit(table: Table) -> None:
    """Rows with another delimiter than the header's land whole in the first column."""
    cells = table.cells
    if not table.origin.delimiter or cells.shape[1] < 2:
        return
    alone = cells.iloc[:, 0][_rows_equal(cells.iloc[:, 1:], [""] * (cells.shape[1] - 1))]
    neighbours = cells[:NEIGHBOURS].drop(index=alone.index, errors="ignore").to_numpy().tolist()
    for row, cell in alone[:1000].items():
        parts = re.split(r"[,;\t|]", cell)
        if len(parts) >= cells.shape[1] and likeness.is_data(parts, neighbours):
            raise table.error(row, "its cells are parted by another sign than the header's. Use one delimiter.")
