"""One region through three phases: before, during and after a lockdown."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from undercount_equations.arrays import Array
from undercount_equations.regional.disease import COVID, Disease
from undercount_equations.regional.model import Schedule


@dataclass(frozen=True)
class RegionInputs:
    """Days count from `start`. Contact matrices are symmetric: a meets `C[a, b] · N[b] / N` people of b a day."""

    name: str
    start: date
    lockdown_day: int
    exit_day: int
    population: Array  # by age
    seeds: Array  # people in Ip on day −lag, by age
    baseline: Array  # the contact matrix before the lockdown
    lockdown: Array  # and during it
    weekly: Array  # one matrix for each week from `exit_day`
    admissions: Array  # for each day from 0 to the end of the last week
    detected: Array  # week × (asymptomatic, symptomatic), for the first weeks from `exit_day`
    disease: Disease = COVID

    def by_week(self, daily: Array) -> Array:
        """Sum a series that ends on the last day over the weeks that have detected cases."""
        weeks = daily[-7 * len(self.weekly) :].reshape(len(self.weekly), 7, *daily.shape[1:])
        return weeks.sum(axis=1)[: len(self.detected)]


class Parameters(NamedTuple):
    beta: float  # transmission per contact
    lag: float  # days from the seeds to day 0
    delay: float  # days until the lockdown acts
    alpha_lockdown: float  # multiplies β in the lockdown
    alpha_exit: float  # and after it
    tested: Array  # π, shaped like RegionInputs.detected

    def schedule(self, region: RegionInputs) -> Schedule:
        early = until_exit(region, np.array([self[:4]]))
        return early.then(after_exit(region, np.array([self.beta * self.alpha_exit]), self.tested[:, None]))


def until_exit(region: RegionInputs, values: Array) -> Schedule:
    """For a batch of (β, lag, delay, α_lockdown). A fractional lag or delay is shared between two days."""
    beta, lag, delay, alpha = values.T
    days = np.arange(-np.ceil(lag.max()), region.exit_day)[:, None]
    locked = np.clip(days + 1 - region.lockdown_day - delay, 0, 1)
    transmission = np.multiply.outer(beta * (1 - locked), region.baseline)
    transmission += np.multiply.outer(beta * alpha * locked, region.lockdown)
    seeds = np.multiply.outer(np.maximum(1 - np.abs(days + lag), 0), region.seeds)
    return Schedule(transmission, np.zeros((*locked.shape, 2)), seeds)


def after_exit(region: RegionInputs, rate: Array, tested: Array) -> Schedule:
    """For a batch of β·α_exit, with π as week × batch × 2. Weeks past the last π keep it."""
    week = np.repeat(np.arange(len(region.weekly)), 7)
    transmission = rate[:, None, None] * region.weekly[week, None]
    return Schedule(transmission, tested[np.minimum(week, len(tested) - 1)], np.zeros(transmission.shape[:3]))
