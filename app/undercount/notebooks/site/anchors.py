"""Places in a notebook's page that a link can open: a function of the library, a claim's row, a saved figure."""

import re
from base64 import b64encode
from html import escape, unescape
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from undercount.display import claims

_DEFINITION = re.compile(r'^<span class="k">(?:def|class)</span>.*?<span class="\w+">(\w+)</span>', re.MULTILINE)


def functions(listing: str, prefix: str) -> Markup:
    """Highlighted Python, in which each function and class has the id `prefix-name`."""
    return Markup(_DEFINITION.sub(lambda found: f'<span id="{prefix}-{found[1]}">{found[0]}</span>', str(listing)))


def claim_rows(html: str, folder: Path) -> str:
    """A claim with no row of its own, as most cells of Table 1, leads to the table."""
    before, opening, rest = html.rpartition('<div class="table noted')
    ids = {row["claim"]: escape(row["id"]) for row in claims.saved(folder / "claims.csv")}

    def named(row: re.Match[str]) -> str:
        return f'<tr id="{ids.pop(unescape(row[2]))}">{row[1]}' if unescape(row[2]) in ids else row[0]

    rest = re.sub(r"<tr>(<td[^>]*>([^<]*)</td>)", named, rest)
    return before + "".join(f'<span id="{each}"></span>' for each in ids.values()) + opening + rest


def figures(html: str, folder: Path) -> str:
    """Each figure that was saved links to its file, since a phone shows it small."""
    files = {b64encode(path.read_bytes()).decode(): quote(path.name) for path in folder.glob("*.png")}

    def linked(image: re.Match[str]) -> str:
        name = files.get("".join(image[1].split()))
        return f'<a href="{name}">{image[0]}</a>' if name else image[0]

    return re.sub(r'<img [^>]*?src="data:image/png;base64,([^"]*)"[^>]*>', linked, html)
