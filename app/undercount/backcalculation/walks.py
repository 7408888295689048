"""Priors for curves that change little from day to day: straight lines between knots, whose values are a random walk.

Random walks of the first and second order are as in Rue and Held, Gaussian Markov Random Fields (2005), chapter 3.
"""

import numpy as np
from scipy import sparse

from undercount.backcalculation.severity import Constant
from undercount.backcalculation.terms import Coefficients, Hyperparameter, LinearPredictor, Matrix, Prior
from undercount_equations.arrays import Array

CURVE_DAYS, WALK_DAYS = 4, 14  # between the knots of a walk of the second order, and of the first
HINGES = 4  # as many for any delay, so that a refit has the same coefficients
JUMP = Hyperparameter.fixed(0.5)  # the break in daily growth that is allowed on either side of a known date of change
GROWTH = Hyperparameter.fixed(0.5)  # a weak prior on daily growth, which keeps long runs of zeros finite


def knots(days: Array, spacing: int) -> Array:
    return np.arange(days[0], days[-1] + spacing, spacing)


def interpolation(at: Array, days: Array) -> Matrix:
    """Day × knot: turns values at the knots `at` into values on `days`. It is flat beyond the first and the last."""
    position = np.interp(days, at, np.arange(len(at)))
    left = np.minimum(position.astype(int), len(at) - 2)
    share = position - left
    rows = np.tile(np.arange(len(days)), 2)
    return Matrix((np.append(1 - share, share), (rows, np.append(left, left + 1))), shape=(len(days), len(at)))


def _differences(count: int) -> Matrix:
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)).tocsr()


def normal(name: str, sd: Hyperparameter, copies: int = 1) -> Coefficients:
    """Independent values around 0."""
    return Coefficients(name, np.zeros(copies), [Prior(sparse.eye_array(copies, format="csr"), sd)])


def first_order(name: str, at: Array, first: Hyperparameter, weekly: Hyperparameter, copies: int = 1) -> Coefficients:
    """Independent walks, laid end to end. `first` is the SD of the first value, and `weekly` of a week's step."""
    each = sparse.eye_array(copies)
    start = sparse.eye_array(1, len(at))
    steps = _differences(len(at)) / np.sqrt(WALK_DAYS / 7)
    priors = [Prior(sparse.kron(each, start, "csr"), first), Prior(sparse.kron(each, steps, "csr"), weekly)]
    return Coefficients(name, np.zeros(copies * len(at)), priors)


def second_order(
    name: str, days: Array, guess: Array, daily: Hyperparameter, changes: list[int]
) -> tuple[Coefficients, Matrix]:
    """A logarithm whose growth rate is a random walk, and its design on `days`. A change frees level and growth."""
    breaks = [day for change in changes if days[1] < change < days[-1] for day in (change - 1, change)]
    at = np.union1d(knots(days, CURVE_DAYS), breaks)
    gaps = np.diff(at)
    broken = np.isin(at[1:-1], breaks)
    growth = sparse.diags_array(1 / gaps) @ _differences(len(at))
    growth_changes = _differences(len(gaps)) @ growth
    steps = (sparse.diags_array(np.sqrt(2 / (gaps[1:] + gaps[:-1]))) @ growth_changes).tocsr()
    priors = [Prior(steps[~broken], daily), Prior(growth_changes[broken], JUMP), Prior(growth, GROWTH)]
    return Coefficients(name, np.interp(at, days, guess), priors), interpolation(at, days)


def hinges(name: str, days: Array, when: Array, total_sd: float) -> tuple[Coefficients, Matrix]:
    """Changes of daily growth within the days `when`, and their design on `days`. `total_sd` is that of their sum."""
    at = np.linspace(when[0], when[-1], HINGES, endpoint=False)
    days_since = np.maximum(np.minimum(days, when[-1])[:, None] - at, 0)
    return normal(name, Hyperparameter.fixed(total_sd / np.sqrt(HINGES)), HINGES), Matrix(days_since, dtype=float)


def autoregressive(name: str, at: Array, sd: float, memory: float) -> Coefficients:
    """A stationary AR(1) process at the knots: values t days apart have the correlation exp(−t / memory)."""
    correlation = np.exp(-np.diff(at) / memory)
    innovations = sparse.diags_array([np.ones(len(at)), -correlation], offsets=[0, -1])
    contrasts = sparse.diags_array(1 / np.sqrt(np.append(1, 1 - correlation**2))) @ innovations
    return Coefficients(name, np.zeros(len(at)), [Prior(contrasts.tocsr(), Hyperparameter.fixed(sd))])


def log_normal(name: str, given: Constant) -> LinearPredictor:
    """The logarithm of one constant, which is fitted unless it is known."""
    known = LinearPredictor(np.log([given.value]))
    if not given.log_sd:
        return known
    return known + LinearPredictor.of(normal(name, Hyperparameter.fixed(given.log_sd)), np.ones((1, 1)))
