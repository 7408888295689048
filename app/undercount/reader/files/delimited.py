"""Text whose cells are parted by commas, semicolons, tabs or vertical bars, as a grid."""

import csv
import io
import re
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from undercount.common.errors import InputError
from undercount.reader.files import encodings
from undercount.reader.files.grids import HEAD, Grid, Origin, Score, check_shape, stray_quote, too_wide

LARGE = 20_000_000  # bytes, from which progress is shown


def read(path: Path, content: bytes, score: Score, encoding: str | None) -> Grid:
    """The delimiter is the one whose first rows have the best `score`."""
    content, note = encodings.as_utf8(path, content, encoding)
    content = content.rstrip(b"\x1a")
    heads = {mark: _head(content, mark) for mark in ",;\t|"}
    delimiter = max(heads, key=lambda mark: score(heads[mark], ""))
    if not heads[delimiter]:
        return Grid(pd.DataFrame())
    lines = _count_lines(content)
    cells = _parsed(path, content, delimiter, lines, max(map(len, heads[delimiter])))
    cells.index += 1
    return Grid(cells, Origin(delimiter), [note] if note else [], _padded(content, delimiter), lines != len(cells))


def _count_lines(content: bytes) -> int:
    ends = content.count(b"\n") + content.count(b"\r") - content.count(b"\r\n")
    return ends if content.endswith((b"\n", b"\r")) else ends + 1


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


class _Counted(io.BytesIO):
    """Bytes that move a progress bar as they are read."""

    bar: tqdm

    def read1(self, size: int | None = -1) -> bytes:
        chunk = super().read1(size)
        self.bar.update(len(chunk))
        return chunk

    read = read1


def _parsed(path: Path, content: bytes, delimiter: str, lines: int, width: int) -> pd.DataFrame:
    """pandas' parser, with every cell as text. It has to be told the width of the widest row."""
    source = _Counted(content)
    first_line = re.match(rb"[^\r\n]*", content[:100_000])
    width = max(width, first_line[0].count(delimiter.encode()) + 1 if first_line and b'"' not in first_line[0] else 0)
    check_shape(path, lines, width)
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
                return _parsed(path, content, delimiter, lines, max(int(wider[2]), width + 1))
            raise too_wide(str(path), wider[1]) from None
        if unclosed := re.search(r"starting at row (\d+)", str(error)):
            raise stray_quote(str(path), int(unclosed[1]) + 1) from None
        raise InputError(f"{path} is not a table of text. Save it as CSV or .xlsx.") from None
