"""Tells a file's format by its first bytes, never by its name."""

import re
from pathlib import Path

from undercount.common.errors import InputError
from undercount.reader.files import archives, delimited, frames, workbooks
from undercount.reader.files.grids import MAX_BYTES, Grid, Score, check_size

_OF_STATISTICS = {
    "Stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    "SPSS": re.compile(rb"\$FL[23]"),
    "Parquet": re.compile(rb"PAR1\x15"),
}


def read(path: Path, score: Score, encoding: str | None) -> Grid:
    """Where a file has several sheets, or could have several delimiters, `score` says which is best."""
    content, member = archives.unpacked(path, _content(path), score)
    grid = _of_format(path, content, score, encoding)
    grid.name = f"{path} ({Path(member).name})" if member else str(path)
    return grid


def _of_format(path: Path, content: bytes, score: Score, encoding: str | None) -> Grid:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    if content.startswith(archives.ZIP):
        return workbooks.read(path, content, score)
    for program, signature in _OF_STATISTICS.items():
        if signature.match(content):
            return frames.read(path, content, program)
    return delimited.read(path, content, score, encoding)


def _content(path: Path) -> bytes:
    try:
        check_size(path, path.stat().st_size)
        content = path.read_bytes() if path.is_file() else path.open("rb").read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path.absolute()}: {error.strerror}. Check the path and its permissions.") from None
    check_size(path, len(content))
    return content
