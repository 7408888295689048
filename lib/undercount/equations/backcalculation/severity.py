"""The share of infections that end in hospital or in death, by age, and how sure we are of a constant."""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from undercount.common.arrays import Z95, Array

YEARS = np.arange(100)  # of age


def within(factor: float) -> float:
    """The standard deviation of a logarithm whose 95% range is this factor either way."""
    return log(factor) / Z95


# The sources give no interval. That of Salje et al. for French infections, which rest on their severity, is a factor
# of 1.6 either way. We take 2, because the curves are used for other countries too.
DOUBT = within(2)
DOUBT_BY_AGE = within(1.5)  # our assumption: of one band, beyond that of all ages together
DRIFT = within(3) / sqrt(52)  # our assumption: the weekly step of a share that may change threefold in a year


class Constant(NamedTuple):
    value: float
    doubt: float = 0.0  # standard deviation of its logarithm; 0 if it is known

    @classmethod
    def between(cls, low: float, high: float) -> "Constant":
        """From a 95% range."""
        return cls(sqrt(low * high), within(sqrt(high / low)))

    @property
    def range(self) -> tuple[float, float]:
        return self.value * exp(-Z95 * self.doubt), self.value * exp(Z95 * self.doubt)


def published(role: str) -> Array:
    """The chance that an infection with COVID-19 leads to `admissions` or `deaths`, before vaccination, in `YEARS`."""
    age = YEARS + 0.5
    if role == "admissions":
        return expit(-7.37 + 0.068 * np.minimum(age, 85))  # a fit to Salje et al., Science 369 (2020)
    return expit(-7.56 + 0.121 * age - log(100))  # a fit to Levin et al., Eur J Epidemiol 35 (2020)
