"""Making a sample's weights add up to a population: by post-stratification, or by calibration to margins."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.common.text import several
from undercount.reader.surveys.strata import GROUP, PEOPLE, Strata
from undercount_equations.arrays import Array
from undercount_equations.errors import FitError
from undercount_equations.serology import weighting
from undercount_equations.serology.design import Calibration


class Weighting(NamedTuple):
    strata: list[str] | None
    method: str | None
    bounds: tuple[float, ...] | None

    def named(self, joint: bool) -> str:
        if self.method or self.bounds:
            return self.method or "logit"
        return "poststratification" if joint else "raking"


class Weights(NamedTuple):
    calibration: Calibration
    covered: dict[str, tuple[float, float]]  # the people spoken for and all people, by the label of their group
    remarks: list[str]

    def covered_by(self, strata: Strata | None, cells: Array) -> float:
        """The share of their population that these cells speak for."""
        if not strata:
            return np.nan
        own = set(strata.sample[GROUP][cells]) if strata.group == "own" else {""}
        spoken, people = np.sum([sizes for label, sizes in self.covered.items() if label in own], axis=0)
        return float(spoken / people)


def weigh(counts: pd.DataFrame, strata: Strata, cells: Array, how: Weighting) -> Weights:
    """Only `cells` are weighted. Where each group has a population of its own, each is weighted to that."""
    variables, sample = list(strata.variables), strata.sample
    if strata.group == "margin" and sample[GROUP][cells].nunique() > 1:
        variables.append(GROUP)
    weight, tested = counts.weight_0 + counts.weight_1, cells & (counts.tested > 0).to_numpy()
    known = tested & (sample[variables] != "").all(axis=1).to_numpy()
    if not known.any():
        raise FitError("nobody has a known stratum")
    remarks = []
    if unknown := counts.tested[tested & ~known].sum():
        remarks.append(
            f"only the crude estimate counts {several(unknown, 'person', 'people')} with an unknown stratum."
        )
    own = sample[GROUP] if strata.group == "own" else pd.Series("", sample.index)
    factors, levels, covered = np.zeros(len(counts)), [], {}
    for label in own[known].unique():
        inside = known & (own == label).to_numpy()
        people = strata.people[strata.people[GROUP] == label] if strata.group == "own" else strata.people
        margins = (
            [variables] if how.named(strata.joint) == "poststratification" else [[variable] for variable in variables]
        )
        factors[inside], membership, empty, covered[label] = _to_margins(
            weight[inside], sample[inside], people, margins, strata, how
        )
        levels.append(sparse.eye_array(len(counts), format="csc")[:, np.flatnonzero(inside)] @ membership)
        if empty:
            whose = f" of {strata.spellings.get(label, label)}" if own[known].nunique() > 1 else ""
            remarks.append(
                f"{several(len(empty), 'stratum is', 'strata are')} empty, so the estimate speaks for "
                f"{covered[label][0] / covered[label][1]:.1%} of the "
                f"population{whose}: {strata.named(empty)}."
            )
    return Weights(
        Calibration(factors, sparse.hstack(levels, "csr"), how.named(strata.joint) == "raking"), covered, remarks
    )


def _to_margins(
    weight: pd.Series,
    sample: pd.DataFrame,
    people: pd.DataFrame,
    margins: list[list[str]],
    strata: Strata,
    how: Weighting,
) -> tuple[Array, sparse.csr_array, list[tuple[str, ...]], tuple[float, float]]:
    """The factors, cell × level, the empty levels, and the people spoken for out of all.

    Each margin is taken as shares of its sampled levels, so margins need not add up to the same total.
    """
    membership, shares, empty, spoken = [], [], [], []
    for margin in margins:
        rows = people[(people[margin] != "").all(axis=1)]
        sizes = rows[PEOPLE].groupby(pd.MultiIndex.from_frame(rows[margin]).to_flat_index()).sum()
        level, sampled = pd.factorize(pd.MultiIndex.from_frame(sample[margin]).to_flat_index())
        matched = sizes.reindex(sampled).fillna(0).to_numpy()
        if (matched == 0).any():
            raise FitError(
                f"the sampled strata {strata.named(sampled[matched == 0])} are unmatched: they have no population"
            )
        membership.append(sparse.csr_array((np.ones(len(level)), (np.arange(len(level)), level))))
        shares.append(matched / matched.sum())
        empty += [each for each in sizes.index[sizes > 0] if each not in sampled]
        spoken.append((matched.sum(), sizes.sum()))
    levels, covered = sparse.hstack(membership, "csr"), min(spoken, key=lambda pair: pair[0] / pair[1])
    if how.named(strata.joint) == "poststratification":
        return levels @ (covered[0] * shares[0] / (levels.T @ weight.to_numpy())), levels, empty, covered
    alike = sample.groupby([variable for margin in margins for variable in margin]).ngroup().to_numpy()
    cells, sums = levels[np.unique(alike, return_index=True)[1]].toarray(), np.bincount(alike, weight)
    factors = weighting.calibrate(
        cells, sums, sums.sum() * np.concatenate(shares), 1, how.named(strata.joint), how.bounds or weighting.BOUNDS
    )
    if factors.min() < 0:
        raise FitError("linear calibration gives negative weights")
    return factors[alike] * covered[0] / sums.sum(), levels, empty, covered
