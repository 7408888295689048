"""Synthetic epidemics. Their delays are Gamma, where the fitted model's are not; the means are the same."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from undercount_equations.arrays import Array

ADMITTED_SHARE = 0.08  # of symptomatic cases
LEAD = 60  # days of infections before the first count


def _delay(mean: float, shape: float) -> Array:
    """A Gamma delay rounded to whole days."""
    mass = np.diff(stats.gamma.cdf(np.arange(41) - 0.5, shape, scale=mean / shape))
    return mass / mass.sum()


def _later(counts: Array, delay: Array, rng: np.random.Generator) -> Array:
    """Move each person to a later day."""
    arrivals = np.add.outer(np.arange(len(counts)), np.arange(len(delay)))
    return np.bincount(arrivals.ravel(), rng.multinomial(counts, delay).ravel())[: len(counts)].astype(int)


class Epidemic(NamedTuple):
    admissions: pd.DataFrame
    cases: pd.DataFrame
    truth: pd.DataFrame  # by ISO week: `symptomatic` cases, and `truth`, the chance that one is detected


def infections(rng: np.random.Generator, days: int, level: float) -> Array:
    """A renewal process, from LEAD days before the first count, with a wave every 20 weeks or so."""
    generation, time = _delay(6, 4), np.arange(-LEAD, days)
    target = np.log(level) + rng.uniform(1.0, 1.5) * np.sin(
        2 * np.pi * time / rng.uniform(130, 150) + rng.uniform(-1, 0)
    )
    found = np.zeros(len(generation) + len(time), int)
    found[: len(generation)] = np.exp(target[0])
    for day, goal in enumerate(target, len(generation)):  # people relax and take care by turns, which steers R
        pressure = found[day - len(generation) + 1 : day][::-1] @ generation[1:] + 1
        found[day] = rng.poisson(pressure * (np.exp(goal) / pressure) ** 0.6)
    return found[len(generation) :]


def reported(rng: np.random.Generator, infected: Array, start: str, share: float | Array = ADMITTED_SHARE) -> Epidemic:
    """Admissions have a weekday pattern and day-to-day noise. The detection rate drifts between 12% and 60%."""
    days = len(infected) - LEAD
    onsets = _later(rng.binomial(infected, 0.6), _delay(5.2, 4), rng)
    admitted = _later(rng.binomial(onsets, share), _delay(2.3, 2), rng)[LEAD:]
    dates, onsets = pd.date_range(start, periods=days), onsets[LEAD:]
    reporting = np.array([1.15, 1.1, 1.05, 1.05, 1.05, 0.85, 0.75])[dates.day_of_week] * rng.gamma(100, 1 / 100, days)
    chance = 0.36 - 0.24 * np.cos(2 * np.pi * np.arange(days) / rng.uniform(300, 500) + rng.uniform(0, 1))
    weeks = (
        pd.DataFrame({"symptomatic": onsets, "truth": onsets * chance})
        .groupby(dates.strftime("%G-W%V").rename("week"))
        .sum()
    )
    return Epidemic(
        pd.DataFrame({"date": dates, "admissions": np.rint(admitted * reporting).astype(int)}),
        pd.DataFrame({"date": dates, "cases": rng.binomial(onsets, chance)}),
        weeks.assign(truth=weeks.truth / weeks.symptomatic).reset_index(),
    )


def epidemic(rng: np.random.Generator, days: int = 280, level: float = 1500, start: str = "2021-09-06") -> Epidemic:
    """One seen from mid-epidemic, with about `level` infections a day and a constant share admitted."""
    return reported(rng, infections(rng, days, level), start)


def with_antibodies(infected: Array) -> Array:
    """People on each day of the counts. Antibodies appear at any time from 7 to 21 days after infection."""
    return np.convolve(infected, np.arange(22) >= 7)[: len(infected)].cumsum()[LEAD:] / 15


def falling_severity(
    rng: np.random.Generator, people: float, first_share: float, swab_days: float, start: str = "2021-01-04"
) -> tuple[Epidemic, pd.DataFrame]:
    """A year in which the share admitted falls tenfold within a few months, with a swab survey every fortnight.

    Swabs turn positive two days after infection, and stay so for a Gamma time. Each survey is off by about 5%.
    """
    days, infected = 364, infections(rng, 364, people / 1500)
    fallen = stats.norm.cdf(np.arange(-LEAD, days), rng.uniform(130, 230), rng.uniform(20, 50))
    counts = reported(rng, infected, start, first_share * 0.1**fallen)
    still_positive = np.append([0, 0], stats.gamma.sf(np.arange(60) + 0.5, 3, scale=swab_days / 3))
    surveyed = np.arange(7, days, 14)
    prevalence = (
        np.convolve(infected, still_positive)[LEAD + surveyed] / people * rng.gamma(400, 1 / 400, len(surveyed))
    )
    swabs = {"date": counts.cases.date[surveyed], "tested": 20_000, "positive": rng.binomial(20_000, prevalence)}
    return counts, pd.DataFrame(swabs)
