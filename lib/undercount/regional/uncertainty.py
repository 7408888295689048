"""How well the data pin the fit down: Fisher intervals, the profile along the ridge, and a bootstrap."""

import numpy as np
import pandas as pd

from undercount.arrays import Z95, Array
from undercount.regional import fit, likelihood
from undercount.regional.model import Flows, expected
from undercount.regional.region import Parameters, Region, after_exit, until_exit

NAMES = Parameters._fields[:5]


def slopes(region: Region, parameters: Parameters) -> tuple[Array, Array]:
    """Derivatives of log admissions (day × 5) and of log weekly onsets (week × 5) by NAMES, at fixed π."""
    values = np.array(parameters[:5])
    steps = 1e-5 * np.maximum(values, 0.1)
    batch = values + np.vstack([np.diag(steps), -np.diag(steps)])
    tested = np.repeat(parameters.tested[:, None], len(batch), axis=1)
    schedule = until_exit(region, batch[:, :4]).then(after_exit(region, batch[:, 0] * batch[:, 4], tested))
    flows, _ = expected(region.disease, region.population, schedule)
    series = flows.admissions[-len(region.admissions) :], region.by_week(flows.symptomatic)
    admissions, onsets = (np.log(np.maximum(values, likelihood.TINY)) for values in series)
    return (admissions[:, :5] - admissions[:, 5:]) / (2 * steps), (onsets[:, :5] - onsets[:, 5:]) / (2 * steps)


def mean_admissions(region: Region, parameters: Parameters) -> Array:
    return np.maximum(fit.mean_flows(region, parameters).admissions[-len(region.admissions) :], likelihood.TINY)


def fisher_intervals(region: Region, parameters: Parameters) -> dict[str, float]:
    """95% intervals from the Poisson information of each step; step 2 takes step 1 as known, as the paper does."""
    (slope, _), mean = slopes(region, parameters), mean_admissions(region, parameters)
    weighted = slope * np.sqrt(mean)[:, None]
    blocks = weighted[: region.exit_day, :4], weighted[region.exit_day :, 4:]
    errors = np.sqrt(np.concatenate([np.diag(np.linalg.pinv(block.T @ block)) for block in blocks]))
    return {
        f"{name}{end}": value + sign * Z95 * error
        for name, value, error in zip(NAMES, np.array(parameters[:5]), errors, strict=True)
        for end, sign in (("", 0), ("_low", -1), ("_high", 1))
    }


def pearson_dispersion(region: Region, parameters: Parameters) -> float:
    """1 if admissions scatter as Poisson counts do."""
    mean = mean_admissions(region, parameters)
    return float(((region.admissions - mean) ** 2 / mean).sum() / (len(mean) - len(NAMES)))


def lag_profile(region: Region, parameters: Parameters, reach: float) -> pd.DataFrame:
    """Refit step 1 at each lag, outwards from the best, until the deviance has risen by `reach`."""
    rows, best = {}, np.inf
    for direction in (1, -1):
        values = np.array(parameters[:4])
        while fit.LOW[fit.LAG] <= values[fit.LAG] <= fit.HIGH[fit.LAG]:
            early = fit.refine(region, values, [fit.BETA, fit.DELAY, fit.ALPHA])
            onsets = expected(region.disease, region.population, until_exit(region, early.values[None]))[0].symptomatic
            rows[int(values[fit.LAG])] = (early.values[fit.BETA], early.deviance, onsets[-7:].sum())
            best, values = min(best, early.deviance), early.values + direction * np.eye(4)[fit.LAG]
            if early.deviance > best + reach:
                break
    profile = pd.DataFrame.from_dict(rows, orient="index", columns=["beta", "rise", "last_week_cases"])
    return profile.assign(rise=profile.rise - best).sort_index().rename_axis("lag")


def sizes(region: Region, parameters: Parameters) -> Array:
    """The negative binomial size for each day: one value before the exit and one after."""
    parts = (np.split(series, [region.exit_day]) for series in (region.admissions, mean_admissions(region, parameters)))
    phases = zip(*parts, strict=True)
    return np.concatenate(
        [np.full(len(mean), float(f"{likelihood.fit_size(seen, mean):.2g}")) for seen, mean in phases]
    )


def overdispersed(admissions: Array, size: Array, rng: np.random.Generator) -> Array:
    """Give simulated admissions, day × run, the variance of a negative binomial."""
    return np.rint(admissions * rng.gamma(size[:, None], 1 / size[:, None], admissions.shape))


def bootstrap(region: Region, parameters: Parameters, runs: Flows, rng: np.random.Generator) -> Array:
    """Plausible weekly onsets given the data, run × week.

    Each stochastic run is observed with negative binomial noise and refitted by one scoring step of the two-step
    estimator. The ratio of its true onsets to its refitted ones is an error that our own fit could have made.
    """
    (slope, onset_slope), mean = slopes(region, parameters), mean_admissions(region, parameters)
    observed = overdispersed(runs.admissions[-len(mean) :], sizes(region, parameters), rng)
    level = np.maximum(observed.sum(0), 1) / mean.sum()  # the seeds' luck, which a fit absorbs in the lag
    score = slope.copy()
    score[region.exit_day :, :4] = score[: region.exit_day, 4:] = 0
    shift = np.linalg.pinv(score.T @ (mean[:, None] * slope)) @ score.T @ (observed / level - mean[:, None])
    draws = region.by_week(runs.symptomatic) / level * np.exp(-np.clip(onset_slope @ shift, -20, 20))
    return np.maximum(draws.T, region.detected[:, 1])
