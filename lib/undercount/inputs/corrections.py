"""Counts that a publisher later took back."""

import pandas as pd


def absorbed(counts: pd.Series, series: list[pd.Series]) -> pd.Series:
    """Take each negative count off the latest counts before it, so that the running total is kept from then on.

    `counts` are in order of date, and `series` are the labels that tell one series from another.
    """
    totals = counts.groupby(series).cumsum()
    lowest_later = totals[::-1].groupby(series).cummin()[::-1].clip(lower=0)
    return lowest_later - lowest_later.groupby(series).ffill().groupby(series).shift().fillna(0)
