"""The one table inside a `.gz` or a `.zip`. The limit on size holds for what they unpack to."""

import gzip
import io
import zipfile
from collections import Counter
from pathlib import Path, PurePosixPath

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.files import grids

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".xlsx", ".dta", ".sav", ".parquet")


def unpacked(path: Path, content: bytes) -> tuple[bytes, str]:
    """With the table's name inside a zip. Any other file is returned as it is, and so is a workbook."""
    source, member = io.BytesIO(content), ""
    try:
        if content.startswith(GZIP):
            content = gzip.GzipFile(fileobj=source).read(grids.MAX_BYTES + 1)
        elif content.startswith(ZIP):
            archive = zipfile.ZipFile(source)
            if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                member = _only_table(path, archive)
                content = archive.open(member).read(grids.MAX_BYTES + 1)
    except InputError:
        raise
    except Exception:  # each kind of compression has its own errors
        raise InputError(f"{path} is a damaged or password-protected archive. Get it again, or unpack it.") from None
    grids.check_size(path, len(content))
    return content, member


def _only_table(path: Path, archive: zipfile.ZipFile) -> str:
    files = [name for name in archive.namelist() if name[-1] != "/" and not PurePosixPath(name).name.startswith(".")]
    tables = [name for name in files if name.lower().endswith(_TABLES) or _is_regular(archive.open(name).read(10_000))]
    if len(tables := tables or files) != 1:
        raise InputError(f"{path} must hold one table, but holds {listing(tables, 6)}. Unpack it, and give that file.")
    return tables[0]


def _is_regular(text: bytes) -> bool:
    """Whether most lines have the same number of some delimiter, or are one word, as prose is not."""
    lines = [line.strip() for line in text.replace(b"\0", b"").splitlines() if line.strip()]
    shapes = Counter((mark, line.count(mark)) for line in lines for mark in b",;\t|" if mark in line)
    return len(lines) > 3 and max([sum(b" " not in line for line in lines), *shapes.values()]) > 0.7 * len(lines)
