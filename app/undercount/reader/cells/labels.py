"""Headers and labels as people type them: the same name whatever its case, accents or spacing."""

import re
import unicodedata
from functools import lru_cache

MISSING = {
    "",
    *re.findall(
        r"\S+",
        "na n/a #n/a nan null none nd n.d. n.a. missing unknown unk inconnu unbekannt onbekend desconocido . .. ... ?",
    ),
}
_SIGNS = str.maketrans({"’": "'", "≥": ">=", "≤": "<=", "°": "o"})  # N° numbers the rows, where n counts people
SEXES = dict.fromkeys(["m", "male", "males", "man", "men", "h", "homme", "hommes"], "male")
SEXES |= dict.fromkeys(["f", "female", "females", "woman", "women", "w", "femme", "femmes"], "female")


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
    """The key without a final stop, or spaces except between numbers: `West-Vlaanderen` is `WestVlaanderen`.

    A minus sign is kept, so that -1 is not 1, and the blood group A- is not A.
    """
    sign = "-" if re.search(r"^[-−]\d|\w[-−]$", shown(cell)) else ""
    return sign + re.sub(r"(?<!\d) | (?!\d)|(?<=\w\w)\.$", "", key(cell))


def squeezed(header: object) -> str:
    """What headers are matched by: `newCases` is `new_cases`."""
    return header_key(header).replace("_", "")


def natural(label: str) -> str:
    """For sorting, with 9 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), label)


def sexes(labels: set[str]) -> dict[str, str]:
    """The sex of those labels that leave no doubt. M is for mujer too, so it needs a female beside it, and no H."""
    found = {label: SEXES[label] for label in sorted(labels) if label in SEXES}
    if "h" in labels or ("female" not in found.values() and labels - set(found) - MISSING):
        found.pop("m", None)
    return found


def same_sexes(labels: set[str]) -> dict[str, str]:
    """One spelling for each sex of a column, such as `f` for `female`."""
    first = {sex: label for label, sex in reversed(sexes(labels).items())}
    return {label: first[sex] for label, sex in sexes(labels).items()}


def translated(ours: set[str], theirs: set[str]) -> dict[str, str]:
    """Their label for each sex of ours that they spell otherwise. Two of ours never become one."""
    free = {sex: label for label, sex in sexes(theirs).items() if label not in ours}
    return {label: free[sex] for label, sex in sexes(ours).items() if label not in theirs and sex in free}
