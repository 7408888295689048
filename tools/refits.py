"""The check of notebook 03's shortcut: synthetic admissions and cases under a known exponent, and the regions refitted.

A replicate takes about a second, so only `make reference` runs it. `docs/methods.md` gives the design.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.common.sweep import stream, sweep
from undercount.papers.pullano import spring
from undercount_equations import power_law
from undercount_equations.arrays import Array, median_range
from undercount_equations.regional.fit import Early, fit, fit_early, mean_flows, weekly_cases
from undercount_equations.regional.model import Flows
from undercount_equations.regional.region import RegionInputs
from undercount_equations.true_exponent import BY_POINT, BY_REGION, ERROR

FRANCES = {"The law, no trend": (-0.51, False), "No effect, a trend": (0, True), "No effect, no trend": (0, False)}
WALK = 0.15  # a week, on logarithms: how far the true epidemic strays from any curve that the model can draw
Start = tuple[RegionInputs, Early, Flows]


def start(region: RegionInputs) -> Start:
    """The real region, its first step, which the replicates keep, and its expected epidemic."""
    early = fit_early(region)
    return region, early, mean_flows(region, fit(region, early=early).parameters)


def _confirmed(
    true: Array, real: Array, people: Array, exponent: float, trend: bool, rng: np.random.Generator
) -> Array:
    """Region × week. The level of testing gives the `real` cases' mean on logarithms: in each week, or over all."""
    scatter = rng.normal(0, BY_REGION, people.shape) + rng.normal(0, BY_POINT, true.shape)
    share = exponent * np.log(true / people) + scatter
    share += (np.log(real / true) - share).mean(0 if trend else None)
    return np.maximum(rng.binomial(np.ceil(true).astype(int), np.exp(share).clip(max=1)), 0.5)


def replicate(starts: list[Start], exponent: float, trend: bool, rng: np.random.Generator) -> dict[str, float]:
    """The exponent of one synthetic France: fitted to the `rate` as in the paper, `pooled` and `within` weeks."""
    people = np.array([[region.population.sum()] for region, _, _ in starts])
    onsets = np.array([weekly_cases(region, flows)[:, 1] for region, _, flows in starts])
    real = np.array([region.detected[:, 1] for region, _, _ in starts])
    level = np.log(onsets / people).mean(1, keepdims=True)
    blamed = ERROR**2 / level.var()
    too_high = blamed * (level - level.mean()) + ERROR * np.sqrt(1 - blamed) * rng.normal(size=level.shape)
    walks = np.exp(rng.normal(0, WALK, (len(starts), len(starts[0][0].weekly))).cumsum(1))
    confirmed = _confirmed(onsets * walks[:, :-1] / np.exp(too_high), real, people, exponent, trend, rng)

    modelled = []
    for (region, early, flows), walk, cases in zip(starts, walks, confirmed, strict=True):
        mean = flows.admissions[-7 * len(walk) :] * walk.repeat(7)
        admissions = np.r_[region.admissions[: region.exit_day], rng.negative_binomial(mean, 0.5)]
        detected = region.detected * (cases / region.detected[:, 1])[:, None]
        synthetic = replace(region, admissions=admissions, detected=detected)
        modelled.append(weekly_cases(synthetic, mean_flows(synthetic, fit(synthetic, early=early).parameters))[:, 1])

    incidence, percent = 1e5 * np.array(modelled) / people, 100 * np.minimum(confirmed / modelled, 1)
    x, y = (np.log(each) - np.log(each).mean(0) for each in (incidence, percent))
    rate, pooled = (power_law.fit(incidence.ravel(), percent.ravel(), scale).exponent for scale in ("linear", "log"))
    return {"rate": rate, "pooled": pooled, "within": (x * y).sum() / (x * x).sum()}


def table(replicates: int = 80, seed: int = 2020) -> pd.DataFrame:
    """For each of FRANCES, the median and the central 95% of its replicates."""
    starts, rows = [start(region) for region in spring.regions()], []
    for name, (exponent, trend) in FRANCES.items():
        tasks = [(starts, exponent, trend, stream(seed, name, at)) for at in range(replicates)]
        row = {"france": name, "exponent": exponent, "trend": trend, "replicates": replicates}
        for column, values in pd.DataFrame(sweep(replicate, tasks, name, workers=0)).items():
            row |= median_range(column, values.to_numpy())
        rows.append(row)
    return pd.DataFrame(rows)
