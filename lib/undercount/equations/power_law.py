"""Two power laws. That of Pullano et al. is π = prefactor · i^exponent, with π in percent and i in weekly cases per
100,000. The other, at the end, gives the infections behind a case from the tests done.

Points are tables with `region`, `incidence` and `percent`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import leastsq

from undercount.common.arrays import Array, Value, median_range


class Law(NamedTuple):
    prefactor: float
    exponent: float

    def __call__(self, incidence: Array | float) -> Array:
        return self.prefactor * np.power(incidence, self.exponent)

    def incidence_at(self, percent: float) -> float:
        """A law that is nearly flat gets there at no incidence that could occur."""
        return float(np.exp(np.clip(np.log(percent / self.prefactor) / self.exponent, -100, 100)))


def fit(incidence: Array, percent: Array, scale: str = "linear") -> Law:
    """Least squares on π itself ("linear") or on its logarithm ("log")."""
    exponent, intercept = np.polyfit(np.log(incidence), np.log(percent), 1)
    law = Law(np.exp(intercept), exponent)
    if scale == "linear":
        law = leastsq(lambda values: Law(*values)(incidence) - percent, law, ftol=1e-12)[0]
    return Law(*map(float, law))


def spearman(x: Array, y: Array) -> float:
    return float(np.corrcoef(stats.rankdata(x), stats.rankdata(y))[0, 1])


def bootstrap(points: pd.DataFrame, scale: str, draws: int, rng: np.random.Generator) -> dict[str, float]:
    """Estimates with 95% intervals. Whole regions are resampled, because a region's weeks share one fit."""
    values, groups = points[["incidence", "percent"]].to_numpy().T, list(points.groupby("region").indices.values())

    def statistics(incidence: Array, percent: Array) -> list[float]:
        law = fit(incidence, percent, scale)
        return [*law, spearman(incidence, percent), law.incidence_at(200 / 3)]

    samples = (
        np.concatenate([groups[at] for at in row]) for row in rng.integers(len(groups), size=(draws, len(groups)))
    )
    resampled = np.array([statistics(*values[:, sample]) for sample in samples])
    summary: dict[str, float] = {}
    names = [*Law._fields, "spearman", "two_thirds_at"]
    for name, estimate, spread in zip(names, statistics(*values), resampled.T, strict=True):
        summary |= median_range(name, spread) | {name: estimate}
    return summary


def shuffled(points: pd.DataFrame, draws: int, rng: np.random.Generator) -> pd.DataFrame:
    """Correlation and log-scale exponent once detected cases per head are dealt at random among the points."""
    incidence = points.incidence.to_numpy()
    percents = (rng.permutation(incidence * points.percent.to_numpy()) / incidence for _ in range(draws))
    rows = [(spearman(incidence, percent), fit(incidence, percent, "log").exponent) for percent in percents]
    return pd.DataFrame(rows, columns=["spearman", "exponent"])


EFFECTS = {"none": [], "week": ["week"], "region": ["region"], "week and region": ["week", "region"]}


def with_effects(points: pd.DataFrame, clusters: Array, draws: int, rng: np.random.Generator) -> pd.DataFrame:
    """The exponent on the log scale when weeks or regions have levels of their own. `clusters` are resampled whole.

    Effects that leave the incidence no variation of its own, as weeks do in a single region, have no row.
    """
    x, y = np.log(points[["incidence", "percent"]].to_numpy().T)
    names, cluster = np.unique(clusters, return_inverse=True)
    times_drawn = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), draws)[:, cluster]
    rows = {}
    for name, columns in EFFECTS.items():
        levels = np.hstack(
            [np.ones((len(x), 1)), *(pd.get_dummies(points[column]).to_numpy(float) for column in columns)]
        )
        exponents = np.array([_slope(x, y, levels, weights) for weights in (np.ones(len(x)), *times_drawn)])
        if np.isfinite(exponents[0]):
            rows[name] = median_range("exponent", exponents[1:][np.isfinite(exponents[1:])]) | {
                "exponent": exponents[0]
            }
    return pd.DataFrame(rows).T.rename_axis("effects")


def _slope(x: Array, y: Array, levels: Array, weights: Array) -> float:
    """Of y on x, once what `levels` explain is taken out of x."""
    weighted = levels.T * weights
    left = x - levels @ np.linalg.solve(weighted @ levels + 1e-9 * np.eye(len(weighted)), weighted @ x)
    spread = weights @ left**2
    return float((weights * left) @ y / spread) if spread > 1e-6 else np.nan


def with_tests(points: pd.DataFrame, draws: int, rng: np.random.Generator) -> dict[str, float]:
    """The exponents of `incidence` and of `tests` a head in one fit to logarithms, with 95% intervals.

    Regions and months are both resampled, since testing grew in every region at once.
    """
    x = np.column_stack([np.ones(len(points)), np.log(points[["incidence", "tests"]])])
    y, weights = np.log(points.percent.to_numpy()), np.ones((1 + draws, len(points)))
    week = pd.factorize(points.week, sort=True)[0]
    for cluster in (pd.factorize(points.region)[0], week // (4 if week.max() >= 20 else 1)):
        count = cluster.max() + 1
        weights[1:] *= rng.multinomial(count, np.full(count, 1 / count), draws)[:, cluster]
    slopes = np.array([np.linalg.lstsq(x * root[:, None], y * root)[0][1:] for root in np.sqrt(weights)])
    found: dict[str, float] = {}
    for name, (estimate, *resampled) in zip(("incidence", "tests"), slopes.T, strict=True):
        found |= median_range(name, np.array(resampled)) | {name: estimate}
    return found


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
WITHIN = 4  # the factor either way of its 95% interval, calibrated on them too
