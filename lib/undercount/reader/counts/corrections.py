"""Counts that a publisher later took back."""

import pandas as pd


def absorbed(counts: pd.DataFrame) -> pd.DataFrame:
    """Take each negative count off the latest counts before it, so that the running total is kept from then on.

    Each column is a series in order of date.
    """
    lowest_later = counts.cumsum()[::-1].cummin()[::-1].clip(lower=0)
    return lowest_later - lowest_later.ffill().shift().fillna(0)
