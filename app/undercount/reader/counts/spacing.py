"""The days that each count covers, when counts come at uneven times."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount_equations.arrays import Array

GAPS = ("missing", "catch-up")
LONGEST = 21  # days that one count is taken to hold, unless the user says that gaps are caught up
IMPLAUSIBLE = 7  # a run of zeros where this many were expected has a chance of 1 in 1,000
IMPOSSIBLE = {"daily": 25, "weekly": 100}  # events expected in a run of zeros; weeks show less of the trend
CORRECTED = 1e-30  # stands for a zero that a correction left, which is never a gap


class Covered(NamedTuple):
    rows: pd.DataFrame  # `end`, `span` and `count` of each count that is kept
    caught_up: int  # counts that hold the days of a gap before them
    missing: int  # days
    zeros: int  # that stood for no report, which a later count made up for
    lost: int  # and those that nothing made up for
    as_weeks: bool  # whether these were weekly counts with zeros between them


def covered(
    counts: pd.Series, weekly: bool, gaps: str | None, certain: bool = False, true_zeros: bool = False
) -> Covered:
    """`counts` are one region's, by their last day. A gap before one was either never counted, or is caught up in it.

    Differences of a running total are `certain` to hold the days on which no total was given.
    """
    as_weeks = not weekly and gaps != "missing" and _on_one_weekday(counts)
    if as_weeks:
        counts, weekly = counts[counts.index.day_of_week == counts.idxmax().day_of_week], True
    days, values = counts.index.to_numpy("datetime64[D]").astype(int), counts.to_numpy(float)
    keep = np.ones(len(days), bool)
    has_zeros = (values == 0).any()
    if has_zeros and not weekly and gaps != "missing" and (silent := _silent(days, values)).any():
        spans, gap = _spans(days[~silent], values[~silent], False, gaps)
        # A zero stays a zero unless the next count holds its day, or it ends a series that does not come daily.
        following = np.searchsorted(days[~silent], days)
        keep = ~(silent & np.append(spans == gap, spans[-10:].max() > 1)[following])
    zeros = int((~keep).sum())
    if has_zeros and not (gaps or true_zeros):
        keep[keep] = ~_lost(values[keep], weekly)
    spans, gap = _spans(days[keep], values[keep], weekly, gaps or ("catch-up" if certain else None))
    usual = 7 if weekly else 1
    return Covered(
        pd.DataFrame(
            {"end": counts.index[keep], "span": spans, "count": np.where(values > CORRECTED, values, 0)[keep]}
        ),
        int((spans > usual).sum()),
        int((gap - spans)[1:].sum()),
        zeros,
        int((~keep).sum()) - zeros,
        as_weeks,
    )


def _on_one_weekday(counts: pd.Series) -> bool:
    reported = counts.index[counts.to_numpy() > CORRECTED]
    return 4 <= len(reported) < len(counts) / 3 and reported.day_of_week.nunique() == 1 and counts.sum() >= 10


def _silent(days: Array, values: Array) -> Array:
    """The zeros in runs that chance would hardly give."""
    series = pd.Series(values, pd.to_datetime(days, unit="D"))
    level = series.rolling("15D", center=True).mean().to_numpy()
    zero, run = values == 0, np.cumsum(values != 0)
    length, expected = (np.bincount(run, zero * weight)[run] for weight in (1, level))
    return zero & (expected >= IMPLAUSIBLE) & (length < LONGEST) & (run > 0)


def _lost(values: Array, weekly: bool) -> Array:
    """The zeros in runs of five days or more, straight after counts that would have given IMPOSSIBLE in that time."""
    zero, run = values == 0, np.cumsum(values != 0)
    length = np.bincount(run, zero)[run]
    series = pd.Series(values)
    recent = series.rolling(2, min_periods=1).min() if weekly else series.rolling(7, min_periods=3).median()
    expected = recent.mask(zero).ffill().to_numpy() * np.minimum(length, 7)
    return zero & (weekly | (length >= 5)) & (expected >= IMPOSSIBLE["weekly" if weekly else "daily"])


def _spans(days: Array, values: Array, weekly: bool, gaps: str | None) -> tuple[Array, Array]:
    """The days that each count covers, and the days since the one before it."""
    gap = np.diff(days, prepend=days[0])
    a_week_on = gap[days == days[0] + 7]
    gap[0] = a_week_on[0] if len(a_week_on) else 1
    if weekly:
        gap[0] = 7
    usual = (
        np.full(len(gap), 7) if weekly else pd.Series(gap).rolling(5, center=True, min_periods=1).min().to_numpy(int)
    )
    doubtful = gap >= 2 * usual
    if gaps:
        caught_up = np.full(len(gap), gaps == "catch-up") & (np.arange(len(gap)) > 0)
        usual = usual if gaps == "catch-up" else np.where(usual < 5, 1, np.minimum(usual, 7))
        return np.where(caught_up, gap, np.minimum(usual, gap)), gap
    if doubtful.all() or not doubtful.any():
        return gap, gap
    # A count is a catch-up if it is nearer, as a ratio, to all the days of its gap than to the usual ones.
    per_day = pd.Series((values / gap)[~doubtful]).rolling(5, center=True, min_periods=1).median()
    middles = days - (gap - 1) / 2
    threshold = np.interp(middles, middles[~doubtful], per_day) * np.sqrt(gap * usual)
    verdicts = pd.Series((values > threshold) & (gap <= LONGEST))
    habit = np.where(doubtful & (np.arange(len(gap)) > 0), 7 * gap + days % 7, -1 - np.arange(len(gap)))
    alike = pd.DataFrame({"values": values, "threshold": threshold, "times": 1}).groupby(habit).transform("sum")
    caught_up = verdicts.mask((alike.times >= 3) & (gap < 7), alike["values"] > alike.threshold)  # as on every Monday
    return np.where(caught_up | ~doubtful, gap, usual), gap
