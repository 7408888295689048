"""Tells a file's format by its first bytes, never by its name."""

from pathlib import Path

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.files import delimited, workbooks
from undercount.reader.files.grids import MAX_BYTES, Grid, Score, check_size


def of_file(path: Path, score: Score, encoding: str | None) -> Grid:
    """Where a file has several sheets, or could have several delimiters, `score` says which is best."""
    content = _content(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return workbooks.read(path, content, score)
    return delimited.read(path, content, score, encoding)


def of_frame(frame: pd.DataFrame) -> Grid:
    """Its rows are numbered from 1. An index that has a name is a column."""
    frame = frame.reset_index([name for name in frame.index.names if name and name not in frame.columns])
    cells = frame.to_numpy(object, copy=True)
    cells[pd.isna(cells)] = ""
    return Grid(pd.DataFrame(cells, range(1, len(frame) + 1), dtype=object), header=list(frame.columns))


def _content(path: Path) -> bytes:
    try:
        check_size(path, path.stat().st_size)
        content = path.read_bytes() if path.is_file() else path.open("rb").read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    check_size(path, len(content))
    return content
