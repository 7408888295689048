"""Counts that show how an epidemic was reported rather than the epidemic: a backlog, or late reports at the end."""

from typing import NamedTuple

import numpy as np

from undercount.backcalculation.series import Series
from undercount_equations.arrays import Array

WILD = 3  # times every count within a week of it
FASTEST_FALL = 0.5  # of a week's counts over those before; the strictest lockdowns left about 0.55
SUDDEN = 0.6  # that ratio over the one of the weeks before
CHANCE = 4  # standard deviations of a Poisson count


class Misreported(NamedTuple):
    role: str
    wild: bool  # or else incomplete
    first_day: int
    last_day: int
    total: float
    fitted: bool = False  # whether it stays in the fit, because too little would be left without it


def screened(role: str, series: Series) -> tuple[Series, list[Misreported]]:
    """The series without its wild counts and its incomplete end, and what those were."""
    wild, last_days = _wild(series), series.first_days + series.spans - 1
    late = last_days >= _incomplete_from(series.without(wild))
    found = [
        Misreported(role, True, series.first_days[at], last_days[at], series.counts[at]) for at in np.flatnonzero(wild)
    ]
    if late.any():
        found.append(Misreported(role, False, series.first_days[late][0], last_days[-1], series.counts[late].sum()))
    return series.without(wild | late), found


def _wild(series: Series) -> Array:
    """A count of several days needs a neighbour on each side, since an epidemic can treble in a week."""
    rate, first, after = series.counts / series.spans, series.first_days, series.first_days + series.spans
    starts, ends = np.searchsorted(after, first - 7, "right"), np.searchsorted(first, after + 7)
    found = np.zeros(len(rate), bool)
    for at, (start, end) in enumerate(zip(starts, ends, strict=True)):
        others = np.sort(np.append(rate[start:at], rate[at + 1 : end]))
        if start < at < end - 1 or len(others) >= 7:
            usual = (
                series.spans[at] * others[-2 if len(others) == 14 else -1] + 1
            )  # two wild days may be near each other
            found[at] = series.counts[at] > WILD * usual + CHANCE * np.sqrt(WILD * usual) + 10
    return found


def _incomplete_from(series: Series) -> float:
    """The first day of a last stretch that falls faster than epidemics do, and faster than it did before.

    Each day is compared with the same weekday a week earlier.
    """
    days = np.arange(series.days[0], series.days[-1] + 1)
    if len(days) < 28:
        return np.inf
    daily, window = np.interp(days, series.days, series.daily()), max(3, min(series.spans[-1], 7))

    def week_on_week(end: int, length: int) -> tuple[float, float]:
        """The ratio of the days before `end` to those a week earlier, and the sum of those."""
        before = daily[end - length - 7 : end - 7].sum()
        return (daily[end - length : end].sum() + 0.5) / (before + 0.5), before

    last, before = week_on_week(len(days), window)
    trend = min(week_on_week(len(days) - 14, 7)[0], 1)
    beyond_chance = (trend - last) * before > CHANCE * np.sqrt(before * (trend + last))
    if not (last < FASTEST_FALL and last < SUDDEN * trend and beyond_chance):
        return np.inf
    end = len(days) - window
    while end > len(days) - 21 and week_on_week(end, window)[0] < 0.85 * trend:
        end -= window if series.spans[-1] > 1 else 1
    return days[end]
