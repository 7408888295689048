"""The parts of a model: coefficients with normal priors, and counts whose mean is W · exp(offset + X·β)."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from undercount_equations.arrays import Array

Matrix: TypeAlias = sparse.csr_array


class Hyperparameter(NamedTuple):
    """A standard deviation. It is estimated between `low` and `high`, and is `typical` where the data are silent."""

    name: str  # parts that share a name share the value
    typical: float
    low: float
    high: float

    @classmethod
    def fixed(cls, value: float) -> "Hyperparameter":
        return cls(f"fixed at {value}", value, value, value)


class Prior(NamedTuple):
    """Each element of `contrasts @ β` is independently normal, with mean 0 and this standard deviation."""

    contrasts: Matrix
    sd: Hyperparameter


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A vector β to be fitted."""

    name: str
    start: Array
    priors: list[Prior]


@dataclass(frozen=True)
class LinearPredictor:
    """A vector of logarithms, η = offset + Σ X·β. `design` holds the matrix X of each β."""

    offset: Array
    design: dict[Coefficients, Matrix] = field(default_factory=dict)

    def __add__(self, other: "LinearPredictor") -> "LinearPredictor":
        design = dict(self.design)
        for beta, matrix in other.design.items():
            design[beta] = design[beta] + matrix if beta in design else matrix
        return LinearPredictor(self.offset + other.offset, design)

    def __sub__(self, other: "LinearPredictor") -> "LinearPredictor":
        return self + LinearPredictor(-other.offset, {beta: -matrix for beta, matrix in other.design.items()})

    def __getitem__(self, rows: Array) -> "LinearPredictor":
        return LinearPredictor(self.offset[rows], {beta: matrix[rows] for beta, matrix in self.design.items()})

    @classmethod
    def of(cls, beta: Coefficients, matrix: Array | Matrix) -> "LinearPredictor":
        return cls(np.zeros(matrix.shape[0]), {beta: Matrix(matrix)})


class Mean(NamedTuple):
    """μ = exp(bias) · (weights @ exp(η)), where η is the predictors laid end to end."""

    weights: Matrix
    predictors: list[LinearPredictor]
    bias: LinearPredictor | None = None  # one element for each row of `weights`


class Observations(NamedTuple):
    """Negative binomial counts with mean μ and variance μ + (overdispersion · μ)²."""

    name: str
    counts: Array
    mean: Mean
    overdispersion: Hyperparameter
    dense: bool = False  # whether one count may depend on many days or regions
