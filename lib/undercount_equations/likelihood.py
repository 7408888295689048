"""How counts scatter around a model's mean.

Unlike those of scipy.stats, these log-probabilities take fractional counts, such as medians of imputations.
"""

from math import inf

import numpy as np
import scipy
from scipy.special import gammaln, xlogy

from undercount_equations.arrays import Array, Value

TINY = 1e-9  # stands in for an expected count of zero


def deviance(observed: Array, mean: Array, size: Value = inf) -> Array:
    """Twice the log-likelihood lost at each point: negative binomial, or Poisson if `size` is infinite."""
    mean = np.maximum(mean, TINY)
    rest = observed - mean
    if np.isfinite(size).all():
        rest = (observed + size) * np.log1p(rest / (mean + size))
    return np.maximum(2 * (xlogy(observed, observed / mean) - rest), 0)


def poisson(observed: Array, mean: Array) -> Array:
    return xlogy(observed, np.maximum(mean, TINY)) - mean - gammaln(observed + 1)


def negative_binomial(observed: Array, mean: Array, size: float) -> Array:
    """The log-probability for a variance of mean + mean² / size."""
    share = mean / (mean + size)
    return (
        gammaln(observed + size)
        - gammaln(size)
        - gammaln(observed + 1)
        + xlogy(observed, share)
        + size * np.log1p(-share)
    )


def binomial(detected: Array, cases: Array) -> Array:
    """The log-probability at its best share, detected / cases. More detected than cases is as good as impossible."""
    n = np.maximum(cases, np.maximum(detected, TINY))
    ways = gammaln(n + 1) - gammaln(detected + 1) - gammaln(n - detected + 1)
    return ways + xlogy(detected, detected / n) + xlogy(n - detected, 1 - detected / n) - 1e4 * (n - cases)


def fit_size(observed: Array, mean: Array) -> float:
    """The maximum-likelihood size of the negative binomial. Its upper bound is as good as Poisson."""
    mean = np.maximum(mean, TINY)
    best = scipy.optimize.minimize_scalar(
        lambda log: -negative_binomial(observed, mean, np.exp(log)).sum(), bounds=(-3, 10)
    )
    return float(np.exp(best.x))
