"""The posterior mode, the hyperparameters that the data favour, and Laplace's normal approximation around them.

For given hyperparameters φ and σ, the coefficients β minimise twice the negative log posterior,

    L(β) = Σᵢ D(yᵢ, μᵢ(β); φᵢ) + Σⱼ ((K·β)ⱼ / σⱼ)²

D is the deviance of a negative binomial count y with mean μ and variance μ + (φ·μ)², and K holds the priors' contrasts.
Fisher scoring makes each count and each contrast one row of a least-squares problem, with Jacobian J and residuals r,
both in standard deviations. A step is (JᵀJ)⁻¹·Jᵀr, and the posterior is taken as normal with covariance (JᵀJ)⁻¹.
See Wood, Generalized Additive Models, 2nd edition (2017), chapter 6, on penalised iteratively reweighted least squares.

A row touches a few weeks of one region, so J is sparse. scipy has no optimiser that uses this.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from undercount.backcalculation.terms import LinearPredictor, Matrix, Mean, Observations
from undercount_equations.arrays import Array
from undercount_equations.errors import FitError
from undercount_equations.likelihood import TINY, deviance

PROBES = 24  # random vectors with which the degrees of freedom are estimated
MOST_UPDATES = 40  # of the hyperparameters
MOST_STEPS = 300


class Linearised(NamedTuple):
    jacobian: Matrix  # J: the counts, then the contrasts × coefficient
    residuals: Array  # r
    variance_share: Array  # the part of each row's variance that its hyperparameter sets; the rest is Poisson
    solve: Callable[[Array], Array]  # multiplies by (JᵀJ)⁻¹


class Problem:
    """Observations and priors over one vector of all coefficients, with those of the predictors to be `reported`."""

    def __init__(self, observed: list[Observations], reported: Iterable[LinearPredictor]) -> None:
        biases = [each.mean.bias or LinearPredictor(np.zeros(len(each.counts))) for each in observed]
        every = [*reported, *(predictor for each in observed for predictor in each.mean.predictors), *biases]
        coefficients = list(dict.fromkeys(beta for predictor in every for beta in predictor.design))
        lengths = [len(beta.start) for beta in coefficients]
        priors = [(beta, prior) for beta in coefficients for prior in beta.priors]
        self._first_column = dict(zip(coefficients, np.cumsum([0, *lengths[:-1]]), strict=True))
        self.start = np.concatenate([beta.start for beta in coefficients])
        self.observed = observed
        self.counts = np.concatenate([each.counts for each in observed])
        self.designs = [self.stacked(each.mean.predictors) for each in observed]
        _, self.bias_design = self.stacked(biases)
        _, self.contrasts = self.stacked([LinearPredictor.of(beta, prior.contrasts) for beta, prior in priors])
        # The blocks of J's rows: each set of observations, then each prior.
        self.names = [each.name for each in observed] + [f"{beta.name} {prior.sd.name}" for beta, prior in priors]
        self.hyperparameters = [each.overdispersion for each in observed] + [prior.sd for _, prior in priors]
        self.sizes = [len(each.counts) for each in observed] + [prior.contrasts.shape[0] for _, prior in priors]
        self.dense = np.repeat([each.dense for each in observed] + [False] * len(priors), self.sizes)

    def stacked(self, predictors: list[LinearPredictor]) -> tuple[Array, Matrix]:
        """The predictors end to end: their offset, and one design matrix over all coefficients."""
        rows, columns, entries = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
        height = 0
        for predictor in predictors:
            for beta, block in predictor.design.items():
                rows.append(height + np.repeat(np.arange(block.shape[0]), np.diff(block.indptr)))
                columns.append(self._first_column[beta] + block.indices)
                entries.append(block.data)
            height += len(predictor.offset)
        positions = np.concatenate(rows, dtype=np.int32), np.concatenate(columns, dtype=np.int32)
        design = Matrix((np.concatenate(entries), positions), shape=(height, len(self.start)))
        design.eliminate_zeros()
        return np.concatenate([predictor.offset for predictor in predictors]), design

    def _by_row(self, sds: dict[str, float]) -> list[Array]:
        """φ for each count, and σ for each contrast."""
        return np.split(np.repeat([sds[each.name] for each in self.hyperparameters], self.sizes), [len(self.counts)])

    def _exponentials(self, beta: Array) -> list[Array]:
        return [np.exp(np.minimum(offset + design @ beta, 50)) for offset, design in self.designs]

    def _means(self, beta: Array, exponentials: list[Array]) -> Array:
        means = [each.mean.weights @ terms for each, terms in zip(self.observed, exponentials, strict=True)]
        return np.concatenate(means) * np.exp(self.bias_design @ beta) + TINY

    def loss(self, beta: Array, sds: dict[str, float]) -> float:
        """L(β). `sds` are the hyperparameters' values, by name."""
        phi, sigma = self._by_row(sds)
        mean = self._means(beta, self._exponentials(beta))
        return deviance(self.counts, mean, phi**-2.0).sum() + ((self.contrasts @ beta / sigma) ** 2).sum()

    def linearised(self, beta: Array, sds: dict[str, float]) -> Linearised:
        """J and r at β, from ∂μ/∂β = exp(bias) · W · diag(exp η) · X + μ · ∂bias/∂β."""
        phi, sigma = self._by_row(sds)
        exponentials = self._exponentials(beta)
        mean = self._means(beta, exponentials)
        without_bias = [
            each.mean.weights @ _rows_times(terms, design)
            for each, terms, (_, design) in zip(self.observed, exponentials, self.designs, strict=True)
        ]
        slopes = _rows_times(np.exp(self.bias_design @ beta), sparse.vstack(without_bias, "csr"))
        slopes += _rows_times(mean, self.bias_design)
        extra_variance = (phi * mean) ** 2
        sd = np.append(np.sqrt(mean + extra_variance), sigma)
        jacobian = _rows_times(1 / sd, sparse.vstack([slopes, self.contrasts], "csr"))
        residuals = np.append(self.counts - mean, -(self.contrasts @ beta)) / sd
        variance_share = np.append(extra_variance / (mean + extra_variance), np.ones(len(sigma)))
        return Linearised(jacobian, residuals, variance_share, _solver(jacobian[~self.dense], jacobian[self.dense]))


def _rows_times(factors: Array, matrix: Matrix) -> Matrix:
    """diag(factors) @ matrix."""
    entries = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return Matrix((entries, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def _solver(local: Matrix, dense: Matrix) -> Callable[[Array], Array]:
    """Dense rows of J would fill the precision matrix JᵀJ, so they border it instead."""
    borders = dense.shape[0]
    bordered = sparse.block_array([[local.T @ local, dense.T], [dense, -sparse.eye_array(borders)]], format="csc")
    try:
        factors = splu(bordered, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise FitError("the fit is numerically unstable") from None

    def solve(right: Array) -> Array:
        padded = np.concatenate([right, np.zeros((borders, *right.shape[1:]))])
        return factors.solve(padded)[: len(right)]

    return solve


def _updated(problem: Problem, linear: Linearised, sds: dict[str, float], probes: Array) -> dict[str, float]:
    """One step towards the greatest marginal likelihood, after MacKay, Neural Computation 4 (1992):

        σ² ← (σ² · Σ r² + typical²) / (Σ (1 − leverage) + 1)

    The sums are over the rows that share σ, weighted by `variance_share`. The typical value counts as one observation.
    """
    projected = linear.jacobian @ linear.solve(linear.jacobian.T @ probes)
    one_less_leverage = ((probes - projected) ** 2).mean(1)  # on average over the probes
    distinct = {each.name: each for each in problem.hyperparameters}
    number = {name: at for at, name in enumerate(distinct)}
    group = np.repeat([number[each.name] for each in problem.hyperparameters], problem.sizes)
    squares = np.bincount(group, linear.variance_share * linear.residuals**2, len(distinct))
    freedom = np.bincount(group, linear.variance_share * one_less_leverage, len(distinct))
    return {
        name: float(np.clip(np.sqrt((sds[name] ** 2 * squares[at] + typical**2) / (freedom[at] + 1)), low, high))
        for at, (name, typical, low, high) in enumerate(distinct.values())
    }


class Posterior(NamedTuple):
    problem: Problem
    mode: Array
    sds: dict[str, float]  # the hyperparameters' values, by name
    linear: Linearised

    def draws(self, count: int, stream: Callable[[str], np.random.Generator]) -> Array:
        """Coefficient × (the mode, then `count` draws): mode + (JᵀJ)⁻¹·Jᵀz, with z standard normal.

        A block's z depends on its name alone, so separate fits agree on the constants that they share.
        """
        problem = self.problem
        scores = np.zeros((len(self.mode), count))  # Jᵀz
        for name, size, end in zip(problem.names, problem.sizes, np.cumsum(problem.sizes), strict=True):
            block = self.linear.jacobian[end - size : end]
            used = np.unique(block.indices)
            scores[used] += block[:, used].T @ stream(name).standard_normal((size, count), np.float32)
        errors = np.clip(self.linear.solve(scores), -15, 15)
        return self.mode[:, None] + np.pad(errors, ((0, 0), (1, 0)))

    def evaluate(self, mean: Mean, draws: Array | None = None) -> Array:
        """μ as row × draw, or at the mode alone. Draws go in batches that fit the processor's cache."""
        draws = self.mode[:, None] if draws is None else draws
        offset, design = self.problem.stacked(mean.predictors)
        used = np.unique(design.indices)
        design = design[:, used]
        batches = min(1 + len(offset) * draws.shape[1] // 200_000, 64)
        sums = []
        for batch in np.array_split(draws[used], batches, axis=1):
            eta = design @ batch
            eta += offset[:, None]
            sums.append(mean.weights @ np.exp(eta, out=eta))
        return np.hstack(sums) * self.factor(mean.bias, draws) if mean.bias else np.hstack(sums)

    def factor(self, predictor: LinearPredictor, draws: Array) -> Array:
        """exp(η) of a short predictor, as row × draw."""
        offset, design = self.problem.stacked([predictor])
        return np.exp(offset[:, None] + design @ draws)


def fit(problem: Problem, like: Posterior | None = None) -> Posterior:
    """With `like`, a fit of the same coefficients, start from its mode and keep its hyperparameters."""
    beta = like.mode if like else problem.start
    sds = like.sds if like else {each.name: each.typical for each in problem.hyperparameters}
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (sum(problem.sizes), 0 if like else PROBES))
    updates_left = 0 if like else MOST_UPDATES
    for _ in range(MOST_STEPS):
        linear = problem.linearised(beta, sds)
        score = linear.jacobian.T @ linear.residuals
        step = linear.solve(score)
        decrement = score @ step / len(beta)  # Newton's: the step's squared length in standard errors, per coefficient
        beta = beta + _damped(problem, beta, sds, score, step)
        if decrement < 1e-3 and not updates_left:
            return Posterior(problem, beta, sds, linear)
        if updates_left and decrement < 1:
            after_step = linear.residuals - linear.jacobian @ step  # older residuals make the hyperparameters swing
            updated = _updated(problem, linear._replace(residuals=after_step), sds, probes)
            settled = all(abs(updated[name] / sds[name] - 1) < 0.04 for name in sds)
            updates_left = 0 if settled else updates_left - 1
            sds = updated
    raise FitError("the fit did not converge")


def _damped(problem: Problem, beta: Array, sds: dict[str, float], score: Array, step: Array) -> Array:
    """The step, cut to 5 in any coefficient, then halved until L falls enough (Armijo's rule)."""
    step = step * min(1, 5 / max(np.abs(step).max(), TINY))
    before = problem.loss(beta, sds)
    while problem.loss(beta + step, sds) > before - score @ step / 2 and np.abs(step).max() > TINY:
        step /= 2
    return step
