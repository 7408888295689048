"""From a file to a grid of cells, by row number."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from undercount.common.errors import InputError
from undercount.reader.files import encodings

MAX_BYTES = 200_000_000
HEAD = 60  # the header is sought in this many rows
LARGE = 20_000_000  # bytes, from which progress is shown
Score = Callable[[list[list[Any]], str], Any]  # of the first rows of one reading, and the title of their sheet


@dataclass
class Grid:
    cells: pd.DataFrame  # "" where empty
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    sheet: str = ""
    other_sheets: dict[str, list[str]] = field(default_factory=dict)  # each with its first wide row
    epoch: date = date(1899, 12, 30)  # day 0 of serial dates
    padded: bool = True  # whether a cell may have spaces at its ends


def content_of(path: Path) -> bytes:
    try:
        check_size(path, path.stat().st_size)
        content = path.read_bytes() if path.is_file() else path.open("rb").read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    check_size(path, len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    return content


def check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB. Sum it to counts, or split it.")


def of_text(path: Path, content: bytes, score: Score, encoding: str | None) -> Grid:
    """The delimiter is the one whose first rows have the best `score`."""
    content, note = encodings.as_utf8(path, content, encoding)
    content = content.rstrip(b"\x1a")
    heads = {mark: _head(content, mark) for mark in ",;\t|"}
    delimiter = max(heads, key=lambda mark: score(heads[mark], ""))
    if not heads[delimiter]:
        return Grid(pd.DataFrame())
    cells = _parsed(path, content, delimiter, max(map(len, heads[delimiter])))
    cells.index += 1
    if content.count(b'"') % 2:
        for column in cells:
            swallowed = cells[column].str.contains(rf"(?s){re.escape(delimiter)}.*\n|\n.*{re.escape(delimiter)}")
            if swallowed.any():
                raise _unclosed(path, swallowed.idxmax())
    return Grid(cells, delimiter, [note] if note else [], padded=_padded(content, delimiter))


def _padded(content: bytes, delimiter: str) -> bool:
    """Whether a cell may have white space that the parser keeps: at its end, or inside its quotation marks."""
    letters = np.frombuffer(content, np.uint8)
    spaces = np.flatnonzero(letters[:-1] == ord(" "))
    beside = np.isin(letters[spaces + 1], list(f'{delimiter}\n\r"'.encode())) | (letters[spaces - 1] == ord('"'))
    return bool(
        beside.any() or content.endswith(b" ") or b"\xa0" in content or (delimiter != "\t" and b"\t" in content)
    )


def _head(content: bytes, delimiter: str) -> list[list[str]]:
    text = io.StringIO(content[:100_000].decode(errors="ignore"), newline="")
    return list(islice(filter(any, csv.reader(text, delimiter=delimiter, skipinitialspace=True)), HEAD))


def _unclosed(path: Path, row: object) -> InputError:
    return InputError(f"{path}, row {row}: a quotation mark is never closed. Close it or remove it.")


class _Counted(io.BytesIO):
    """Bytes that move a progress bar as they are read."""

    bar: tqdm

    def read1(self, size: int | None = -1) -> bytes:
        chunk = super().read1(size)
        self.bar.update(len(chunk))
        return chunk

    read = read1


def _parsed(path: Path, content: bytes, delimiter: str, width: int) -> pd.DataFrame:
    """pandas' parser, with every cell as text. It has to be told the width of the widest row."""
    source = _Counted(content)
    first_line = re.match(rb"[^\r\n]*", content[:100_000])
    width = max(width, first_line[0].count(delimiter.encode()) + 1 if first_line and b'"' not in first_line[0] else 0)
    options = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        with tqdm(
            desc=f"Reading {path.name}",
            total=len(content),
            unit="B",
            unit_scale=True,
            leave=False,
            disable=len(content) < LARGE,
        ) as source.bar:
            return pd.read_csv(source, sep=delimiter, header=None, names=range(width), **options)
    except pd.errors.ParserError as error:
        if wider := re.search(r"in line (\d+), saw (\d+)", str(error)):
            if int(wider[2]) < 3 * width + 10:
                return _parsed(path, content, delimiter, max(int(wider[2]), width + 1))
            raise too_wide(str(path), wider[1]) from None
        if unclosed := re.search(r"starting at row (\d+)", str(error)):
            raise _unclosed(path, int(unclosed[1]) + 1) from None
        raise InputError(f"{path} is not a table of text. Save it as CSV or .xlsx.") from None


def too_wide(name: str, row: object) -> InputError:
    return InputError(
        f"{name}, row {row}: more cells than the header. Put quotation marks around a value that holds the delimiter."
    )
