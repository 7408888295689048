"""What all surveys share: each row counts the people of some regions and ages who test positive on one day.

Rows are a table of `region` (empty for all), `low` and `high` ages, `day`, `prevalence` and `tested`.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.common.arrays import Array
from undercount.equations.backcalculation.severity import YEARS
from undercount.equations.backcalculation.terms import Matrix, Observed, Spread, Sums
from undercount.equations.backcalculation.unknowns import Region
from undercount.equations.regional.likelihood import deviance

SCATTER = 0.1  # no sample is quite its population: the relative error beyond sampling, where the data are silent
MOST_SCATTER = 0.2  # more than this is not noise, and the survey is named instead
UNMET = 3.5  # standard deviations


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


def _size(rows: pd.DataFrame) -> Array:
    """The size at which a Poisson count has the relative variance of this binomial one."""
    return (rows.tested / (1 - rows.prevalence * rows.tested / (rows.tested + 1))).to_numpy()


def observed(kind: str, rows: pd.DataFrame, prevalence: Sums) -> Observed:
    """Rows that are `held_out` stay out of the fit."""
    used, size = ~rows.held_out.to_numpy(), _size(rows)
    expected = Sums((sparse.diags_array(size) @ prevalence.weights).tocsr()[used], prevalence.logs)
    counts = (size * rows.prevalence.to_numpy())[used]
    return Observed(kind, counts, expected, Spread(kind, SCATTER, 0.01, MOST_SCATTER), wide=True)


def unmet(rows: pd.DataFrame, fitted: Array, scatter: float) -> Array:
    size = _size(rows)
    return deviance(size * rows.prevalence.to_numpy(), size * fitted, scatter**-2) > UNMET**2
