"""One group's prevalence: weighted, corrected for the test, with an interval that reflects both."""

from math import exp, nan, sqrt

import numpy as np

from undercount_equations.arrays import Array
from undercount_equations.serology.design import Calibration, Design, Share, korn_graubard, share
from undercount_equations.serology.intervals import (
    Accuracy,
    adjusted,
    clopper_pearson,
    corrected_interval,
    rogan_gladen,
    t_quantile,
)

LEAST_VARIANCE = 0.05  # of that of independent people with these weights


def effective_size(design: Design, found: Share, domain: Array, designed: bool) -> tuple[float, float]:
    """The size of a simple random sample that would be as precise, and the one for the interval: NaN if there is none.

    With no design column, weights are taken as fixed, and the size is at most Kish's: with few positives, the observed
    variance alone is too hopeful whenever the heavily weighted cells happen to hold none. Kish's size also
    serves where the observed variance is next to none, as when each cluster happens to hold one positive.
    """
    binomial = found.value * (1 - found.value)
    if not designed:
        variance = (design.squares * found.influence**2).sum()
        size = min(found.kish, binomial / variance) if binomial > 1e-12 else found.kish
        return size, size
    variance = design.variance(found.influence)
    freedom = design.freedom(domain)
    if freedom < 1:
        return nan, nan
    size = binomial / variance if variance > LEAST_VARIANCE * binomial / found.kish and binomial > 1e-12 else found.kish
    return size, korn_graubard(size, design.people[domain].sum(), freedom)


def crude(design: Design, domain: Array) -> dict[str, float]:
    """The plain share positive. Its interval is exact, or that of Korn and Graubard if there are clusters."""
    tested, positive = design.people[domain].sum(), design.people[domain, 1].sum()
    size = tested
    if design.cluster is not None:
        plain = design.unweighted()
        _, size = effective_size(plain, share(plain, Calibration(np.ones(len(domain))), domain), domain, designed=True)
    low, high = (nan, nan) if np.isnan(size) else clopper_pearson(size * (positive / tested), size)
    return {
        "tested": int(tested),
        "positive": int(positive),
        "crude": positive / tested,
        "crude_low": low,
        "crude_high": high,
    }


def prevalence(apparent: float, size: float, sensitivity: Accuracy, specificity: Accuracy) -> dict[str, float]:
    """Fractions clipped to 0…1, with the unclipped estimate in `prevalence_raw`.

    There is no interval without a `size`, or if no prevalence could give this share with this test.
    """
    raw = rogan_gladen(apparent, sensitivity.value, specificity.value)
    low, high = (nan, nan) if np.isnan(size) else corrected_interval(apparent, size, sensitivity, specificity)
    ends = [min(low, raw), max(high, raw)] if high > 0 and low < 1 else [nan, nan]
    value, low, high = np.clip([raw, *ends], 0, 1).tolist()
    return {"prevalence": value, "prevalence_low": low, "prevalence_high": high, "prevalence_raw": raw}


def ratio(
    group: Share, first: Share, variances: tuple[float, float, float], freedom: int, specificity: Accuracy
) -> dict[str, float]:
    """One corrected prevalence over another. The sensitivity cancels: it is (p + Sp − 1) / (p₁ + Sp − 1).

    The interval is by the delta method, on the logarithm. `variances` are those of p and p₁, then their covariance.
    """
    top, bottom = (each.value + specificity.value - 1 for each in (group, first))
    found = {"ratio": max(top, 0) / bottom if bottom > 0 else nan, "ratio_low": nan, "ratio_high": nan}
    if top > 0 and bottom > 0 and freedom >= 1 and max(group.value, first.value) < 1:
        of_group, of_first, covariance = variances
        of_test = adjusted(specificity)[1] * (1 / top - 1 / bottom) ** 2
        log_variance = of_group / top**2 + of_first / bottom**2 - 2 * covariance / (top * bottom) + of_test
        factor = exp(min(t_quantile(freedom) * sqrt(max(log_variance, 0)), 50))
        if factor > 1 + 1e-9:
            found |= {"ratio_low": found["ratio"] / factor, "ratio_high": found["ratio"] * factor}
    return found
