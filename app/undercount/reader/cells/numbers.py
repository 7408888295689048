"""Numbers as people type them. What a comma or a point means is decided from the whole column."""

import re
import unicodedata
from math import isfinite, nan

import numpy as np
import pandas as pd

from undercount.common.text import several
from undercount.reader.cells import labels
from undercount.reader.files.workbooks import Merged
from undercount.reader.tables.table import Table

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
        plain = [float(text) for text in texts if text.isdecimal()]
        if len(columns) == 1 and plain and (max(plain) >= 20 or (mark == "," and table.origin.delimiter == ",")):
            remedy = "could have decimals or a thousands separator. Write the column as 1250 or as 1.25."
            table.refuse(table.each(columns[0], _text) == doubtful[0], columns[0], remedy)
        return mark
    if mark == "." and table.origin.delimiter == "," and len(doubtful) == len(texts):
        bad = table.each(columns[0], _text) == doubtful[0]
        table.refuse(
            bad, columns[0], "could have decimals or a thousands separator. Write the column as whole numbers."
        )
    table.note(f"read {mark!r} in {table.headers[columns[0]]} as a thousands separator, as in {doubtful[0]}.")
    return "." if mark == "," else ","


def read(
    table: Table, columns: list[str], counts: bool = True, percent: bool = False, signed: bool = False
) -> pd.DataFrame:
    """Numbers, not negative unless `signed`, and NaN for an empty cell.

    In `counts` of people, 1,234 is over a thousand. With `percent`, 5% is read as 0.05.
    """
    if percent:
        marked = pd.DataFrame({column: table.each(column, _text).str.endswith("%") for column in columns})
        bare = {column: table.each(column, lambda c: c.rstrip("% ") if isinstance(c, str) else c) for column in columns}
        return read(table.with_cells(**bare), columns, counts) / (1 + 99 * marked)
    values = _plain(table, columns, counts)
    if values is None:
        decimal = _decimal_mark(table, columns, counts)

        def parse(cell: object) -> float:
            counted_above = counts and isinstance(cell, Merged)
            return 0.0 if counted_above else _parse(cell, decimal)

        values = pd.DataFrame({column: table.each(column, parse) for column in columns}, dtype=float)
        for column in columns:
            unread = values[column].isna() & (table.each(column, _text) != "")
            table.refuse(
                unread, column, "is not a number like the rest of its column. Correct it, or leave the cell empty."
            )
    for column in columns:
        if not signed:
            remedy = "is negative. Correct it, or leave the cell empty if it is unknown."
            table.refuse(values[column] < 0, column, remedy)
        table.refuse(values[column].abs() > 1e11, column, "is more people than exist. Correct it.")
    return values


def _plain(table: Table, columns: list[str], counts: bool) -> pd.DataFrame | None:
    """Columns that can be read in only one way are read at once, which matters for millions of distinct weights."""
    values = {}
    for column in columns:
        codes, cells = pd.factorize(table.cells[column].to_numpy())
        types = set(map(type, cells))
        if types <= {int, float} and np.isfinite(cells.astype(float)).all():
            values[column] = cells.astype(float)[codes]
            continue
        other_signs = r"[^0-9]" if counts else r"[^0-9.]"
        if not types <= {str} or re.search(other_signs, "".join(cells).replace("NA", "")):
            return None
        try:
            values[column] = np.where((cells == "") | (cells == "NA"), "nan", cells).astype(float)[codes]
        except ValueError:
            return None
    return pd.DataFrame(values, table.cells.index)


def counts(table: Table, column: str) -> pd.Series:
    return read(table, [column])[column]


def is_numeric(table: Table, column: str) -> bool:
    """Whether most of the first filled cells are numbers."""
    cells = [cell for cell in pd.unique(table.cells[column].to_numpy()[:2000]) if _text(cell)][:200]
    figures = [any(isfinite(_parse(cell, mark)) for mark in ".,") or _suppressed(cell) >= 0 for cell in cells]
    return sum(figures) > 0.7 * len(cells)


def published_counts(table: Table, column: str) -> pd.Series:
    """Counts as agencies publish them: some negative, and small ones suppressed.

    `<5` or `1-4` is taken for the middle of 1 to 4. So is `*`, if 5 is the smallest count shown.
    Without such a threshold it is missing.
    """
    hidden = table.each(column, _suppressed)
    marked = hidden.notna()
    shown = table.with_cells(**{column: table.cells[column].mask(marked, "")}) if marked.any() else table
    found = read(shown, [column], signed=True)[column]
    if (codes := found.isin([-999, -9999])).any():
        table.note(f"took {found[codes].iloc[0]:g} for a missing count, in {several(codes.sum(), 'row')}.")
        found = found.mask(codes)
    if not marked.any():
        return found
    threshold = found[found > 0].min()
    hidden = hidden.replace(0, threshold / 2 if 2 <= threshold <= 20 else nan)
    example = labels.shown(table.cells[column][marked].iloc[0])
    middle = hidden[marked].iloc[0]
    outcome = f"for the middle of their range, {middle:g}" if isfinite(middle) else "as missing"
    table.note(f"took {several(marked.sum(), 'suppressed cell')} such as {example!r} {outcome}.")
    return found.fillna(hidden)


def _suppressed(cell: object) -> float:
    """The middle of the range that a cell stands for, 0 if it gives none, and NaN if it is not suppressed."""
    if not isinstance(cell, str) or cell.isdecimal():
        return nan
    text = _text(cell).replace("≤", "<=").replace(" ", "")
    if under := re.fullmatch(r"(?:<|lessthan|under)(=?)(\d{1,2})", text):
        return (int(under[2]) + bool(under[1])) / 2
    if between := re.fullmatch(r"([01])(?:-|–|to)(\d{1,2})", text):
        return (int(between[1]) + int(between[2])) / 2
    return 0 if re.fullmatch(r"\*+|\[?[cs]\]?|supp(ressed)?", text) else nan
