"""Admissions and deaths: a share of the infections, some days later. They give the epidemic its shape."""

import numpy as np
from scipy import ndimage, sparse

from undercount.backcalculation.course import mean_days
from undercount.backcalculation.series import Series, convolution
from undercount.backcalculation.terms import Hyperparameter, LinearPredictor, Mean, Observations
from undercount.backcalculation.unknowns import Region
from undercount_equations.arrays import Array

OVERDISPERSION = 0.18  # the coefficient of variation beyond Poisson, where the data are silent


def observed(region: Region, role: str, delay: Array, severe: LinearPredictor) -> Observations:
    """The mean on day t is weekday(t) · Σₛ exp(severe[s]) · delay[t − s], added up over each count's days and ages.

    `severe` are the log infections that will be counted, by band and day of infection s.
    """
    series = region.series[role]
    over_time = series.summing(region.days) @ convolution(delay, len(region.days), region.lead)
    over_time = sparse.diags_array(weekday_factors(series)) @ over_time
    counts = series.counts
    groups = np.ones((1, len(region.bands)))
    if series.by_age.any():
        counts = series.by_age.ravel()
        groups = series.groups * series.by_age.sum() / series.counts.sum()  # unknown ages are missing from all alike
    mean = Mean(sparse.kron(groups, over_time, "csr"), [severe])
    name = f"{region.name} {role}"
    return Observations(name, counts, mean, Hyperparameter(name, OVERDISPERSION, 0.014, 1.4))


def weekday_factors(series: Series) -> Array:
    """How each count's weekday is over- or under-reported, against the mean of the seven days around it.

    It needs four of each weekday. A count of several days gets no factor.
    """
    single = series.spans == 1
    weekdays = series.first_days % 7
    days, counts = series.first_days[single], series.counts[single]
    middles = 3 + np.flatnonzero(days[6:] - days[:-6] == 6)
    if np.bincount(days[middles] % 7, minlength=7).min() < 4:
        return np.ones(len(weekdays))
    around = ndimage.uniform_filter1d(counts.astype(float), 7)
    seen, usual = (np.bincount(days[middles] % 7, each[middles]) + 1 for each in (counts, around))
    ratio = seen / usual
    return np.where(single, (ratio / ratio.mean())[weekdays], 1)


def guess(region: Region, role: str, delay: Array, share: float) -> Array:
    """Where the fit starts: log infections from the counts, smoothed and moved back by the mean delay."""
    series = region.series[role]
    daily = np.interp(region.infection_days + mean_days(delay), series.days, series.daily())
    return np.log((ndimage.gaussian_filter1d(daily, 5) + 0.02) / share)
