"""Whether a line looks like the rows of data around it, going by the kind of cell that each column holds."""

import re
from collections import Counter
from itertools import zip_longest
from typing import Any

from undercount.reader.cells import calendar, labels

NEIGHBOURS = 30  # rows that show what the columns hold
REMARK = re.compile(r"# |```|(sources?|notes?) ?:", re.IGNORECASE)
_FIGURE = re.compile(r"[<>≤≥=+\-− ]*\d[\d.,:/ \-'tw%+]*", re.IGNORECASE)
_RESULT = re.compile(r"(sero)?(pos|neg)(iti[fv][eo]?|ati[fv][eo]?)?|(not )?detected|equivocal")


def is_figure(cell: object) -> bool:
    """A number, a date or a band of ages."""
    return bool(_FIGURE.fullmatch(str(cell)))


def kind(cell: object) -> str:
    """`date`, `number`, `result`, `word`, or nothing for a cell that is missing."""
    if (key := labels.key(cell)) in labels.MISSING:
        return ""
    if calendar.is_date(cell):
        return "date"
    if is_figure(labels.shown(cell)):
        return "number"
    return "result" if _RESULT.fullmatch(key) else "word"


def _usual(column: tuple[Any, ...]) -> str:
    """The kind of nearly all of a column's filled cells. Words may be anything, so a mixed column holds words."""
    kinds = Counter(filter(None, map(kind, column)))
    commonest, count = max(kinds.items(), key=lambda pair: pair[1], default=("word", 0))
    return commonest if count >= 0.8 * kinds.total() else "word"


def is_prose(row: list[Any], neighbours: list[list[Any]]) -> bool:
    """It is a sentence, with words where the rows have figures or results, and it has none of those in their place."""
    text = " ".join(map(str, row))
    usual = [_usual(column) for column in zip(*neighbours, strict=True)]
    fits = [kind(cell) == own for cell, own in zip(row, usual, strict=True) if own != "word" and kind(cell)]
    is_headed = bool(re.match(r"\W*\w+ ?\d* ?: ", text))  # as in `Note 2: `
    is_long = len(text.split()) >= (4 if usual[0] != "word" else 8)
    return not is_data(row, neighbours) and (is_headed or (is_long and not any(fits)))


def _is_remark(row: list[Any], width: int) -> bool:
    is_alone = width > 1 and sum(cell != "" for cell in row) < 2
    return is_alone or bool(REMARK.match(str(row[0])))


def is_data(row: list[Any], neighbours: list[list[Any]]) -> bool:
    """No cell is out of place in its column, and one at least is of the column's kind or among its labels."""
    others = [each for each in neighbours if each != row and not _is_remark(each, len(row))]
    agrees = False
    for cell, column in zip(row, zip_longest(*others, fillvalue=""), strict=False):
        if not (own := kind(cell)):
            continue
        usual = _usual(column)
        if usual not in ("word", own):
            return False
        agrees |= usual != "word" or cell in column
    return agrees
