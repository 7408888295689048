"""New counts from running totals, and counts that a publisher later took back."""

import pandas as pd

CORRECTION = 20  # a running total up to this size may lose half to a correction


def absorbed(counts: pd.DataFrame) -> pd.DataFrame:
    """Take each negative count off the latest counts before it, so that the running total is kept from then on.

    Each column is a series in order of date.
    """
    lowest_later = counts.cumsum()[::-1].cummin()[::-1].clip(lower=0)
    return lowest_later - lowest_later.ffill().shift().fillna(0)


def differences(totals: pd.DataFrame) -> pd.DataFrame:
    """New counts from running totals, date × series. There is none on the first date, or at a restart."""
    highest = totals.cummax()
    fallen = (totals < highest / 2) & (highest > CORRECTION)
    totals = totals.mask(fallen & (totals.mask(fallen).bfill() > 0.9 * highest))  # it came back, so it was not reported
    before = totals.ffill().shift()
    begins_later = before.isna() & (totals.index > totals.index[0])[:, None] & (totals <= 10)
    before = before.mask(begins_later, 0)
    return (totals - before).mask((totals < before / 2) & (before > CORRECTION))


def slips(totals: pd.Series) -> pd.Series:
    """The running totals that are far out of line with both their neighbours, as with a digit too many or too few."""
    known = totals[totals > 0]
    before, after, steps = known.shift(), known.shift(-1), known.diff().abs()
    far = (4 * steps.rolling(9, center=True, min_periods=1).median()).clip(lower=CORRECTION)
    high = (known - after > far) & (after >= before)
    low = (before - known > far) & (after >= before) & ~high.shift(fill_value=False)
    high_at_end = after.isna() & (known > 5 * before) & (before > CORRECTION) & (steps > 5 * far.shift(2))
    return (high | low | high_at_end).reindex(totals.index, fill_value=False)
