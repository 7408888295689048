"""Why a week's rate is not to be trusted. A table's column `flag` joins the reasons with `; `."""

from enum import StrEnum

import numpy as np
import pandas as pd

from undercount.backcalculation.course import Course, days_until, mean_days
from undercount.backcalculation.unknowns import Region
from undercount_equations.arrays import Array

FEW = 10  # admissions or deaths in a week: the count alone is then uncertain by about a third
RUN = 3  # weeks over 100% in a row, which chance or a wrong delay seldom gives
WIDEST = 30  # high over low: beyond this an interval is no answer


class Flag(StrEnum):
    FEW_ADMISSIONS = "few admissions"
    FEW_DEATHS = "few deaths"
    MISSING_ADMISSIONS = "missing admissions"
    MISSING_DEATHS = "missing deaths"
    MISSING_CASES = "missing cases"
    UNFINISHED = "unfinished"
    WILD = "wild count"
    INCOMPLETE = "incomplete reports"
    OVER = "more detected than projected"
    SEVERITY = "severity in doubt"
    WIDE = "interval too wide"
    EVERYONE = "more infections than people"


OVER, SEVERITY, WIDE, EVERYONE = DOUBTS = Flag.OVER, Flag.SEVERITY, Flag.WIDE, Flag.EVERYONE  # the rest lack data
_FEW = {"admissions": Flag.FEW_ADMISSIONS, "deaths": Flag.FEW_DEATHS}
_MISSING = {"admissions": Flag.MISSING_ADMISSIONS, "deaths": Flag.MISSING_DEATHS}


def of(weeks: pd.DataFrame) -> pd.Series:
    """The flags of each week, as a list. This alone reads the column's text."""
    return weeks.flag.map(lambda text: text.split("; ") if text else [])


def has(weeks: pd.DataFrame, flag: Flag) -> pd.Series:
    return of(weeks).map(lambda own: flag in own).astype(bool)


def _only(weeks: pd.DataFrame, allowed: set[Flag]) -> pd.Series:
    return of(weeks).map(allowed.issuperset).astype(bool)


def supported(weeks: pd.DataFrame) -> pd.Series:
    """The weeks that rest on enough data, even if their result is in doubt. Every summary is over these."""
    return _only(weeks, set(DOUBTS))


def pooled(weeks: pd.DataFrame) -> Array:
    """The weeks that an overall answer adds up. Where every week has too few counts alone, they may do together."""
    usual = supported(weeks)
    return (usual if usual.any() else _only(weeks, {*DOUBTS, *_FEW.values()})).to_numpy()


def lacking(region: Region, course: Course, fitted: dict[str, Array], days_seen: Array) -> dict[Flag, Array]:
    """What each week lacks. `fitted` are the weekly admissions or deaths, and `days_seen` those with a count of cases.

    One series is enough, so a week is flagged only if all of them fail it, under the name of the first.
    """
    weeks, first = np.arange(len(days_seen)), next(iter(region.series))
    counts, missing, unfinished = np.zeros(len(weeks)), [], []
    for role, series in region.series.items():
        delay = course.after_onset(role)
        later = np.minimum(weeks + int(max(mean_days(delay) - course.test_delay, 0) // 7), weeks[-1])
        counts += fitted[role][later]
        missing.append(np.bincount((series.days - region.days[0]) // 7, minlength=len(weeks))[later] < 4)
        unfinished.append(region.days[6::7] + max(days_until(delay, 0.9) - course.test_delay, 1) > series.days[-1])
    return {
        _FEW[first]: counts < FEW,
        _MISSING[first]: np.all(missing, axis=0),
        Flag.MISSING_CASES: days_seen < 7,
        Flag.UNFINISHED: np.all(unfinished, axis=0),
        Flag.WILD: _touched(region, course, wild=True),
        Flag.INCOMPLETE: _touched(region, course, wild=False),
    }


def _touched(region: Region, course: Course, wild: bool) -> Array:
    """The weeks of misreported counts, and those of the cases behind them."""
    touched = np.zeros(len(region.days), bool)
    for fault in region.misreported:
        if fault.wild == wild:
            delay = max(mean_days(course.after_onset(fault.role)) - course.test_delay, 0)
            touched |= (region.days >= fault.first_day - round(delay)) & (region.days <= fault.last_day)
    return np.asarray(touched.reshape(-1, 7).any(1))


def doubts(weeks: pd.DataFrame, per_head: Array) -> dict[Flag, Array]:
    """What is wrong with each week's result. `per_head` are the infections so far."""
    return {WIDE: (weeks.projected_high > WIDEST * weeks.projected_low).to_numpy(), EVERYONE: per_head > 1}


def joined(lacks: dict[Flag, Array], raw: Array, low: Array, doubts: dict[Flag, Array] | None = None) -> list[str]:
    """`raw` is the uncapped rate, and `low` the lower end of its interval.

    A run of weeks over 100% shows that the severity is wrong, and nothing shows when it is right again. A week that
    lacks data counts in such a run only if its whole interval is over 100%.
    """
    over = pd.Series((raw > 1) & (~np.any(list(lacks.values()), axis=0) | (low >= 1)))
    run_starts = over.rolling(RUN).sum().shift(1 - RUN) == RUN
    found = lacks | {OVER: raw > 1, SEVERITY: run_starts.cummax().to_numpy()} | (doubts or {})
    return ["; ".join(flag for flag, on in found.items() if on[week]) for week in range(len(raw))]
