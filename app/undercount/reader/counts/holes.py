"""What a row that is not there means: no events, or no report."""

import pandas as pd

from undercount.common.text import several
from undercount.reader.counts.rules import Rules
from undercount.reader.tables.table import Table
from undercount_equations.arrays import Array

SMALL = 10  # a stratum with about this many or fewer may well have had none


def by_region(wide: pd.DataFrame) -> pd.DataFrame:
    """From date × stratum to date × region. A date that lacks one part is missing."""
    return wide if wide.columns.nlevels == 1 else wide.T.groupby(level="region").sum(skipna=False).T


def filled(table: Table, wide: pd.DataFrame, listed: pd.DataFrame, weekly: bool, rules: Rules) -> pd.DataFrame:
    """`wide` is date × stratum, and `listed` says which of its cells have a row."""
    has_parts = wide.columns.nlevels > 1
    if rules.kind == "cumulative" and rules.empty == "zero":
        wide = wide.mask(listed, wide.ffill().fillna(0))
    if rules.kind == "cumulative" and has_parts and rules.absent != "missing":
        return wide.where(listed, wide.ffill().fillna(0))
    days = _expected(wide.index, weekly, rules)
    wide, listed = wide.reindex(days), listed.reindex(days, fill_value=False)
    unknown = (wide.columns.to_frame() == "").any(axis=1).to_numpy()
    if has_parts and rules.absent != "missing":
        unknown = unknown | _rare(wide, listed)
    if rules.kind == "cumulative":  # a total that is not there has not fallen to zero
        wide = wide.where(listed, wide.ffill()) if rules.absent == "zero" else wide
    elif not listed.to_numpy().all():
        zero = ~listed & _would_be_zero(wide, rules)
        if absent := int(zero.loc[:, ~unknown].sum(axis=None)):
            why = ", because the file lists no zero and their neighbours are small. If not, give --absent missing"
            table.note(f"took {several(absent, 'absent row')} for zero{'' if rules.absent else why}.")
        wide = wide.mask(zero, 0)
    return _with_parts(table, wide, unknown) if has_parts else wide


def _rare(wide: pd.DataFrame, listed: pd.DataFrame) -> Array:
    """The small parts that have a row on few dates, as an odd label does."""
    rows, sums = listed.sum(), wide.sum()
    seldom = rows < rows.groupby(level="region").transform("max") / 2
    return (seldom & (sums <= 0.02 * sums.groupby(level="region").transform("sum"))).to_numpy()


def _expected(days: pd.DatetimeIndex, weekly: bool, rules: Rules) -> pd.DatetimeIndex:
    """The dates that should have a row."""
    mostly_daily = (days.diff().days == 1).mean() > 0.3
    if rules.absent == "zero" or (mostly_daily and not weekly):
        return days.union(pd.date_range(days[0], days[-1], freq="7D" if weekly else "D", unit=days.unit))
    return days


def _would_be_zero(wide: pd.DataFrame, rules: Rules) -> pd.DataFrame | bool:
    if rules.absent or (wide == 0).any(axis=None) or not wide.min(axis=None) <= SMALL / 2:
        return rules.absent == "zero"
    return wide.rolling(5, center=True, min_periods=1).median().ffill().bfill() <= SMALL


def _with_parts(table: Table, wide: pd.DataFrame, unknown: Array) -> pd.DataFrame:
    """A part that is `unknown` may always be absent."""
    reported = wide.notna().T.groupby(level="region")
    wide = wide.mask(wide.isna() & unknown & reported.transform("any").T, 0)
    if partly := int((by_region(wide).isna() & reported.any().T).sum(axis=None)):
        table.note(
            f"took {several(partly, 'date')} as missing, for want of a part's count. If absent rows are zeros, give "
            "--absent zero."
        )
    return wide
