"""Numbers as people type them. What a comma or a point means is decided from the whole column."""

import re
import unicodedata
from dataclasses import replace
from math import isfinite, nan

import pandas as pd

from undercount.inputs import labels
from undercount.inputs.table import Table

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit


def _pattern(decimal: str) -> re.Pattern[str]:
    groups = re.escape("., '".replace(decimal, ""))
    return re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{groups}]\d{{2,3}})*[{groups}]\d{{3}})({re.escape(decimal)}\d*)?(e[+-]?\d+)?"
    )


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def _text(cell: object) -> str:
    text = (
        unicodedata.normalize("NFKC", labels.shown(cell)).lower().replace("−", "-").replace("’", "'").removeprefix("'")
    )
    return "" if text in labels.MISSING or text in ("-", "–", "—") else text


def _parse(cell: object, decimal: str) -> float:
    text = _text(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if isfinite(cell) else nan
    if not _PATTERNS[decimal].fullmatch(text) or not re.match(r"[^e]*\d", text):
        return nan
    value = float(re.sub(r"[^\de+\-" + decimal + "]", "", text).replace(decimal, "."))
    return value if isfinite(value) else nan


def _decimal_mark(table: Table, columns: list[str], counts: bool) -> str:
    texts = {_text(cell) for column in columns for cell in table.cells[column].unique() if isinstance(cell, str)} - {""}
    fits = {mark: sum(bool(pattern.fullmatch(text)) for text in texts) for mark, pattern in _PATTERNS.items()}
    doubtful = sorted(text for text in texts if _EITHER.fullmatch(text))
    if fits["."] != fits[","] or not doubtful:
        return max(fits, key=fits.__getitem__)
    mark = doubtful[0][-4]
    if not counts:
        return mark
    if mark == "." and table.delimiter == "," and len(doubtful) == len(texts):
        bad = table.each(columns[0], _text) == doubtful[0]
        table.refuse(
            bad, columns[0], "could have decimals or a thousands separator. Write the column as whole numbers."
        )
    table.note(f"read {mark!r} in {table.headers[columns[0]]} as a thousands separator, as in {doubtful[0]}.")
    return "." if mark == "," else ","


def read(table: Table, columns: list[str], counts: bool = True, percent: bool = False) -> pd.DataFrame:
    """Numbers that are not negative, and NaN for an empty cell. In `counts` of people, 1,234 is over a thousand.

    With `percent`, 5% is read as 0.05.
    """
    if percent:
        signed = pd.DataFrame({column: table.each(column, _text).str.endswith("%") for column in columns})
        bare = {column: table.each(column, lambda c: c.rstrip("% ") if isinstance(c, str) else c) for column in columns}
        return read(replace(table, cells=table.cells.assign(**bare)), columns, counts) / (1 + 99 * signed)
    decimal = _decimal_mark(table, columns, counts)
    values = pd.DataFrame(
        {column: table.each(column, lambda cell: _parse(cell, decimal)) for column in columns}, dtype=float
    )
    for column in columns:
        unread = values[column].isna() & (table.each(column, _text) != "")
        table.refuse(
            unread, column, "is not a number like the rest of its column. Correct it, or leave the cell empty."
        )
        table.refuse(values[column] < 0, column, "is negative. Correct it, or leave the cell empty if it is unknown.")
        table.refuse(values[column] > 1e11, column, "is more people than exist. Correct it.")
    return values


def counts(table: Table, column: str) -> pd.Series:
    return read(table, [column])[column]
