"""New counts from running totals, and counts that a publisher later took back."""

import pandas as pd

from undercount.common.text import several
from undercount.reader.cells import labels
from undercount.reader.tables.table import Table

CORRECTION = 20  # a running total up to this size may lose half to a correction
REVISION = 0.1  # share of a running total, from which a correction of CORRECTION or more is spread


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


def without_negatives(table: Table, wide: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """`wide` has the new counts, and `totals` their running totals."""
    if not (wide.to_numpy() < 0).any():
        return wide
    after = totals.clip(lower=wide.cumsum())  # a total may have restarted
    spikes = wide.where(wide > 2 * wide.shift())
    undoes_a_spike = spikes.shift().rolling("7D").max() >= -wide
    revised = (-wide >= CORRECTION) & (-wide >= REVISION * (after - wide)) & (after > 0) & ~undoes_a_spike
    small = (wide < 0) & ~revised
    for found, how in ((revised, "all earlier days, in proportion"), (small, "the days before")):
        if count := found.to_numpy().sum():
            table.note(
                f"took {several(count, 'negative correction')}, of {wide[found].sum(axis=None):,.0f} in all, off {how}."
            )
    kept = (after / (after - wide)).where(revised, 1)  # the share of all earlier counts that a revision leaves
    return absorbed(wide.mask(revised, 0) * kept[::-1].cumprod()[::-1])


def refuse_renamed(table: Table, parts: list[str], keys: pd.DataFrame, totals: pd.Series) -> None:
    """Running totals that are added up would count a part twice if it took them on to a new label."""
    order = keys.day.rank(method="dense")
    for part in parts:
        sums = totals.groupby([keys[f"part_{part}"], order]).sum().rename_axis(["label", "at"]).reset_index(name="size")
        first, last = (sums.drop_duplicates("label", keep=end) for end in ("first", "last"))
        pairs = last.assign(at=last["at"] + 1).merge(first, on="at", suffixes=("", "_new"))
        for pair in pairs.query("@CORRECTION < size and 0.9 * size < size_new < 2 * size").itertuples():
            table.refuse(
                (keys[f"part_{part}"] == pair.label_new) & (order == pair.at),
                part,
                f"carries on the running total of {table.spellings(part).get(pair.label, '')!r}, which would count "
                "twice. Give both one name.",
            )
