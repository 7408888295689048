"""Numbers and lists as a reader wants to see them."""

from collections.abc import Iterable
from math import isnan, nan

import pandas as pd


def number(value: float) -> str:
    """Three significant digits, or the whole number from 100 up. Empty for NaN."""
    if isnan(value):
        return ""
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}").replace("-", "−").replace("inf", "∞")


def estimate(value: float, low: float = nan, high: float = nan) -> str:
    """For example `14 (12 to 16)`."""
    return number(value) if isnan(low) else f"{number(value)} ({number(low)} to {number(high)})".strip()


def estimates(table: pd.DataFrame, column: str, scale: float = 1) -> pd.Series:
    """`estimate` for a column that has `_low` and `_high` beside it."""
    values = scale * table[[column, f"{column}_low", f"{column}_high"]]
    return pd.Series([estimate(*row) for row in values.to_numpy(float)], index=table.index, dtype=str)


def span(values: pd.Series, style: str) -> str:
    """For example `1.9 to 3.5`, or one number if both ends read the same."""
    return " to ".join(dict.fromkeys(format(value, style) for value in (values.min(), values.max())))


def factor(ratios: pd.Series) -> pd.Series:
    """How far each ratio is from 1, either way: 0.5 and 2 both give 2."""
    return ratios.combine(1 / ratios, max)


def interval(row: pd.Series | dict[str, float], column: str, scale: float = 1) -> tuple[float, float, float]:
    """One row's `column`, `column_low` and `column_high`."""
    return scale * row[column], scale * row[f"{column}_low"], scale * row[f"{column}_high"]


def listing(items: Iterable[object], most: int = 12) -> str:
    """For example `a, b and c`."""
    words = [str(item) for item in items] or ["none"]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def readable_claims(claims: pd.DataFrame) -> pd.DataFrame:
    columns = {"published": estimates(claims, "published"), "ours": estimates(claims, "ours")}
    return claims.assign(**columns).fillna({"note": ""})[["claim", "published", "ours", "verdict", "note"]]
