"""The delay from onset to test: a Gamma fitted to the intervals that patients declared."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import gammainc, xlogy

from undercount_equations.arrays import Array

EDGES = np.array([0, 1, 4, 7, 15, np.inf])  # days; the intervals are 0–1, 2–4, 5–7, 8–15 and over 15


class Gamma(NamedTuple):
    shape: float
    mean: float  # days

    def cdf_at_edges(self) -> Array:
        return gammainc(self.shape, EDGES * self.shape / self.mean)

    def shares(self) -> Array:
        return np.diff(self.cdf_at_edges())

    def draw(self, intervals: Array, rng: np.random.Generator) -> Array:
        """Whole days, each inside its declared interval."""
        cumulative = self.cdf_at_edges()
        quantiles = rng.uniform(cumulative[intervals], cumulative[intervals + 1])
        delay = stats.gamma.ppf(np.minimum(quantiles, 1 - 1e-12), self.shape, scale=self.mean / self.shape)
        return np.where(intervals == 0, np.rint(delay), np.maximum(np.ceil(delay), EDGES[intervals] + 1)).astype(int)


def fit_gamma(counts: Array) -> Gamma:
    """Interval-censored maximum likelihood: it maximises Σₖ countₖ · log(F(edgeₖ₊₁) − F(edgeₖ)).

    `counts` are the counts or shares in the five intervals.
    """

    def loss(logs: Array) -> float:
        return -xlogy(counts / counts.sum(), np.maximum(Gamma(*np.exp(logs)).shares(), 1e-300)).sum()

    simplex = np.log([[1, 5], [2, 5], [1, 10]])
    options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-13}
    best = minimize(loss, simplex[0], method="Nelder-Mead", bounds=[(-4, 5)] * 2, options=options)
    return Gamma(*np.exp(best.x).round(5).tolist())
