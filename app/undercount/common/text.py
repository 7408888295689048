"""Numbers and lists as a reader wants to see them."""

import re
import unicodedata
from collections.abc import Iterable
from math import isnan, nan

import numpy as np
import pandas as pd

_PLAIN = {"−": "-", "→": "->", "≈": "~", "≤": "<=", "≥": ">=", "∞": "inf"}


def number(value: float, digits: int = 0, signed: bool = False) -> str:
    """That many significant digits. By default three, or the whole number from 100 up. Empty for NaN."""
    if isnan(value):
        return ""
    if digits:
        value = float(f"{value:.{digits}g}")
    text = f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"
    if 1e-6 < abs(value) < 1e-4:  # where Python would begin to write exponents
        text = np.format_float_positional(value, 3, fractional=False, trim="-")
    sign = "+" if signed and value > 0 else ""
    return sign + text.replace("-", "−").replace("inf", "∞")


def estimate(value: float, low: float = nan, high: float = nan, digits: int = 0) -> str:
    """For example `14 (12 to 16)`."""
    value_text, low_text, high_text = (number(each, digits) for each in (value, low, high))
    return value_text if isnan(low) else f"{value_text} ({low_text} to {high_text})".strip()


def estimates(table: pd.DataFrame, column: str, scale: float = 1, digits: int = 0) -> pd.Series:
    """`estimate` for a column that has `_low` and `_high` beside it."""
    values = scale * table[[column, f"{column}_low", f"{column}_high"]].to_numpy(float)
    return pd.Series([estimate(value, low, high, digits) for value, low, high in values], index=table.index, dtype=str)


def span(values: pd.Series, style: str) -> str:
    """For example `1.9 to 3.5`, or one number if both ends read the same."""
    ends = dict.fromkeys(format(value, style) for value in (values.min(), values.max()))
    return " to ".join(re.sub("^-", "−", end) for end in ends)


def adding_up(parts: pd.Series, decimals: int = 0) -> pd.Series:
    """Rounded so that they add up to their rounded total. The part that was rounded furthest gives way."""
    rounded = parts.round(decimals)
    short = round(parts.sum(), decimals) - rounded.sum()
    rounded[((parts - rounded) * np.sign(short)).idxmax()] += short
    return rounded.round(decimals) + 0.0


def factor(ratios: pd.Series) -> pd.Series:
    """How far each ratio is from 1, either way: 0.5 and 2 both give 2."""
    return ratios.combine(1 / ratios, max)


def interval(row: pd.Series | dict[str, float], column: str, scale: float = 1) -> tuple[float, float, float]:
    """One row's `column`, `column_low` and `column_high`."""
    return scale * row[column], scale * row[f"{column}_low"], scale * row[f"{column}_high"]


def several(count: float, one: str, many: str = "") -> str:
    """For example `1 row` or `1,200 rows`. `many` is for a plural that does more than add an s."""
    return f"1 {one}" if count == 1 else f"{count:,.0f} {many or f'{one}s'}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """For example `a, b and c`."""
    words = [str(item) for item in items] or ["none"]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def percent(row: pd.Series | dict[str, float], column: str, digits: int = 0) -> str:
    """A fraction with its interval, as in `14% (95% interval 12% to 16%)`."""
    value, low, high = (f"{number(round(each, 4), digits)}%" for each in interval(row, column, 100))
    return value if isnan(row[f"{column}_low"]) else f"{value} (95% interval {low} to {high})"


def share(value: float) -> str:
    """A fraction as a percentage of two digits, however small: `0.0034%`."""
    return f"{np.format_float_positional(100 * value, 2, fractional=False, trim='-')}%"


def spelt(text: str, encoding: str) -> str:
    """For a console that lacks some characters: `α = −1` becomes `alpha = -1`. Any other shows its code."""
    for lacking in {character for character in text if not character.encode(encoding, "ignore")}:
        greek = re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(lacking, ""))
        text = text.replace(lacking, greek[1].lower() if greek else _PLAIN.get(lacking, lacking))
    return text.encode(encoding, "backslashreplace").decode(encoding)
