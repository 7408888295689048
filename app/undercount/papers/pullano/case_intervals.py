"""Intervals for the weekly cases: the paper's kind, and ours."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.sweep import stream
from undercount.papers.pullano.spring import WEEK_LABELS, Projection
from undercount_equations.arrays import Array, median_range
from undercount_equations.regional import rates, uncertainty

METHODS, WITHOUT_AGE_MIX = ("paper", "ours"), "ours without the age mix"
NAMES = {"paper": "Range of the runs", "ours": "Ours", WITHOUT_AGE_MIX: "Ours without the age mix"}


class CaseDraws(NamedTuple):
    """Of one region's weekly cases, run × week."""

    runs: Array  # the paper's kind of interval is their range
    refitted: Array  # the errors that our fit could have made, given the age mix
    detected: Array  # by week

    def by_method(self, age_mix: Array) -> dict[str, Array]:
        """`age_mix` are the factors by which the cases behind each admission have drifted."""
        ours, without = (np.maximum(each, self.detected) for each in (self.refitted * age_mix, self.refitted))
        return {"paper": self.runs, "ours": ours, WITHOUT_AGE_MIX: without}


def case_draws(projection: Projection, rng: np.random.Generator) -> CaseDraws:
    region, fitted, runs = projection
    refitted = uncertainty.bootstrap(region, fitted.parameters, runs, rng)
    return CaseDraws(region.by_week(runs.symptomatic).T, refitted, region.detected[:, 1])


def age_mix_errors(draws: CaseDraws, rng: np.random.Generator) -> Array:
    return uncertainty.age_mix_errors(len(draws.detected), len(draws.refitted), rng)


def summed(regions: list[CaseDraws], age_mix: Array) -> dict[str, Array]:
    """The regions share their error in the age mix, because their matrices share a recipe."""
    each = [region.by_method(age_mix) for region in regions]
    return {method: np.sum([own[method] for own in each], axis=0) for method in each[0]}


def intervals(projections: list[Projection], seed: int, methods: tuple[str, ...] = METHODS) -> pd.DataFrame:
    """Weekly cases and rates by region and for France, with the paper's kind of interval and with ours."""
    regions = {p.region.name: case_draws(p, stream(seed, p.region.name, "bootstrap")) for p in projections}
    age_mix = age_mix_errors(next(iter(regions.values())), stream(seed, "age mix"))
    places = {name: [own] for name, own in regions.items()} | {"France": list(regions.values())}
    tables = []
    for name, parts in places.items():
        detected, draws = np.sum([part.detected for part in parts], axis=0), summed(parts, age_mix)
        for method in methods:
            columns = median_range("projected", draws[method]) | rates.rate("rate", detected, draws[method])
            tables.append(pd.DataFrame({"method": method, "region": name, "week": WEEK_LABELS, **columns}))
    return pd.concat(tables, ignore_index=True)
