"""The one table inside a `.gz` or a `.zip`. The limit on size holds for what they unpack to."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.files import grids

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".xlsx", ".dta", ".sav", ".parquet")


def unpacked(path: Path, content: bytes) -> bytes:
    """Any other file is returned as it is, and so is a workbook, although it is a zip too."""
    source = io.BytesIO(content)
    try:
        if content.startswith(GZIP):
            content = gzip.GzipFile(fileobj=source).read(grids.MAX_BYTES + 1)
        elif content.startswith(ZIP) and zipfile.is_zipfile(source):
            archive = zipfile.ZipFile(source)
            if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                content = archive.open(_only_table(path, archive.namelist())).read(grids.MAX_BYTES + 1)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError(f"{path} is a damaged or password-protected archive. Unpack it, and give the table.") from None
    grids.check_size(path, len(content))
    return content


def _only_table(path: Path, names: list[str]) -> str:
    files = [name for name in names if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")]
    tables = [name for name in files if name.lower().endswith(_TABLES)] or files
    if len(tables) != 1:
        raise InputError(f"{path} must hold one table, but holds {listing(tables, 6)}. Unpack it, and give that file.")
    return tables[0]
