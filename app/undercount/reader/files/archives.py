"""The one table inside a `.gz` or a `.zip`. The limit on size holds for what they unpack to."""

import gzip
import io
import re
import zipfile
from pathlib import Path, PurePosixPath

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.files import grids

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_TABLES = (".csv", ".tsv", ".xlsx", ".dta", ".sav", ".parquet")


def unpacked(path: Path, content: bytes, score: grids.Score) -> tuple[bytes, str]:
    """With the table's name inside a zip. Any other file is returned as it is, and so is a workbook."""
    source, member = io.BytesIO(content), ""
    try:
        if content.startswith(GZIP):
            content = gzip.GzipFile(fileobj=source).read(grids.MAX_BYTES + 1)
        elif content.startswith(ZIP):
            archive = zipfile.ZipFile(source)
            if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                member = _only_table(path, archive, score)
                content = archive.open(member).read(grids.MAX_BYTES + 1)
    except InputError:
        raise
    except Exception:  # each kind of compression has its own errors
        raise InputError(f"{path} is a damaged or password-protected archive. Get it again, or unpack it.") from None
    grids.check_size(path, len(content))
    return content, member


def _only_table(path: Path, archive: zipfile.ZipFile, score: grids.Score) -> str:
    """A file without a table's extension is one if it begins with the header that is sought, or alone holds that."""
    files = [name for name in archive.namelist() if name[-1] != "/" and not PurePosixPath(name).name.startswith(".")]
    texts = {name: archive.open(name).read(10_000).replace(b"\0", b"").decode(errors="ignore") for name in files}
    rows = {name: [re.split(r"[,;\t|]", line) for line in text.splitlines()] for name, text in texts.items()}
    tables = [name for name in files if name.lower().endswith(_TABLES) or score(rows[name][:1], "")[1]]
    tables = tables or [name for name in files if score(rows[name][: grids.HEAD], "")[1]] or files
    if len(tables) != 1:
        raise InputError(f"{path} must hold one table, but holds {listing(tables, 6)}. Unpack it, and give that file.")
    return tables[0]
