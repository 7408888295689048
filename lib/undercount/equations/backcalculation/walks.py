"""Curves that change little from day to day: straight lines between knots, whose values follow a random walk."""

import numpy as np
from scipy import sparse

from undercount.common.arrays import Array
from undercount.equations.backcalculation.severity import Constant
from undercount.equations.backcalculation.terms import Logs, Matrix, Prior, Spread, Unknown

CURVE_DAYS, WALK_DAYS = 4, 14  # between knots
TURNS = 4  # as many for any delay, so that a refit has the same unknowns
JUMP = Spread.fixed(0.5)  # the break in daily growth that is allowed on either side of a known date of change
GROWTH = Spread.fixed(0.5)  # a weak prior on daily growth, which keeps long runs of zeros finite


def knots(days: Array, spacing: int) -> Array:
    return np.arange(days[0], days[-1] + spacing, spacing)


def between(at: Array, days: Array) -> Matrix:
    """Turns values at the knots `at` into values on `days`. It is flat beyond the first and the last."""
    position = np.interp(days, at, np.arange(len(at)))
    left = np.minimum(position.astype(int), len(at) - 2)
    rows, share = np.tile(np.arange(len(days)), 2), position - left
    return Matrix((np.append(1 - share, share), (rows, np.append(left, left + 1))), shape=(len(days), len(at)))


def _differences(count: int) -> Matrix:
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)).tocsr()


def constant(name: str, spread: Spread, copies: int = 1) -> Unknown:
    return Unknown(name, np.zeros(copies), [Prior(sparse.eye_array(copies, format="csr"), spread)])


def walk(name: str, at: Array, first: Spread, weekly: Spread, copies: int = 1) -> Unknown:
    """Independent random walks, laid end to end. `weekly` is the size of a week's step."""
    each = sparse.eye_array(copies)
    start, steps = sparse.eye_array(1, len(at)), _differences(len(at)) / np.sqrt(WALK_DAYS / 7)
    priors = [Prior(sparse.kron(each, start, "csr"), first), Prior(sparse.kron(each, steps, "csr"), weekly)]
    return Unknown(name, np.zeros(copies * len(at)), priors)


def curve(name: str, days: Array, guess: Array, daily: Spread, changes: list[int]) -> tuple[Unknown, Matrix]:
    """A logarithm whose growth rate is a random walk, and its values on `days`. A change frees level and growth."""
    breaks = [day for change in changes if days[1] < change < days[-1] for day in (change - 1, change)]
    at = np.union1d(knots(days, CURVE_DAYS), breaks)
    gaps, broken = np.diff(at), np.isin(at[1:-1], breaks)
    growth = sparse.diags_array(1 / gaps) @ _differences(len(at))
    bends = _differences(len(gaps)) @ growth
    steps = (sparse.diags_array(np.sqrt(2 / (gaps[1:] + gaps[:-1]))) @ bends).tocsr()
    priors = [Prior(steps[~broken], daily), Prior(bends[broken], JUMP), Prior(growth, GROWTH)]
    return Unknown(name, np.interp(at, days, guess), priors), between(at, days)


def turns(name: str, days: Array, when: Array, change: float) -> tuple[Unknown, Matrix]:
    """Changes of daily growth within the days `when`, with `change` as the standard deviation of their sum."""
    at = np.linspace(when[0], when[-1], TURNS, endpoint=False)
    days_since = np.maximum(np.minimum(days, when[-1])[:, None] - at, 0)
    return constant(name, Spread.fixed(change / np.sqrt(len(at))), len(at)), Matrix(days_since, dtype=float)


def wandering(name: str, at: Array, deviation: float, memory: float) -> Unknown:
    """Values at the knots that stay near 0, and forget their past within about `memory` days."""
    kept = np.exp(-np.diff(at) / memory)
    steps = sparse.diags_array([np.ones(len(at)), -kept], offsets=[0, -1])
    rows = sparse.diags_array(1 / np.sqrt(np.append(1, 1 - kept**2))) @ steps
    return Unknown(name, np.zeros(len(at)), [Prior(rows.tocsr(), Spread.fixed(deviation))])


def uncertain(name: str, given: Constant) -> Logs:
    """The logarithm of one constant, with its doubt."""
    known = Logs(np.log([given.value]))
    return known + Logs.of(constant(name, Spread.fixed(given.doubt)), np.ones((1, 1))) if given.doubt else known
