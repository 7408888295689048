"""The most probable unknowns, the spreads that the data favour, and a normal approximation around them.

Each count and each prior is one row of a weighted least-squares problem, which is solved again at each step (Fisher
scoring). A row touches a few weeks of one region, so the problem is sparse. scipy has no optimiser that uses this.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from undercount.common.arrays import Array
from undercount.common.errors import FitError
from undercount.equations.backcalculation.terms import Logs, Matrix, Observed, Sums
from undercount.equations.regional.likelihood import TINY, deviance

PROBES = 24  # random vectors with which the degrees of freedom are counted
LEARNING_STEPS, MOST_STEPS = 40, 300
Spreads = dict[str, float]


def _bias(sums: Sums) -> Logs:
    return sums.bias or Logs(np.zeros(sums.weights.shape[0]))


class Problem:
    """Observations and priors over one vector of all the unknowns, those of the logarithms to be `reported` too."""

    def __init__(self, observed: list[Observed], reported: Iterable[Logs]) -> None:
        biases = [_bias(each.expected) for each in observed]
        every = [*reported, *(logs for each in observed for logs in each.expected.logs), *biases]
        self.unknowns = list(dict.fromkeys(unknown for logs in every for unknown in logs.terms))
        self.start = np.concatenate([unknown.start for unknown in self.unknowns])
        sizes = [len(unknown.start) for unknown in self.unknowns]
        self._first_column = dict(zip(self.unknowns, np.cumsum([0, *sizes[:-1]]), strict=True))
        self.observed, self.logs = observed, [self.stacked(each.expected.logs) for each in observed]
        self.biases = self.stacked(biases)[1]
        self.priors = [(unknown, prior) for unknown in self.unknowns for prior in unknown.priors]
        self.prior_rows = self.stacked([Logs.of(unknown, prior.rows) for unknown, prior in self.priors])[1]
        # The parts, in the order of their rows.
        self.names = [each.name for each in observed] + [f"{u.name} {prior.spread.name}" for u, prior in self.priors]
        self.spreads = [each.spread for each in observed] + [prior.spread for _, prior in self.priors]
        self.sizes = [len(each.counts) for each in observed] + [prior.rows.shape[0] for _, prior in self.priors]
        self.counts = np.concatenate([each.counts for each in observed])
        self.wide = np.repeat([each.wide for each in observed] + [False] * len(self.priors), self.sizes)

    def stacked(self, parts: list[Logs]) -> tuple[Array, Matrix]:
        """The offset, and the one matrix over all unknowns."""
        blocks = []
        for logs in parts:
            block = Matrix((len(logs.offset), len(self.start)))
            for unknown, term in logs.terms.items():
                block += Matrix((term.data, term.indices + self._first_column[unknown], term.indptr), block.shape)
            blocks.append(block)
        return np.concatenate([logs.offset for logs in parts]), sparse.vstack(blocks, "csr")

    def by_row(self, spreads: Spreads) -> list[Array]:
        """The spread of each count, and of each row of the priors."""
        return np.split(np.repeat([spreads[spread.name] for spread in self.spreads], self.sizes), [len(self.counts)])

    def _exponentials(self, values: Array) -> list[Array]:
        return [np.exp(np.minimum(offset + matrix @ values, 50)) for offset, matrix in self.logs]

    def _means(self, values: Array, exponentials: list[Array]) -> Array:
        means = [each.expected.weights @ terms for each, terms in zip(self.observed, exponentials, strict=True)]
        return np.concatenate(means) * np.exp(self.biases @ values) + TINY

    def loss(self, values: Array, spreads: Spreads) -> float:
        """Twice the negative logarithm of the posterior, up to a constant."""
        scatter, deviations = self.by_row(spreads)
        misfit = deviance(self.counts, self._means(values, self._exponentials(values)), scatter**-2.0)
        return misfit.sum() + ((self.prior_rows @ values / deviations) ** 2).sum()

    def linearised(self, values: Array, spreads: Spreads) -> "Linearised":
        exponentials, (scatter, deviations) = self._exponentials(values), self.by_row(spreads)
        slopes = [
            each.expected.weights @ (sparse.diags_array(terms) @ matrix)
            for each, terms, (_, matrix) in zip(self.observed, exponentials, self.logs, strict=True)
        ]
        mean, bias = self._means(values, exponentials), np.exp(self.biases @ values)
        of_counts = sparse.diags_array(bias) @ sparse.vstack(slopes, "csr") + sparse.diags_array(mean) @ self.biases
        extra = (scatter * mean) ** 2
        deviation = np.append(np.sqrt(mean + extra), deviations)
        rows = sparse.diags_array(1 / deviation) @ sparse.vstack([of_counts, self.prior_rows], "csr")
        residuals = np.append(self.counts - mean, -(self.prior_rows @ values)) / deviation
        due = np.append(extra / (mean + extra), np.ones(len(deviations)))
        return Linearised(rows, residuals, due, _solver(rows[~self.wide], rows[self.wide]))


class Linearised(NamedTuple):
    rows: Matrix  # the slope of each row in each unknown, in standard deviations
    residuals: Array  # likewise
    due: Array  # the share of each row's variance that is due to its spread
    solve: Callable[[Array], Array]  # multiplies by the inverse of rows.T @ rows, which is the posterior covariance


def _solver(narrow: Matrix, wide: Matrix) -> Callable[[Array], Array]:
    """Wide rows would fill the precision matrix, so they border it instead."""
    bordered = sparse.block_array([[narrow.T @ narrow, wide.T], [wide, -sparse.eye_array(wide.shape[0])]], format="csc")
    try:
        factors = splu(bordered, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise FitError("the fit is numerically unstable") from None

    def solve(right: Array) -> Array:
        return factors.solve(np.concatenate([right, np.zeros((wide.shape[0], *right.shape[1:]))]))[: len(right)]

    return solve


def _learnt(problem: Problem, here: Linearised, spreads: Spreads, probes: Array) -> Spreads:
    """One step towards the greatest marginal likelihood (MacKay's update): squares over degrees of freedom.

    The usual value counts as one more observation.
    """
    free = ((probes - here.rows @ here.solve(here.rows.T @ probes)) ** 2).mean(1)  # on average, 1 − leverage
    distinct = {spread.name: spread for spread in problem.spreads}
    number = {name: at for at, name in enumerate(distinct)}
    group = np.repeat([number[spread.name] for spread in problem.spreads], problem.sizes)
    squares, freedom = (np.bincount(group, here.due * each, len(distinct)) for each in (here.residuals**2, free))
    return {
        name: float(np.clip(np.sqrt((spreads[name] ** 2 * squares[at] + usual**2) / (freedom[at] + 1)), least, most))
        for at, (name, usual, least, most) in enumerate(distinct.values())
    }


class Posterior(NamedTuple):
    problem: Problem
    values: Array
    spreads: Spreads
    here: Linearised

    def draws(self, count: int, stream: Callable[[str], np.random.Generator]) -> Array:
        """Unknown × (the best values, then `count` plausible ones).

        Each row is disturbed by its own noise, and the fit is solved again. The noise depends on the name of its part,
        so separate fits agree on the constants that they share.
        """
        problem, ends = self.problem, np.cumsum(self.problem.sizes)
        pull = np.zeros((len(self.values), count))
        for name, size, end in zip(problem.names, problem.sizes, ends, strict=True):
            rows = self.here.rows[end - size : end]
            touched = np.unique(rows.indices)
            pull[touched] += rows[:, touched].T @ stream(name).standard_normal((size, count), np.float32)
        return self.values[:, None] + np.pad(np.clip(self.here.solve(pull), -15, 15), ((0, 0), (1, 0)))

    def total(self, sums: Sums, draws: Array | None = None) -> Array:
        """Row × draw, or the best values alone."""
        offset, matrix = self.problem.stacked(sums.logs)
        draws = self.values[:, None] if draws is None else draws
        batches = np.array_split(draws, 1 + len(offset) * draws.shape[1] // 10**6, axis=1)
        totals = np.hstack([sums.weights @ np.exp(offset[:, None] + matrix @ batch) for batch in batches])
        return totals * np.exp(self.problem.stacked([sums.bias])[1] @ draws) if sums.bias else totals


def fit(problem: Problem, like: Posterior | None = None) -> Posterior:
    """With `like`, a fit of the same unknowns, start from its values and keep its spreads."""
    values = like.values if like else problem.start
    spreads = like.spreads if like else {spread.name: spread.usual for spread in problem.spreads}
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (sum(problem.sizes), 0 if like else PROBES))
    learning = 0 if like else LEARNING_STEPS
    for _ in range(MOST_STEPS):
        here = problem.linearised(values, spreads)
        gradient = here.rows.T @ here.residuals
        step = here.solve(gradient)
        gain = gradient @ step / len(values)  # the squared length of the step in standard errors, for each unknown
        stepped = here._replace(residuals=here.residuals - here.rows @ step)  # older residuals make the spreads swing
        step *= min(1, 5 / max(np.abs(step).max(), TINY))
        now = problem.loss(values, spreads)
        while problem.loss(values + step, spreads) > now - gradient @ step / 2 and np.abs(step).max() > TINY:
            step /= 2
        values = values + step
        if gain < 1e-3 and not learning:
            return Posterior(problem, values, spreads, here)
        if learning and gain < 1:
            before, spreads = spreads, _learnt(problem, stepped, spreads, probes)
            settled = all(abs(spreads[name] / before[name] - 1) < 0.04 for name in spreads)
            learning = 0 if settled else learning - 1
    raise FitError("the fit did not converge")
