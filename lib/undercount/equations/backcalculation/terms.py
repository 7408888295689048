"""The parts that a model is made of. Everything that is expected is a weighted sum of exponentials of unknowns."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from undercount.common.arrays import Array

Matrix: TypeAlias = sparse.csr_array


class Spread(NamedTuple):
    """A standard deviation. The data choose it between `least` and `most`, and it is `usual` where they are silent."""

    name: str  # parts that share a name share the value
    usual: float
    least: float
    most: float

    @classmethod
    def fixed(cls, value: float) -> "Spread":
        return cls(f"fixed at {value}", value, value, value)


class Prior(NamedTuple):
    """`rows @ unknown` is normal around zero."""

    rows: Matrix
    spread: Spread


@dataclass(frozen=True, eq=False)
class Unknown:
    """A vector to be fitted."""

    name: str
    start: Array
    priors: list[Prior]


@dataclass(frozen=True)
class Logs:
    """A vector of logarithms: `offset`, plus a matrix times each unknown."""

    offset: Array
    terms: dict[Unknown, Matrix] = field(default_factory=dict)

    def __add__(self, other: "Logs") -> "Logs":
        terms = dict(self.terms)
        for unknown, matrix in other.terms.items():
            terms[unknown] = terms[unknown] + matrix if unknown in terms else matrix
        return Logs(self.offset + other.offset, terms)

    def __sub__(self, other: "Logs") -> "Logs":
        return self + Logs(-other.offset, {unknown: -matrix for unknown, matrix in other.terms.items()})

    def __getitem__(self, rows: Array) -> "Logs":
        return Logs(self.offset[rows], {unknown: matrix[rows] for unknown, matrix in self.terms.items()})

    @classmethod
    def of(cls, unknown: Unknown, matrix: Array | Matrix) -> "Logs":
        return cls(np.zeros(matrix.shape[0]), {unknown: Matrix(matrix)})


class Sums(NamedTuple):
    """`weights @ exp(logs)`, with the logarithms laid end to end. A `bias` multiplies each row by its exponential."""

    weights: Matrix
    logs: list[Logs]
    bias: Logs | None = None


class Observed(NamedTuple):
    """Negative binomial counts around `expected`. `spread` is their relative scatter beyond that of Poisson."""

    name: str
    counts: Array
    expected: Sums
    spread: Spread
    wide: bool = False  # a row may reach over many days or regions
