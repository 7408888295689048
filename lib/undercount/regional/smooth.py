"""Infections from admissions, when nobody knows how transmission changed.

The unknown is log infections on each day. Its growth rate follows a random walk, which is to say that transmission
varies smoothly. Each count depends on a few weeks of infections only, so the Hessian is banded, and time and memory
are linear in days. scipy has no optimiser that uses such a Hessian, hence the short scoring loop.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import minimize

from undercount.arrays import Array
from undercount.errors import FitError
from undercount.regional.likelihood import TINY, negative_binomial

JUMP = 0.5  # standard deviation of the break allowed at a known date of change
GROWTH = 1.0  # a weak prior on daily growth, which keeps long runs of zeros finite


class Noise(NamedTuple):
    drift: float = 0.01  # standard deviation of the daily change in growth rate
    size: float = 30.0  # of the negative binomial


class Curve(NamedTuple):
    log_infections: Array
    factor: Array  # upper Cholesky factor of the posterior precision, banded
    evidence: float  # log marginal likelihood, by Laplace's approximation

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Plausible infections, day × draw."""
        normal = rng.standard_normal((len(self.log_infections), count))
        errors = linalg.solve_banded((0, len(self.factor) - 1), self.factor, normal)
        return np.exp(self.log_infections[:, None] + np.clip(errors, -15, 15))


def convolution(kernel: Array, days: int) -> sparse.csr_array:
    """Turns infections, which start len(kernel) − 1 days earlier, into counts on each of `days`."""
    return sparse.diags_array(
        list(kernel[::-1]), offsets=list(range(len(kernel))), shape=(days, days + len(kernel) - 1)
    ).tocsr()


def _roughness(days: int, drift: float, changes: list[int]) -> tuple[sparse.csr_array, float]:
    """The prior precision, and its log-determinant up to a constant. A change frees both level and growth."""
    deviations = np.full(days - 2, drift)
    for day in changes:
        deviations[max(day - 2, 0) : day] = JUMP
    first = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(days - 1, days)).tocsr()
    second = sparse.diags_array(1 / deviations) @ (first[1:] - first[:-1])
    return second.T @ second + first.T @ first / GROWTH**2, -2 * np.log(deviations).sum()


def _banded_factor(matrix: sparse.csr_array) -> Array:
    upper = sparse.triu(matrix, format="coo")
    width = (upper.col - upper.row).max()
    bands = np.zeros((width + 1, matrix.shape[0]))
    bands[width + upper.row - upper.col, upper.col] = upper.data
    return linalg.cholesky_banded(bands)


def fit(counts: Array, design: sparse.csr_array, noise: Noise, changes: list[int], start: Array | None = None) -> Curve:
    """The most probable curve, where `design` turns infections into expected `counts`."""
    precision, log_determinant = _roughness(design.shape[1], noise.drift, changes)

    def score(x: Array) -> float:
        return negative_binomial(counts, design @ np.exp(x) + TINY, noise.size).sum() - x @ (precision @ x) / 2

    x = np.full(design.shape[1], np.log(counts.sum() / design.sum())) if start is None else start
    for _ in range(300):
        slopes, mean = design @ sparse.diags_array(np.exp(x)), design @ np.exp(x) + TINY
        variance = mean + mean**2 / noise.size
        factor = _banded_factor(slopes.T @ sparse.diags_array(1 / variance) @ slopes + precision)
        gradient = slopes.T @ ((counts - mean) / variance) - precision @ x
        step, now = linalg.cho_solve_banded((factor, False), gradient), score(x)
        if gradient @ step < 1e-3:
            return Curve(x, factor, now + log_determinant / 2 - np.log(factor[-1]).sum())
        step *= min(1, 5 / np.abs(step).max())
        while score(x + step) < now + 0.25 * gradient @ step and np.abs(step).max() > 1e-9:
            step /= 2
        x = x + step
    raise FitError("the fit did not converge")


def choose_noise(counts: Array, design: sparse.csr_array, changes: list[int], start: Array) -> Noise:
    """The smoothness and overdispersion that the data make most likely."""

    def loss(logs: Array) -> float:
        nonlocal start
        try:
            start, _, evidence = fit(counts, design, Noise(*np.exp(logs)), changes, start)
        except FitError:
            return np.inf
        return -evidence

    simplex = np.log(Noise()) + np.array([[0, 0], [0.7, 0], [0, 1.5]])
    options = {"initial_simplex": simplex, "xatol": 0.15, "fatol": 0.1, "maxfev": 60}
    best = minimize(loss, simplex[0], method="Nelder-Mead", bounds=np.log([(0.001, 0.1), (0.5, 5000)]), options=options)
    return Noise(*np.exp(best.x))
