"""The share of infections that end in hospital or in death, by age, and how sure we are of a constant."""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from undercount_equations.arrays import Z95, Array
from undercount_equations.priors import log_sd_of

YEARS = np.arange(100)  # of age

# Calibrated: surveys scatter around these ratios by a factor of 2.6 in the high-income countries used for that.
LOG_SD = log_sd_of(3)
LOG_SD_WITHOUT_AGES = log_sd_of(3)  # more, where the ages are unknown: the fatality ratio spans a factor of 10
# Percent of infections, by five-year band up to 80+: O'Driscoll et al., Nature 590 (2021). Care homes are left out.
_FATALITY = (
    *(0.003, 0.001, 0.001, 0.003, 0.006, 0.013, 0.024, 0.040, 0.075),
    *(0.121, 0.207, 0.323, 0.456, 1.075, 1.674, 3.203, 8.292),
)
LOG_SD_BY_AGE = log_sd_of(1.5)  # our assumption: of one band, beyond that of all ages together


class Constant(NamedTuple):
    """A log-normal prior."""

    value: float  # the median
    log_sd: float = 0.0  # standard deviation of the logarithm; 0 if the value is known

    @classmethod
    def between(cls, low: float, high: float) -> "Constant":
        """From a 95% range."""
        return cls(sqrt(low * high), log_sd_of(sqrt(high / low)))

    @property
    def range(self) -> tuple[float, float]:
        return self.value * exp(-Z95 * self.log_sd), self.value * exp(Z95 * self.log_sd)


def published(role: str) -> Array:
    """The chance that an infection with COVID-19 leads to `admissions` or `deaths`, before vaccination, in `YEARS`."""
    if role == "admissions":
        # Nicholas Davies's fit, in the repository nicholasdavies/newcovid, to Salje et al., Science 369 (2020).
        return expit(-7.37 + 0.068 * np.minimum(YEARS + 0.5, 85))
    return np.take(_FATALITY, YEARS // 5, mode="clip") / 100
