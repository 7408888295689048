"""Admissions and deaths: a share of the infections, some days later. They give the epidemic its shape."""

import numpy as np
from scipy import ndimage, sparse

from undercount.common.arrays import Array
from undercount.equations.backcalculation.course import mean_days
from undercount.equations.backcalculation.series import Series, convolution
from undercount.equations.backcalculation.terms import Logs, Observed, Spread, Sums
from undercount.equations.backcalculation.unknowns import Region

SCATTER = 0.18  # relative, beyond Poisson, where the data are silent


def observed(region: Region, role: str, delay: Array, severe: Logs) -> Observed:
    """`severe` are the infections that will be counted, by day of infection."""
    series, name = region.series[role], f"{region.name} {role}"
    over_time = series.summing(region.days) @ convolution(delay, len(region.days), region.lead)
    over_time = sparse.diags_array(weekday_factors(series)) @ over_time
    counts, groups = series.counts, np.ones((1, len(region.bands)))
    if series.by_age.any():  # people of unknown age are missing from every group alike
        counts, groups = series.by_age.ravel(), series.groups * series.by_age.sum() / series.counts.sum()
    expected = Sums(sparse.kron(groups, over_time, "csr"), [severe])
    return Observed(name, counts, expected, Spread(name, SCATTER, 0.014, 1.4))


def weekday_factors(series: Series) -> Array:
    """How each count's weekday is over- or under-reported, against the mean of the seven days around it.

    It needs four of each weekday. A count of several days gets no factor.
    """
    single, weekdays = series.spans == 1, series.first_days % 7
    days, counts = series.first_days[single], series.counts[single]
    middles = 3 + np.flatnonzero(days[6:] - days[:-6] == 6)
    if np.bincount(days[middles] % 7, minlength=7).min() < 4:
        return np.ones(len(weekdays))
    around = ndimage.uniform_filter1d(counts.astype(float), 7)
    seen, usual = (np.bincount(days[middles] % 7, each[middles]) + 1 for each in (counts, around))
    return np.where(single, (seen / usual / np.mean(seen / usual))[weekdays], 1)


def guess(region: Region, role: str, delay: Array, share: float) -> Array:
    """Where the fit starts: log infections from the counts, smoothed and moved back by the mean delay."""
    series = region.series[role]
    daily = np.interp(region.infection_days + mean_days(delay), series.days, series.daily())
    return np.log((ndimage.gaussian_filter1d(daily, 5) + 0.02) / share)
