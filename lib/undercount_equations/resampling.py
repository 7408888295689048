"""Statistics of many bootstrap samples at once.

`weights` has a row for each sample and a column for each point: the number of times that the point was drawn.
"""

from collections.abc import Callable

import numpy as np

from undercount_equations.arrays import Array

CELLS = 4_000_000  # of the largest array in one batch


def in_batches(statistic: Callable[[Array], Array], samples: Array, cells_each: int) -> Array:
    """`statistic` of the rows of `samples`, as many at a time as memory allows."""
    rows = max(CELLS // cells_each, 1)
    return np.concatenate([statistic(samples[at : at + rows]) for at in range(0, len(samples), rows)])


def _centred(x: Array, weights: Array) -> Array:
    return x - (weights * x).sum(-1, keepdims=True) / weights.sum(-1, keepdims=True)


def ratio(above: Array, below: Array) -> Array:
    """NaN where `below` is 0 but for rounding, as in a sample that holds a single value."""
    return above / np.where(np.abs(below) > 1e-6, below, np.nan)


def line(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """The intercept and slope of y on x, by least squares."""
    dx = _centred(x, weights)
    slope = ratio((weights * dx * y).sum(-1), (weights * dx**2).sum(-1))
    intercept = (weights * (y - slope[:, None] * x)).sum(-1) / weights.sum(-1)
    return intercept, slope


def exponential(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """The a and b of y = exp(a + b·x), by least squares on y itself.

    Gauss–Newton from the line through log y: each step regresses the relative residuals on x. A step that makes the
    fit worse is not taken, and the next is half as long.
    """
    a, b = line(x, np.log(y), weights)
    length = np.ones(len(a))
    mean = np.exp(a[:, None] + b[:, None] * x)
    for _ in range(500):
        step_a, step_b = line(x, y / mean - 1, weights * (mean / y.mean()) ** 2)
        if not (length * np.hypot(step_a, step_b) > 1e-8).any():
            break
        tried = mean * np.exp(np.clip(length[:, None] * (step_a[:, None] + step_b[:, None] * x), -50, 50))
        better = (weights * (y - tried) ** 2).sum(-1) < (weights * (y - mean) ** 2).sum(-1)
        a = np.where(better, a + length * step_a, a)
        b = np.where(better, b + length * step_b, b)
        mean = np.where(better[:, None], tried, mean)
        length = np.where(better, length, length / 2)
    return a, b


def ranks(x: Array, weights: Array) -> Array:
    """Each point's rank in each sample. Ties share their mean rank."""
    order = np.argsort(x)
    drawn_before = np.pad(weights[:, order].cumsum(-1), ((0, 0), (1, 0)))
    below, up_to = (drawn_before[:, np.searchsorted(x[order], x, side)] for side in ("left", "right"))
    return np.asarray((below + up_to + 1) / 2)


def correlation(x: Array, y: Array, weights: Array) -> Array:
    dx, dy = (_centred(each, weights) for each in (x, y))
    return ratio((weights * dx * dy).sum(-1), np.sqrt((weights * dx**2).sum(-1) * (weights * dy**2).sum(-1)))


def residual_products(columns: Array, levels: Array, weights: Array) -> Array:
    """The sums of squares and products of `columns`, once what `levels` explain is taken out of each."""
    weighted = levels.T * weights[:, None, :]
    ridge = 1e-9 * np.eye(levels.shape[1])  # a level that was not drawn has no mean
    left = columns - levels @ np.linalg.solve(weighted @ levels + ridge, weighted @ columns)
    return np.asarray(left.mT * weights[:, None, :] @ left)
