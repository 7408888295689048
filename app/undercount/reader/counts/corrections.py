"""New counts from running totals, and counts that a publisher later took back."""

import pandas as pd

from undercount.common.text import several
from undercount.reader.cells import labels
from undercount.reader.tables.table import Table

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


def _slips(totals: pd.Series) -> pd.Series:
    """The running totals that are far out of line with both their neighbours, as with a digit too many or too few."""
    known = totals[totals > 0]
    before, after, steps = known.shift(), known.shift(-1), known.diff().abs()
    far = (4 * steps.rolling(9, center=True, min_periods=1).median()).clip(lower=CORRECTION)
    high = (known - after > far) & (after >= before)
    low = (before - known > far) & (after >= before) & ~high.shift(fill_value=False)
    high_at_end = after.isna() & (known > 5 * before) & (before > CORRECTION) & (steps > 5 * far.shift(2))
    return (high | low | high_at_end).reindex(totals.index, fill_value=False)


def without_slips(table: Table, column: str, keys: pd.DataFrame, wide: pd.DataFrame) -> pd.DataFrame:
    """`wide` is date × stratum of running totals, and `keys` has the date and stratum of each row."""
    slips = wide.apply(_slips)
    if not slips.any(axis=None):
        return wide
    slipped = slips.stack(list(range(slips.columns.nlevels))).eq(True)
    rows = keys.index[pd.MultiIndex.from_frame(keys).isin(slipped.index[slipped])]
    for row in rows[:3]:
        more = f" So were {several(len(rows) - 3, 'more row')}." if len(rows) > 3 and row == rows[2] else ""
        table.warn(
            f"row {row}: {table.headers[column]} {labels.shown(table.cells.at[row, column])} on "
            f"{keys.day[row]:%Y-%m-%d} is far out of line with the totals around it, and was taken as missing.{more}"
        )
    return wide.mask(slips)


def without_negatives(table: Table, wide: pd.DataFrame) -> pd.DataFrame:
    if negative := int((wide.to_numpy() < 0).sum()):
        table.note(
            f"took {several(negative, 'negative correction')}, of {wide[wide < 0].sum(axis=None):,.0f} in all, off the "
            "days before."
        )
        return absorbed(wide)
    return wide
