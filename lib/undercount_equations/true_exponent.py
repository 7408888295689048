"""Our two checks of the power law: simulate it under a known exponent, and correct it with a second measure.

Points are tables with `region`, `week`, `incidence` and `percent`. Throughout, x is the logarithm of the estimated
incidence, and k that of the confirmed cases per head.
"""

import numpy as np
import pandas as pd
from scipy import stats

from undercount_equations.arrays import Array

# Standard deviations on logarithms, which we chose. The last two are near France's own scatter around its line.
ERROR = 0.2  # of the estimated incidence of a region
BY_REGION, BY_POINT = 0.15, 0.3  # of the share found


def _unexplained(values: Array, columns: Array) -> Array:
    """What is left of `values` after least squares on `columns`."""
    return np.asarray(values - columns @ np.linalg.lstsq(columns, values)[0])


def simulated(
    points: pd.DataFrame, exponent: float, trend: bool, draws: int, rng: np.random.Generator, error: float = ERROR
) -> pd.DataFrame:
    """The exponent that is fitted to synthetic cases: `pooled`, `within` weeks, and pooled at equal `tests`, if given.

    The points keep their x. Its spread within weeks already holds its errors, so those are drawn given that spread.
    With a `trend`, testing changes from week to week by just what gives each week its real mean of k.
    """
    x, k = np.log([points.incidence, points.incidence * points.percent])
    weeks, (region, names) = pd.get_dummies(points.week).to_numpy(float), pd.factorize(points.region)
    apart = _unexplained(x, weeks)
    blamed = min(error**2 / apart.var(), 1)
    chance, habits = rng.normal(size=(2, draws, len(names)))[..., region]
    true = x - blamed * apart - error * np.sqrt(1 - blamed) * chance
    cases = (1 + exponent) * true + BY_REGION * habits + rng.normal(0, BY_POINT, true.shape)
    if trend:
        cases = k + _unexplained((cases - k).T, weeks).T
    held = {"pooled": np.ones((len(x), 1)), "within": weeks}
    if "tests" in points:
        held["tests"] = np.column_stack([held["pooled"], np.log(points.tests)])
    spreads = {name: _unexplained(x, columns) for name, columns in held.items()}
    return pd.DataFrame({name: cases @ spread / (spread @ spread) - 1 for name, spread in spreads.items()})


def instrumented(points: pd.DataFrame) -> dict[str, float]:
    """cov(z, k) / cov(z, x) − 1 within weeks, where z is the logarithm of a `second` measure of the epidemic per head.

    Errors in x drop out, as far as z does not share them. If the points have `tests` per head, those are held equal.
    The 95% interval is the jackknife's over regions, with Student's t: resampling a dozen is too optimistic.
    """
    logs = np.log([points.incidence, points.incidence * points.percent, points.second]).T
    held = np.hstack([pd.get_dummies(points.week), np.log(points.filter(["tests"]))])

    def exponent(kept: Array) -> float:
        x, k, z = _unexplained(logs[kept], held[kept]).T
        return float(z @ k / (z @ x) - 1)

    without = [exponent(np.flatnonzero(points.region != name)) for name in points.region.unique()]
    reach = stats.t.ppf(0.975, len(without) - 1) * np.sqrt((len(without) - 1) * np.var(without))
    value = exponent(np.arange(len(points)))
    return {"instrumented": value, "instrumented_low": value - reach, "instrumented_high": value + reach}
