"""What all surveys share: each row counts the people of some regions and ages who test positive on one day.

Rows are a table of `region` (empty for all), `low` and `high` ages, `day`, `prevalence` and `tested`.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.common.arrays import Array
from undercount.equations.backcalculation import reinfection, walks
from undercount.equations.backcalculation.severity import YEARS, within
from undercount.equations.backcalculation.terms import Logs, Matrix, Observed, Spread, Sums
from undercount.equations.backcalculation.unknowns import Region
from undercount.equations.regional.likelihood import deviance

SCATTER = 0.1  # no sample is quite its population: the relative error beyond sampling, where the data are silent
MOST_SCATTER = 0.2  # more than this is not noise, and the survey is named instead
UNMET = 3.5  # standard deviations
# How far a whole survey may be from its population. Calibrated: swabs on England's two, antibodies on national rounds.
BIAS = {"prevalence": within(1.45), "serology": within(1.6)}
MEMORY = 90  # days, of the half of that variance that drifts; calibrated on England


def people(rows: pd.DataFrame, regions: list[Region]) -> Array:
    """The size of the population that each row stands for."""
    ages = (rows.low.to_numpy()[:, None] <= YEARS) & (rows.high.to_numpy()[:, None] > YEARS)
    return np.sum([ages @ each.people * rows.region.isin(["", each.name]).to_numpy() for each in regions], axis=0)


def weights(
    rows: pd.DataFrame, regions: list[Region], days: Callable[[Region], Array], positive: Callable[[Array], Array]
) -> Matrix:
    """Turns infections on each region's `days` into each row's prevalence.

    `positive` gives the chance of a positive test from the days since infection.
    """
    blocks = []
    for region in regions:
        own = np.flatnonzero(rows.region.isin(["", region.name]))
        since = rows.day.to_numpy()[own, None] - days(region)
        chance = Matrix(np.where(since >= 0, positive(np.maximum(since, 0)), 0))
        parts = region.part(rows.low.to_numpy()[own], rows.high.to_numpy()[own])
        by_band = sparse.hstack([sparse.diags_array(part) @ chance for part in parts.T])
        blocks.append(sparse.eye_array(len(rows), format="csc")[:, own] @ by_band)
    return (sparse.diags_array(1 / people(rows, regions)) @ sparse.hstack(blocks)).tocsr()


def bias(name: str, rows: pd.DataFrame, deviation: float) -> Logs:
    """One survey's: a part that lasts, and one that drifts. The rows that are `held_out` are another survey."""
    found, days = Logs(np.zeros(len(rows))), rows.day.to_numpy()
    at, each = walks.knots(np.array([days.min(), days.max() + 1]), walks.WALK_DAYS), deviation / np.sqrt(2)
    for held_out in rows.held_out.unique() if deviation else ():
        whose, own = f"{name} held out" if held_out else name, (rows.held_out == held_out).to_numpy(float)
        found += Logs.of(walks.constant(f"{whose} bias", Spread.fixed(each)), own[:, None])
        drift = walks.wandering(f"{whose} drift", at, each, MEMORY)
        found += Logs.of(drift, sparse.diags_array(own) @ walks.between(at, days))
    return found


def _counts(kind: str, rows: pd.DataFrame) -> tuple[Array, Array]:
    """Each row as a Poisson count with the same relative variance, and the size that it is a count of.

    Antibodies count people, where the model counts infections.
    """
    share, tested = rows.prevalence.to_numpy(), rows.tested.to_numpy()
    below_all = share * tested / (tested + 1)
    size = tested / (1 - below_all)
    if kind == "serology":
        share = reinfection.per_head(np.minimum(share, tested / (tested + 1)))
        each = np.divide(share, rows.prevalence.to_numpy(), out=np.ones(len(share)), where=share > 0)
        size = size * each / reinfection.slope(below_all) ** 2
    return size * share, size


def observed(kind: str, rows: pd.DataFrame, found: Sums) -> Observed:
    """`found` is what each row should find. Those that are `held_out` stay out of the fit."""
    used, (counts, size) = ~rows.held_out.to_numpy(), _counts(kind, rows)
    weights = (sparse.diags_array(size) @ found.weights).tocsr()[used]
    expected = Sums(weights, found.logs, found.bias and found.bias[used])
    return Observed(kind, counts[used], expected, Spread(kind, SCATTER, 0.01, MOST_SCATTER), wide=True)


def unmet(kind: str, rows: pd.DataFrame, found: Array, scatter: float) -> Array:
    counts, size = _counts(kind, rows)
    return deviance(counts, size * found, scatter**-2) > UNMET**2
