"""From a file's bytes to rows of cells: encodings, delimiters and workbooks."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from undercount.errors import InputError

MAX_BYTES = 200_000_000
HEAD = 60  # the header is sought in this many rows
Rows = list[tuple[int, list[Any]]]  # each with its number in the file


def read(path: Path, score: Callable[[Rows, str], Any]) -> tuple[Rows, str, list[str]]:
    """The rows, the delimiter, and the sheets with the one read first. The reading with the best `score` is taken."""
    try:
        _check_size(path, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    _check_size(path, len(content))
    if content.startswith(b"PK\x03\x04"):
        return _workbook(path, content, score)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    text = _decode(content).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a table of text. Save it as CSV or .xlsx.")
    delimiter = max(
        ",;\t|", key=lambda mark: score(list(islice(_split(path, text[:100_000], mark, strict=False), HEAD)), "")
    )
    return list(_split(path, text, delimiter, strict=True)), delimiter, []


def _check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB. Sum it to counts, or split it.")


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-32" if content.startswith(codecs.BOM_UTF32_LE) else "utf-16", "replace")
    if content[:200].count(0) > len(content[:200]) / 4:
        return content.decode(
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be", "replace"
        )
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _split(path: Path, text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[Any]]]:
    reader, line = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True), 1
    unclosed = "a quotation mark is never closed. Close it or remove it."
    try:
        for cells in reader:
            if (
                strict
                and reader.line_num > line
                and any(cell.count(delimiter) and "\n" in cell for cell in cells)
                and text.count('"') % 2
            ):
                raise InputError(f"{path}, row {line}: {unclosed}")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{path}, row {line}: {unclosed}") from None


def _workbook(path: Path, content: bytes, score: Callable[[Rows, str], Any]) -> tuple[Rows, str, list[str]]:
    def rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            if any(cell is not None for cell in cells):
                yield number, ["" if cell is None else cell for cell in cells]

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda s: score(list(islice(rows(s), HEAD)), s.title), reverse=True)
            filled = _unmerged(dict(rows(sheets[0])), archive.read(sheets[0]._worksheet_path))
            return filled, "", [sheet.title for sheet in sheets]
    except InputError:
        raise
    except Exception:  # a damaged archive can fail anywhere in the zip and XML readers
        raise InputError(f"{path} is not a readable Excel workbook. Save it again as .xlsx or CSV.") from None


def _unmerged(rows: dict[int, list[Any]], sheet_xml: bytes) -> Rows:
    """Repeat a label that is merged down several rows. openpyxl's streaming reader does not list the merges."""
    for merge in re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', sheet_xml):
        column, top, _, bottom = range_boundaries(merge.decode())
        for number in range(top + 1, bottom + 1):
            if min(len(rows.get(top, [])), len(rows.get(number, []))) >= column:
                rows[number][column - 1] = rows[top][column - 1]
    return list(rows.items())
