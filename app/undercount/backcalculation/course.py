"""What follows an infection, and after how long. Each delay is an array of probabilities by whole days."""

from functools import lru_cache
from math import inf, log
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from undercount_equations import covid
from undercount_equations.arrays import Array

DEATH_LOG_SD = 0.44  # standard deviation of the log of the days from onset to death, as in the R package cfr
_DAYS = np.arange(1300)  # beyond the tail of the longest delays allowed


class Course(NamedTuple):
    """Means in days. The defaults are those of COVID-19."""

    asymptomatic: float = covid.ASYMPTOMATIC  # share of infections
    incubation: float = covid.INCUBATION_DAYS  # from infection to onset
    admission_delay: float = covid.ADMISSION_DAYS  # from onset
    death_delay: float = covid.DEATH_DAYS  # from onset
    test_delay: float = 0.0  # from onset to the date that a case carries
    antibody_delay: float = covid.ANTIBODY_DAYS  # from infection
    antibody_half_life: float = inf

    def after_onset(self, role: str) -> Array:
        """The delay from onset to the date of `admissions`, `deaths` or `cases`."""
        if role == "admissions":
            return _stage(self.admission_delay)
        if role == "deaths":
            log_median = log(self.death_delay) - DEATH_LOG_SD**2 / 2
            return np.diff(ndtr((np.log(_DAYS + 0.5) - log_median) / DEATH_LOG_SD), prepend=0)
        return _geometric(1 / (1 + self.test_delay))

    @lru_cache(maxsize=64)  # noqa: B019  (a Course is seven numbers)
    def after_infection(self, role: str) -> Array:
        """The same from infection, cut where under 0.1% remains. Incubation has the regional model's two stages."""
        latent = self.incubation * covid.LATENT_DAYS / (covid.LATENT_DAYS + covid.PRODROMAL_DAYS)
        whole = np.convolve(np.convolve(_stage(latent), _stage(self.incubation - latent)), self.after_onset(role))
        kept = whole[: days_until(whole, 0.999) + 1]
        delay = kept / kept.sum()
        delay.flags.writeable = False  # callers share it
        return delay


def _stage(mean: float) -> Array:
    """A stage that is left with probability 1/mean each day. One under a day long is passed today or tomorrow."""
    return np.append(0, _geometric(1 / mean)) if mean > 1 else np.array([1 - mean, mean])


def _geometric(chance: float) -> Array:
    """P(d) = chance · (1 − chance)ᵈ, for d = 0, 1, … days."""
    return chance * (1 - chance) ** _DAYS


def days_until(delay: Array, share: float) -> int:
    """The day by which this share has arrived."""
    return int(np.argmax(delay.cumsum() >= share))


def mean_days(delay: Array) -> float:
    return float(delay @ np.arange(len(delay)))
