"""The grid of cells that every format is read into, and the limits on its size."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import several

MAX_BYTES = 200_000_000
MAX_ROWS = 10_000_000  # these two keep a run within 4 GB of memory
MAX_CELLS = 100_000_000
HEAD = 60  # the header is sought in this many rows
Score = Callable[[list[list[Any]], str], Any]  # of the first rows of one reading, and the title of their sheet


@dataclass(frozen=True)
class Origin:
    """What later stages need to know of the file."""

    delimiter: str = ""
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()  # that are visible and not empty
    epoch: date = date(1899, 12, 30)  # day 0 of serial dates


@dataclass
class Grid:
    cells: pd.DataFrame  # rows by their number in the file, "" where empty
    origin: Origin = field(default_factory=Origin)
    notes: list[str] = field(default_factory=list)
    padded: bool = True  # whether a cell may have spaces at its ends
    multiline: bool = False  # whether quotation marks hold several lines of a text file in one cell
    header: list[Any] | None = None  # if the format keeps it apart from the cells
    name: str = ""  # by which messages call it


def check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES // 10**6} MB, unpacked. Sum it to counts, or split it."
        )


def check_shape(path: Path, rows: int, columns: int) -> None:
    """A title and a header do not count towards the limit."""
    if rows - HEAD > MAX_ROWS or (rows - HEAD) * columns > MAX_CELLS:
        raise InputError(
            f"{path} has {rows:,} rows of {several(columns, 'column')}, over the limit of {MAX_ROWS // 10**6} million "
            f"rows or {MAX_CELLS // 10**6} million cells. Sum it to counts, or split it."
        )


def too_wide(name: str, row: object) -> InputError:
    return InputError(
        f"{name}, row {row}: more cells than the header. Put quotation marks around a value that holds the delimiter."
    )


def stray_quote(name: str, row: object) -> InputError:
    return InputError(
        f"{name}, row {row}: a quotation mark is not closed on its line, so it swallows the rows after it. "
        "Close it or remove it."
    )
