"""The arguments of `serosurvey`, in the groups that its parts take. `function` says what each means."""

from collections.abc import Sequence
from typing import NamedTuple

from undercount.methods.options import File, Pairs


class Sources(NamedTuple):
    survey: File
    population: File
    column: Pairs
    where: Pairs
    encoding: str | None
    sheet: Pairs


class Assay(NamedTuple):
    """The test's accuracy, and how its results are written."""

    sensitivity: float | str
    specificity: float | str
    positive: object
    negative: object
    cutoff: float | str | None
    equivocal: str


class Adjustment(NamedTuple):
    """How the sample is weighted and grouped."""

    strata: str | Sequence[str] | None
    method: str | None
    bounds: str | Sequence[float] | None
    by: str | None
    groups: str | None
