"""Weights that make a sample look like its population. Arrays have one row per cell; a weight is per person."""

import numpy as np
import scipy  # which loads scipy.optimize only when margins need it
from scipy.special import expit

from undercount_equations.arrays import Array
from undercount_equations.errors import FitError

METHODS = ("raking", "linear", "logit", "truncated")
BOUNDS = (0.2, 5)  # unless others are given


def _ratio(u: Array, method: str, low: float, high: float) -> Array:
    """Weight over starting weight (Deville and Särndal 1992)."""
    if method == "logit":
        slope = (high - low) / ((1 - low) * (high - 1))
        return low + (high - low) * expit(slope * u + np.log((1 - low) / (high - 1)))
    if method == "raking":
        return np.exp(np.minimum(u, 50))
    return np.clip(1 + u, low, high) if method == "truncated" else 1 + u


def calibrate(
    membership: Array,
    tested: Array,
    totals: Array,
    start: float,
    method: str = "raking",
    bounds: tuple[float, ...] = BOUNDS,
) -> Array:
    """The weights nearest to `start` that meet every margin. `membership` is cell × level, with 0 or 1.

    `bounds` limit weight / start for the methods logit and truncated.
    """

    def weights(multipliers: Array) -> Array:
        return start * _ratio(membership @ multipliers, method, *bounds)

    def relative_errors(multipliers: Array) -> Array:
        return (tested * weights(multipliers)) @ membership / totals - 1

    best = scipy.optimize.least_squares(
        relative_errors, np.zeros(len(totals)), xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=300
    )
    if np.abs(best.fun).max() > 1e-6:
        raise FitError(f"no {method} weights meet the margins")
    return weights(best.x)
