"""Headers and labels as people type them: the same name whatever its case, accents or spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

import pandas as pd

MISSING = {
    "",
    *re.findall(
        r"\S+",
        "na n/a #n/a nan null none nd n.d. n.a. missing unknown unk inconnu unbekannt onbekend desconocido . .. ... ?",
    ),
}
_SIGNS = str.maketrans({"’": "'", "≥": ">=", "≤": "<=", "°": "o"})  # N° numbers the rows, where n counts people
_SEXES = dict.fromkeys(["male", "males", "man", "men", "h", "homme", "hommes"], "m") | dict.fromkeys(
    ["female", "females", "woman", "women", "w", "femme", "femmes"], "f"
)


def shown(cell: object) -> str:
    """A cell as text, without stray spaces. A whole number that a spreadsheet stored as 1.0 is `1`."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if text.isascii():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\ufeff]", "", text)).split())


def key(cell: object) -> str:
    """What labels are matched by. `01` is `1`, because spreadsheets drop the zero."""
    return _key(shown(cell))


@lru_cache(maxsize=20_000)
def _key(text: str) -> str:
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold().translate(_SIGNS)
    text = re.sub(r"[\s_\-‐-―−]+", " ", text).strip()
    return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", re.sub(r" ?([,+<>=]) ?", r"\1", text))


def header_key(cell: object) -> str:
    return re.sub(r"\W+", "_", key(cell)).strip("_")


def tight(cell: object) -> str:
    """The key without a final stop, or spaces except between numbers: `West-Vlaanderen` is `WestVlaanderen`."""
    return re.sub(r"(?<!\d) | (?!\d)|(?<=\w\w)\.$", "", key(cell))


def squeezed(header: object) -> str:
    """What headers are matched by: `newCases` is `new_cases`."""
    return header_key(header).replace("_", "")


def sex_label(cell: object) -> str:
    return _SEXES.get(key(cell), key(cell))


def spellings(cells: pd.Series, label: Callable[[object], str] = key) -> dict[str, str]:
    """Each label's most frequent spelling, in natural order, so that the order of the rows does not matter."""
    counts: Counter[str] = Counter()
    for cell, times in cells.value_counts(sort=False).items():
        counts[shown(cell)] += times
    found = {label(text): text for text in sorted(counts, key=lambda text: (counts[text], text))}
    return {k: found[k] for k in sorted(found, key=lambda k: re.sub(r"\d+", lambda digits: digits[0].zfill(12), k))}
