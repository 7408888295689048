"""Swab surveys: the share of people who are positive now. They give the level, if we know how long a swab stays so."""

import numpy as np
import pandas as pd
from scipy.special import expit

from undercount.backcalculation import surveys, walks
from undercount.backcalculation.severity import Constant
from undercount.backcalculation.terms import Hyperparameter, LinearPredictor, Mean
from undercount.backcalculation.unknowns import Region
from undercount_equations.arrays import Array
from undercount_equations.priors import log_sd_of

HORIZON = 40  # days after infection, for COVID-19


def _hellewell(days: Array) -> Array:
    """A curve through the chances of a positive PCR test in Hellewell et al., BMC Med 19 (2021)."""
    from_peak = days - 3.18
    return expit(1.51 + np.where(from_peak < 0, 2.19, -0.22) * from_peak)


# Their intervals are a factor of about 1.3 either way. We take 1.5, since analyses of one survey differ by more.
DAYS = Constant(float(_hellewell(np.arange(HORIZON)).sum()), log_sd_of(1.5))


def positive(days: float) -> Array:
    """The chance of a positive swab on each day after infection: that curve, stretched to add up to `days`."""
    stretch = days / DAYS.value
    curve = _hellewell(np.arange(int(HORIZON * stretch)) / stretch)
    return curve * days / curve.sum()


def prevalence(rows: pd.DataFrame, regions: list[Region], infections: list[LinearPredictor], days: Constant) -> Mean:
    """On day t it is Σₛ infections[s] · positive[t − s] / people, times a factor for the error in `days`."""
    curve = positive(days.value)
    if days.log_sd:
        duration = walks.normal("days that a swab is positive", Hyperparameter.fixed(days.log_sd))
        infections = [logs + LinearPredictor.of(duration, np.ones((len(logs.offset), 1))) for logs in infections]
    weights = surveys.weights(
        rows,
        regions,
        lambda region: region.infection_days,
        lambda since: np.interp(since, np.arange(len(curve)), curve, right=0),
    )
    return Mean(weights, infections)
