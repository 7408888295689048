"""Two power laws. That of Pullano et al. is π = prefactor · i^exponent, with π in percent and i in weekly cases per
100,000. The other, at the end, gives the infections behind a case from the tests done.

Points are tables with `region`, `incidence` and `percent`.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from undercount_equations import resampling
from undercount_equations.arrays import Array, Value


class Law(NamedTuple):
    prefactor: float
    exponent: float

    def __call__(self, incidence: Array | float) -> Array:
        return self.prefactor * np.power(incidence, self.exponent)

    def incidence_at(self, percent: float) -> float:
        """A law that is nearly flat gets there at no incidence that could occur."""
        return float(np.exp(np.clip(np.log(percent / self.prefactor) / self.exponent, -100, 100)))


def _fits(incidence: Array, percent: Array, scale: str, weights: Array) -> tuple[Array, Array]:
    """The logarithm of the prefactor, and the exponent, for each row of `weights`."""
    if scale == "linear":
        return resampling.exponential(np.log(incidence), percent, weights)
    return resampling.line(np.log(incidence), np.log(percent), weights)


def fit(incidence: Array, percent: Array, scale: str = "linear") -> Law:
    """Least squares on π itself ("linear") or on its logarithm ("log")."""
    (intercept,), (exponent,) = _fits(np.asarray(incidence), np.asarray(percent), scale, np.ones((1, len(percent))))
    return Law(float(np.exp(intercept)), float(exponent))


def spearman(x: Array, y: Array) -> float:
    return float(np.corrcoef(stats.rankdata(x), stats.rankdata(y))[0, 1])


def _with_intervals(names: list[str], values: Array) -> dict[str, float]:
    """`values` has a column for each name. Its first row is the estimate, and the others are bootstrap samples."""
    summary: dict[str, float] = {}
    for name, column in zip(names, values.T, strict=True):
        defined = column[1:][np.isfinite(column[1:])]
        low, high = np.quantile(defined, [0.025, 0.975]) if len(defined) else (np.nan, np.nan)
        summary |= {name: column[0], f"{name}_low": low, f"{name}_high": high}
    return summary


def bootstrap(points: pd.DataFrame, scale: str, draws: int, rng: np.random.Generator) -> dict[str, float]:
    """Estimates with 95% intervals. Whole regions are resampled, because a region's weeks share one fit."""
    incidence, percent = points[["incidence", "percent"]].to_numpy(float).T
    region, names = pd.factorize(points.region, sort=True, use_na_sentinel=False)
    times_drawn = np.zeros((1 + draws, len(names)))
    times_drawn[0] = 1  # the data themselves
    np.add.at(times_drawn[1:], (np.arange(draws)[:, None], rng.integers(len(names), size=(draws, len(names)))), 1)

    def statistics(times: Array) -> Array:
        weights = times[:, region]
        intercept, exponent = _fits(incidence, percent, scale, weights)
        ranks = resampling.ranks(incidence, weights), resampling.ranks(percent, weights)
        two_thirds_at = np.exp(np.clip(resampling.ratio(np.log(200 / 3) - intercept, exponent), -100, 100))
        return np.column_stack([np.exp(intercept), exponent, resampling.correlation(*ranks, weights), two_thirds_at])

    values = resampling.in_batches(statistics, times_drawn, len(points))
    return _with_intervals([*Law._fields, "spearman", "two_thirds_at"], values)


def shuffled(points: pd.DataFrame, draws: int, rng: np.random.Generator) -> pd.DataFrame:
    """Correlation and log-scale exponent once detected cases per head are dealt at random among the points."""
    incidence = points.incidence.to_numpy()
    detected = incidence * points.percent.to_numpy()

    def statistics(rows: Array) -> Array:
        percent = rng.permuted(rows, axis=1) / incidence
        once = np.ones(percent.shape)
        correlation = resampling.correlation(stats.rankdata(incidence), stats.rankdata(percent, axis=1), once)
        return np.column_stack([correlation, _fits(incidence, percent, "log", once)[1]])

    values = resampling.in_batches(statistics, np.broadcast_to(detected, (draws, len(points))), len(points))
    return pd.DataFrame(values, columns=["spearman", "exponent"])


EFFECTS = {"none": [], "week": ["week"], "region": ["region"], "week and region": ["week", "region"]}


def with_effects(
    points: pd.DataFrame, clusters: Array, draws: int, rng: np.random.Generator, effects: Iterable[str] = EFFECTS
) -> pd.DataFrame:
    """Two exponents on the log scale, when weeks or regions have levels of their own. `clusters` are resampled whole.

    With x the log of the incidence and k the log of the detected cases a head,

        direct `exponent` = cov(k, x) / var(x) − 1, which errors in the incidence make too steep
        `reverse`         = var(k) / cov(k, x) − 1, which scatter in the share found makes too flat

    If both kinds of scatter are independent of each other and of the true incidence, the true exponent lies between
    the two. Effects that leave the incidence no variation of its own, as weeks do in a single region, have no row.
    """
    logs = np.log(np.column_stack([points.incidence, points.incidence * points.percent]))
    names, cluster = np.unique(clusters, return_inverse=True)
    resampled = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), draws)
    times_drawn = np.vstack([np.ones(len(names)), resampled])

    def exponents(levels: Array, times: Array) -> Array:
        (var_x, cov), (_, var_k) = resampling.residual_products(logs, levels, times[:, cluster]).T
        return np.column_stack([resampling.ratio(cov, var_x), resampling.ratio(var_k, cov)]) - 1

    rows = {}
    for name in effects:
        dummies = (pd.get_dummies(points[column]).to_numpy(float) for column in EFFECTS[name])
        levels = np.hstack([np.ones((len(points), 1)), *dummies])
        values = resampling.in_batches(partial(exponents, levels), times_drawn, levels.size)
        if np.isfinite(values[0, 0]):
            rows[name] = _with_intervals(["exponent", "reverse"], values)
    return pd.DataFrame(rows).T.rename_axis("effects")


def with_tests(points: pd.DataFrame, draws: int, rng: np.random.Generator) -> dict[str, float]:
    """The exponents of `incidence` and of `tests` a head in one fit to logarithms, with 95% intervals.

    Regions and months are both resampled, since testing grew in every region at once.
    """
    x = np.column_stack([np.ones(len(points)), np.log(points[["incidence", "tests"]])])
    y = np.log(points.percent.to_numpy())
    weights = np.ones((1 + draws, len(points)))
    week = pd.factorize(points.week, sort=True)[0]
    for cluster in (pd.factorize(points.region)[0], week // (4 if week.max() >= 20 else 1)):
        count = cluster.max() + 1
        weights[1:] *= rng.multinomial(count, np.full(count, 1 / count), draws)[:, cluster]
    slopes = np.array([np.linalg.lstsq(x * root[:, None], y * root)[0][1:] for root in np.sqrt(weights)])
    return _with_intervals(["incidence", "tests"], slopes)


class LawOfTests(NamedTuple):
    """Infections for each reported case, from the tests done a day per thousand people and the share aged 65 or more.

    A pattern in COVID-19 before vaccination, after Chiu and Ndeffo-Mbah, PLoS Comput Biol 17 (2021). The share of old
    people stands in for income, and is no cause.
    """

    prefactor: float
    exponent: float  # of the tests
    exponent_of_age: float

    def __call__(self, tests: Value, old: Value) -> Array:
        return 1 + self.prefactor * np.power(tests, self.exponent) * np.power(old / 0.1, self.exponent_of_age)


ACROSS_COUNTRIES = LawOfTests(5.8, -0.76, -1.0)  # calibrated on national serosurveys, by `checks.laws.fitted`
INTERVAL_FACTOR = 4  # the factor either way of its 95% interval, calibrated on them too
