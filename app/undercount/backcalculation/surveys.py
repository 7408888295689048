"""What all surveys share: each row counts the people of some regions and ages who test positive on one day.

Rows are a table of `region` (empty for all), `low` and `high` ages, `day`, `prevalence` and `tested`.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.backcalculation import reinfection, walks
from undercount.backcalculation.severity import YEARS
from undercount.backcalculation.terms import Hyperparameter, LinearPredictor, Matrix, Mean, Observations
from undercount.backcalculation.unknowns import Region
from undercount_equations.arrays import Array
from undercount_equations.likelihood import deviance
from undercount_equations.priors import log_sd_of

OVERDISPERSION = 0.1  # no sample is quite its population: the relative error beyond sampling, where the data are silent
MOST_OVERDISPERSION = 0.2  # more than this is not noise, and the survey is named instead
UNMET = 3.5  # standard deviations
# The SD of a whole survey's log bias. Calibrated: swabs on England's two, antibodies on national rounds.
BIAS = {"prevalence": log_sd_of(1.45), "serology": log_sd_of(1.6)}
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


def bias(name: str, rows: pd.DataFrame, log_sd: float) -> LinearPredictor:
    """Each row's log bias: a constant and an AR(1) process, of equal variance. `held_out` rows are another survey."""
    days = rows.day.to_numpy()
    at = walks.knots(np.array([days.min(), days.max() + 1]), walks.WALK_DAYS)
    sd = log_sd / np.sqrt(2)
    total = LinearPredictor(np.zeros(len(rows)))
    for held_out in rows.held_out.unique() if log_sd else ():
        whose = f"{name} held out" if held_out else name
        own = (rows.held_out == held_out).to_numpy(float)
        lasting = walks.normal(f"{whose} bias", Hyperparameter.fixed(sd))
        drifting = walks.autoregressive(f"{whose} drift", at, sd, MEMORY)
        total += LinearPredictor.of(lasting, own[:, None])
        total += LinearPredictor.of(drifting, sparse.diags_array(own) @ walks.interpolation(at, days))
    return total


def _counts(kind: str, rows: pd.DataFrame) -> tuple[Array, Array]:
    """Each row as a Poisson count with the same relative variance, and the size that it is a count of.

    For a binomial share p of n tested, that size is n / (1 − p). Antibodies count people, where the model counts
    infections, so their share and its variance are converted by the delta method.
    """
    share = rows.prevalence.to_numpy()
    tested = rows.tested.to_numpy()
    below_all = share * tested / (tested + 1)
    size = tested / (1 - below_all)
    if kind == "serology":
        share = reinfection.per_head(np.minimum(share, tested / (tested + 1)))
        each = np.divide(share, rows.prevalence.to_numpy(), out=np.ones(len(share)), where=share > 0)
        size = size * each / reinfection.slope(below_all) ** 2
    return size * share, size


def observed(kind: str, rows: pd.DataFrame, prevalence: Mean) -> Observations:
    """`prevalence` is what each row should find. Those that are `held_out` stay out of the fit."""
    used = ~rows.held_out.to_numpy()
    counts, size = _counts(kind, rows)
    weights = (sparse.diags_array(size) @ prevalence.weights).tocsr()[used]
    mean = Mean(weights, prevalence.predictors, prevalence.bias and prevalence.bias[used])
    overdispersion = Hyperparameter(kind, OVERDISPERSION, 0.01, MOST_OVERDISPERSION)
    return Observations(kind, counts[used], mean, overdispersion, dense=True)


def unmet(kind: str, rows: pd.DataFrame, fitted: Array, overdispersion: float) -> Array:
    """Whether each row's deviance residual from its `fitted` prevalence is beyond UNMET."""
    counts, size = _counts(kind, rows)
    return deviance(counts, size * fitted, overdispersion**-2) > UNMET**2
