"""A share and its variance under a sampling design: weights, clusters within strata, and calibration.

The variance is by linearisation, with clusters taken as drawn with replacement, as in Lumley's R package survey. Arrays
have one row for each cell of people who are alike. Where they have two columns, those are negatives and positives.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from undercount_equations.arrays import Array
from undercount_equations.serology.intervals import t_quantile

RESULTS = np.array([0.0, 1.0])


class Design(NamedTuple):
    people: Array  # cell × result
    weights: Array  # the sum of their sampling weights
    squares: Array  # and of the squares of those
    stratum: Array  # a number for each cell
    cluster: Array | None  # likewise, within its stratum; None if each person was drawn alone

    def unweighted(self) -> "Design":
        return self._replace(weights=self.people, squares=self.people)

    def units(self) -> tuple[Array, Array]:
        """The sampling unit of each cell, and the stratum of each unit. Without clusters, a unit is a cell."""
        if self.cluster is None:
            return np.arange(len(self.stratum)), self.stratum
        names, unit = np.unique(self.stratum * (self.cluster.max() + 1) + self.cluster, return_inverse=True)
        return unit, names // (self.cluster.max() + 1)

    def drawn(self) -> Array:
        """The number of clusters, or else of people, in each stratum."""
        return np.bincount(self.stratum, self.people.sum(1)) if self.cluster is None else np.bincount(self.units()[1])

    def freedom(self, cells: Array) -> int:
        """Clusters less strata, among those that hold somebody of these cells."""
        cells = cells & (self.people.sum(1) > 0)
        units = self.people[cells].sum() if self.cluster is None else len(np.unique(self.units()[0][cells]))
        return int(units) - len(np.unique(self.stratum[cells]))

    def variance(self, influence: Array) -> float:
        """Of the total of weight × influence: Σ_strata n / (n − 1) · Σ (z − z̄)², over a stratum's n units' totals z.

        A stratum with one cluster is compared with the overall mean, 0.
        """
        unit, stratum = self.units()
        totals = np.bincount(unit, (self.weights * influence).sum(1))
        unit_squares = (self.squares * influence**2).sum(1) if self.cluster is None else totals**2
        n = self.drawn()
        sums, squares = np.bincount(stratum, totals), np.bincount(stratum, unit_squares)
        by_stratum = (squares - sums**2 / np.maximum(n, 1)) * n / np.maximum(n - 1, 1)
        return float(np.maximum(np.where(n > 1, by_stratum, squares), 0).sum())


class Calibration(NamedTuple):
    factors: Array  # each cell's final weight over its sampling weight; 0 leaves it out
    levels: sparse.csr_array | None = None  # cell × the levels whose totals the weights were made to meet
    raked: bool = False


class Share(NamedTuple):
    value: float
    influence: Array  # cell × result: how far a unit of sampling weight moves the value
    kish: float  # Kish's effective sample size, (Σ w)² / Σ w²


def share(design: Design, calibration: Calibration, domain: Array) -> Share:
    """The weighted share positive among the cells of `domain`."""
    factors = calibration.factors * domain
    total = factors @ design.weights.sum(1)
    value = min(float(factors @ design.weights[:, 1] / total), 1.0)
    residuals = domain[:, None] * (RESULTS - value) / total
    if (levels := calibration.levels) is not None:  # what the known totals explain does not vary between samples
        # After raking, R's survey regresses without the sampling weights. That errs on the wide side, and we follow it.
        weights = (design.people if calibration.raked else design.weights) * (calibration.factors > 0)[:, None]
        normal = (levels.T @ sparse.diags_array(weights.sum(1)) @ levels).toarray()
        coefficients = np.linalg.lstsq(normal, levels.T @ (weights * residuals).sum(1), 1e-12)[0]
        residuals = residuals - (levels @ coefficients)[:, None]
    kish = float(total**2 / (factors**2 @ design.squares.sum(1)))
    return Share(value, calibration.factors[:, None] * residuals, kish)


def absorbed(design: Design, calibration: Calibration) -> float:
    """The share of the clusters' degrees of freedom that calibration uses up.

    A cluster that is alone in its post-stratum has no residual, so how much clusters differ is lost from the variance.
    """
    weights = design.weights.sum(1) * (calibration.factors > 0)
    if design.cluster is None or (levels := calibration.levels) is None:
        return 0.0
    unit, stratum = design.units()
    sizes = np.bincount(unit, weights)
    shared = levels.T @ sparse.csr_array((weights, (np.arange(len(unit)), unit)))  # level × cluster
    between = (shared @ sparse.diags_array(1 / np.where(sizes > 0, sizes, 1)) @ shared.T).toarray()
    total = (levels.T @ sparse.diags_array(weights) @ levels).toarray()
    used = np.trace(np.linalg.lstsq(total, between, 1e-12)[0])
    strata = len(np.unique(stratum[sizes > 0]))
    return float((used - strata) / max((sizes > 0).sum() - strata, 1))


def korn_graubard(effective: float, tested: float, freedom: int) -> float:
    """The effective sample size, reduced for the few degrees of freedom behind its variance.

    Korn and Graubard, Survey Methodology 24 (1998).
    """
    return effective * (t_quantile(max(tested - 1, 1)) / t_quantile(freedom)) ** 2
