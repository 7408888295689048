"""One region's weekly detection rates from its own admissions and cases."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.arrays import Array, median_range
from undercount.errors import FitError
from undercount.regional import smooth
from undercount.regional.course import Course

FEW_ADMISSIONS = 10  # in a week: the count alone is then uncertain by about a third
FEWEST_DAYS = 21
DRAWS = 1000
OVER = "more detected than projected"


class Series(NamedTuple):
    """Observed counts only: a missing day or week has no entry. Day 0 is a Monday."""

    first_days: Array
    counts: Array
    span: int  # days in each count: 1 or 7

    def summing(self, days: int) -> sparse.csr_array:
        """Turns a daily series into one value per count."""
        covered = (self.first_days[:, None] + np.arange(self.span)).ravel()
        rows = np.repeat(np.arange(len(self.counts)), self.span)
        return sparse.csr_array((np.ones(len(covered)), (rows, covered)), shape=(len(self.counts), days))

    def into_weeks(self, days: int) -> sparse.csr_array:
        """Adds up counts by the week of their middle day."""
        at = (self.first_days + self.span // 2) // 7, np.arange(len(self.counts))
        return sparse.csr_array((np.ones(len(self.counts)), at), shape=(days // 7, len(self.counts)))


class Estimate(NamedTuple):
    weeks: pd.DataFrame  # one row per week from day 0
    admissions: pd.DataFrame  # `fitted` on each day from day 0, without the weekday pattern
    alternatives: dict[str, Array]  # the uncapped weekly rate under each other course


def supported(weeks: pd.DataFrame) -> pd.Series:
    """The weeks whose uncapped rate rests on enough data, even if it is over 1."""
    return weeks.flag.isin(["", OVER])


def _by_week(daily: Array) -> Array:
    return daily.reshape(-1, 7, *daily.shape[1:]).sum(1)


def _weekday_factors(admissions: Series, mean: Array) -> Array:
    """How each weekday is over- or under-reported. Without four of each, or for weekly counts, not at all."""
    weekdays = admissions.first_days % 7
    if np.bincount(weekdays, minlength=7).min() < 4:
        return np.ones(len(mean))
    ratios = (np.bincount(weekdays, admissions.counts) + 1) / (np.bincount(weekdays, mean) + 1)
    return (ratios / ratios.mean())[weekdays]


def estimate(
    admissions: Series,
    cases: Series,
    days: int,
    course: Course,
    others: dict[str, Course],
    changes: list[int],
    rng: np.random.Generator,
) -> Estimate:
    """`days` is a whole number of weeks that holds both series; `changes` are days."""
    if len(admissions.counts) * admissions.span < FEWEST_DAYS or admissions.counts.sum() < FEW_ADMISSIONS:
        raise FitError(f"it needs at least {FEWEST_DAYS} days of data and {FEW_ADMISSIONS} admissions")
    if not len(cases.counts):
        raise FitError("it has no count of cases within the dates of its admissions")
    summing, detected = admissions.summing(days), cases.into_weeks(days) @ cases.counts
    seen = cases.into_weeks(days) @ cases.summing(days)  # week × day: the days that a week's cases cover

    def prepare(course: Course) -> tuple[sparse.csr_array, sparse.csr_array, list[int]]:
        to_admissions, to_cases = (smooth.convolution(kernel, days) for kernel in course.kernels())
        lead = to_cases.shape[1] - days
        return to_admissions, to_cases, [day + lead for day in changes if 0 <= day < days]

    def raw_rate(daily_cases: Array) -> Array:
        """Cases are compared with the projection on the days that have a count."""
        return detected / np.where(seen.sum(1) > 0, np.maximum(seen @ daily_cases, 1e-9), np.nan)

    to_admissions, to_cases, breaks = prepare(course)
    rough = smooth.fit(admissions.counts, summing @ to_admissions, smooth.Noise(), breaks).log_infections
    summing = sparse.diags_array(_weekday_factors(admissions, summing @ to_admissions @ np.exp(rough))) @ summing
    design = summing @ to_admissions
    noise = smooth.choose_noise(admissions.counts, design, breaks, rough)
    curve = smooth.fit(admissions.counts, design, noise, breaks, rough)
    infections, draws = np.exp(curve.log_infections), curve.draws(DRAWS, rng)
    daily_admissions, daily_cases = to_admissions @ infections, to_cases @ infections

    weeks = _intervals(daily_cases, to_cases @ draws, seen, detected, raw_rate(daily_cases), rng)
    weeks["flag"] = _flags(weeks, admissions, _by_week(daily_admissions), seen, course)
    fitted = pd.DataFrame(median_range("fitted", (to_admissions @ draws).T) | {"fitted": daily_admissions})

    alternatives = {}
    for name, other in others.items():
        to_admissions, to_cases, breaks = prepare(other)
        refitted = smooth.fit(admissions.counts, summing @ to_admissions, noise, breaks)
        alternatives[name] = raw_rate(to_cases @ np.exp(refitted.log_infections))
    return Estimate(weeks, fitted, alternatives)


def _intervals(
    daily: Array, draws: Array, seen: sparse.csr_array, detected: Array, raw: Array, rng: np.random.Generator
) -> pd.DataFrame:
    """The fit's uncertainty, plus the chance in a count: of cases for the projection, of detections for the rate."""
    projected, weekly = _by_week(daily), _by_week(draws).T
    counts = weekly * np.exp(rng.standard_normal(weekly.shape) / np.sqrt(weekly + 1))
    rates = rng.gamma(detected + 0.5, size=weekly.shape) / np.maximum((seen @ draws).T, 1e-9)
    low, high = np.quantile(rates, [0.025, 0.975], axis=0)
    capped = np.minimum([raw, np.minimum(low, raw), np.maximum(high, raw)], 1)
    columns = dict(zip(("rate", "rate_low", "rate_high"), capped, strict=True))
    return pd.DataFrame(median_range("projected", counts) | {"projected": projected} | columns | {"rate_raw": raw})


def _flags(weeks: pd.DataFrame, admissions: Series, fitted: Array, seen: sparse.csr_array, course: Course) -> list[str]:
    last_day = admissions.first_days.max() + admissions.span - 1
    waiting = max(np.log(10) * course.admission_delay - course.test_delay, 1)  # until 90% of a day's admissions are in
    found = {
        "few admissions": fitted < FEW_ADMISSIONS,
        "missing admissions": _by_week(admissions.summing(7 * len(weeks)).sum(0)) < 4,
        "missing cases": seen.sum(1) < 7,
        "unfinished": 7 * np.arange(len(weeks)) + 6 + waiting > last_day,
        OVER: weeks.rate_raw.to_numpy() > 1,
    }
    return ["; ".join(flag for flag, on in found.items() if on[week]) for week in range(len(weeks))]
