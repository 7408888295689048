"""How well the data pin the fit down: Fisher intervals, the profile along the ridge, and a bootstrap."""

import numpy as np
import pandas as pd

from undercount_equations import likelihood
from undercount_equations.arrays import Z95, Array
from undercount_equations.priors import SEVERITY_DRIFT
from undercount_equations.regional import fit
from undercount_equations.regional.model import Flows, expected
from undercount_equations.regional.region import Parameters, RegionInputs, after_exit, until_exit

NAMES = Parameters._fields[:5]
# The log of transmission under the published matrices rises by about 0.3 from week 20 to week 27. A random walk with
# this weekly step moves about as far, so the intervals allow for matrices that are wrong by as much as they change.
TRANSMISSION_DRIFT = 0.12
# Contacts also decide which ages are infected, and so the share admitted. The back-calculation assumes the same drift.
AGE_MIX_DRIFT = SEVERITY_DRIFT


def slopes(region: RegionInputs, parameters: Parameters) -> tuple[Array, Array]:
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


def mean_admissions(region: RegionInputs, parameters: Parameters) -> Array:
    return np.maximum(fit.mean_flows(region, parameters).admissions[-len(region.admissions) :], likelihood.TINY)


def fisher_intervals(region: RegionInputs, parameters: Parameters) -> dict[str, float]:
    """95% intervals from each step's Poisson information, Σ_days μ · ∇log μ · ∇log μᵀ.

    Step 2 takes step 1 as known, as the paper does.
    """
    slope, _ = slopes(region, parameters)
    weighted = slope * np.sqrt(mean_admissions(region, parameters))[:, None]
    blocks = weighted[: region.exit_day, :4], weighted[region.exit_day :, 4:]
    errors = np.sqrt(np.concatenate([np.diag(np.linalg.pinv(block.T @ block)) for block in blocks]))
    return {
        f"{name}{end}": value + sign * Z95 * error
        for name, value, error in zip(NAMES, np.array(parameters[:5]), errors, strict=True)
        for end, sign in (("", 0), ("_low", -1), ("_high", 1))
    }


def pearson_dispersion(region: RegionInputs, parameters: Parameters) -> float:
    """Σ (y − μ)² / μ over the degrees of freedom: 1 if admissions scatter as Poisson counts do."""
    mean = mean_admissions(region, parameters)
    return float(((region.admissions - mean) ** 2 / mean).sum() / (len(mean) - len(NAMES)))


def lag_profile(region: RegionInputs, parameters: Parameters, reach: float) -> pd.DataFrame:
    """Refit step 1 at each lag, outwards from the best, until the deviance has risen by `reach`."""
    rows = {}
    best = np.inf
    for direction in (1, -1):
        values = np.array(parameters[:4])
        while fit.LOW[fit.LAG] <= values[fit.LAG] <= fit.HIGH[fit.LAG]:
            early = fit.refine(region, values, [fit.BETA, fit.DELAY, fit.ALPHA])
            flows, _ = expected(region.disease, region.population, until_exit(region, early.values[None]))
            rows[int(values[fit.LAG])] = (early.values[fit.BETA], early.deviance, flows.symptomatic[-7:].sum())
            best = min(best, early.deviance)
            values = early.values + direction * np.eye(4)[fit.LAG]
            if early.deviance > best + reach:
                break
    profile = pd.DataFrame.from_dict(rows, orient="index", columns=["beta", "rise", "last_week_cases"])
    return profile.assign(rise=profile.rise - best).sort_index().rename_axis("lag")


def sizes(region: RegionInputs, parameters: Parameters) -> Array:
    """The negative binomial size for each day: one value before the exit and one after."""
    mean = mean_admissions(region, parameters)
    size = np.empty(len(mean))
    for phase in (slice(region.exit_day), slice(region.exit_day, None)):
        size[phase] = float(f"{likelihood.fit_size(region.admissions[phase], mean[phase]):.2g}")
    return size


def overdispersed(admissions: Array, size: Array, rng: np.random.Generator) -> Array:
    """Give simulated admissions, day × run, the variance of a negative binomial."""
    return np.rint(admissions * rng.gamma(size[:, None], 1 / size[:, None], admissions.shape))


def weekly_slopes(region: RegionInputs, parameters: Parameters) -> tuple[Array, Array]:
    """Derivatives of log admissions and of log weekly onsets by the log of transmission from each week on."""
    weeks = len(region.weekly)
    step = 1e-4
    _, state = expected(region.disease, region.population, until_exit(region, np.array([parameters[:4]])))
    tested = np.repeat(parameters.tested[:, None], weeks + 1, axis=1)
    schedule = after_exit(region, np.full(weeks + 1, parameters.beta * parameters.alpha_exit), tested)
    raised = np.repeat(np.arange(weeks), 7)[:, None] >= np.arange(weeks + 1)  # the last of the batch is unchanged
    schedule = schedule._replace(transmission=schedule.transmission * np.exp(step * raised)[..., None, None])
    flows, _ = expected(region.disease, region.population, schedule, state)
    admissions, onsets = (
        np.log(each + likelihood.TINY) for each in (flows.admissions, region.by_week(flows.symptomatic))
    )
    after = (admissions[:, :-1] - admissions[:, -1:]) / step
    return np.pad(after, ((region.exit_day, 0), (0, 0))), (onsets[:, :-1] - onsets[:, -1:]) / step


def age_mix_errors(weeks: int, runs: int, rng: np.random.Generator) -> Array:
    """Run × week: the factor by which the cases behind each admission have drifted since the exit."""
    return np.exp(AGE_MIX_DRIFT * rng.standard_normal((runs, weeks)).cumsum(1))


def bootstrap(region: RegionInputs, parameters: Parameters, runs: Flows, rng: np.random.Generator) -> Array:
    """Plausible weekly onsets given the data and the age mix, run × week.

    In each stochastic run, transmission also takes a random step each week, of which the fit knows nothing. The run is
    observed with negative binomial noise and refitted, with log admissions taken as linear in the parameters. The ratio
    of its true onsets to its refitted ones is an error that our own fit could have made.
    """
    slope, onset_slope = slopes(region, parameters)
    mean = mean_admissions(region, parameters)
    steps = TRANSMISSION_DRIFT * rng.standard_normal((len(region.weekly), runs.admissions.shape[1]))
    steps[0] = 0  # the first week's transmission is α_exit, which is fitted
    on_admissions, on_onsets = (np.exp(each @ steps) for each in weekly_slopes(region, parameters))
    observed = overdispersed(runs.admissions[-len(mean) :] * on_admissions, sizes(region, parameters), rng)

    before, after = slice(region.exit_day), slice(region.exit_day, None)
    level = np.maximum(observed[before].sum(0), 1) / mean[before].sum()  # the seeds' luck, which the lag absorbs
    observed = observed / level
    early = slope[before, :4]
    late = slope[after, 4:]
    # Fisher scoring, from the fitted parameters: once for step 1, and to convergence for step 2.
    step_1 = np.linalg.pinv(early.T @ (mean[before, None] * early)) @ early.T @ (observed[before] - mean[before, None])
    step_2 = np.zeros((1, len(level)))
    for _ in range(8):
        fitted = mean[after, None] * np.exp(np.clip(slope[after, :4] @ step_1 + late @ step_2, -20, 20))
        step_2 += np.clip(late.T @ (observed[after] - fitted) / ((late**2).T @ fitted), -0.1, 0.1)
    refitted = level * np.exp(np.clip(onset_slope @ np.vstack([step_1, step_2]), -20, 20))
    return (region.by_week(runs.symptomatic) * on_onsets / refitted).T
