"""The two-step maximum likelihood of Pullano et al., on the expected-value recursion.

Step 1 fits β, the lag, the delay and α_lockdown to the daily admissions before the exit, which are Poisson.
Step 2 keeps those. It fits α_exit and each week's shares tested π, with the log-likelihood

    Σ_days log Poisson(admissions | expected) + Σ_weeks log Binomial(detected | expected cases, π)
"""

from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from undercount_equations import likelihood
from undercount_equations.arrays import Array
from undercount_equations.regional.model import Flows, State, expected
from undercount_equations.regional.region import Parameters, RegionInputs, after_exit, until_exit

NAMES = Parameters._fields[:4]
BETA, LAG, DELAY, ALPHA = range(4)
NEUTRAL = np.array([0.1, 20.5, 5.5, 1.0])  # the same start for every region
LOW, HIGH = np.array([0.005, 1, 0, 0.05]), np.array([1, 60, 20, 5])
HELD = "projected cases are held at the number detected"
EXIT_RANGE = (0.01, 3.0)


class Early(NamedTuple):
    values: Array  # β, lag, delay, α_lockdown
    deviance: float
    converged: bool


class Fit(NamedTuple):
    parameters: Parameters  # rounded, so that runs drawn from them are the same on every processor
    log_likelihood: float  # Poisson and binomial terms
    warnings: list[str]


def fit(region: RegionInputs, size: float = inf, use_detected: bool = True, early: Early | None = None) -> Fit:
    """A finite `size` makes admissions negative binomial; `use_detected` keeps the binomial term.

    `early` is step 1, if it is known already.
    """
    early = early or fit_early(region, size)
    values = rounded(early.values)
    _, state = expected(region.disease, region.population, until_exit(region, values[None]))
    alpha_exit, tested, warnings = _fit_exit(region, values[BETA], state, size, use_detected)
    on_bound = (values <= LOW) | (values >= HIGH)
    warnings += [f"{name} is on its bound" for name, on in zip(NAMES, on_bound, strict=True) if on]
    warnings += [] if early.converged else ["step 1 did not converge"]
    beta, lag, delay, alpha = values.tolist()
    parameters = Parameters(beta, lag, delay, alpha, alpha_exit, tested.round(3))
    flows = mean_flows(region, parameters)
    of_admissions = likelihood.poisson(region.admissions, flows.admissions[-len(region.admissions) :]).sum()
    of_detected = likelihood.binomial(region.detected, weekly_cases(region, flows)).sum()
    return Fit(parameters, float(of_admissions + of_detected), warnings)


def rounded(values: Array) -> Array:
    return np.array([round(value, digits) for value, digits in zip(values, (5, 0, 0, 3), strict=True)])


def mean_flows(region: RegionInputs, parameters: Parameters) -> Flows:
    """The expected epidemic, by day from the seeds."""
    flows, _ = expected(region.disease, region.population, parameters.schedule(region))
    return Flows(*(flow[:, 0] for flow in flows))


def weekly_cases(region: RegionInputs, flows: Flows) -> Array:
    """Week × … × (asymptomatic, symptomatic)."""
    return np.stack([region.by_week(flows.asymptomatic), region.by_week(flows.symptomatic)], axis=-1)


def share_tested(detected: Array, cases: Array) -> Array:
    """π = detected / cases, at most 1."""
    return np.minimum(detected / np.maximum(cases, likelihood.TINY), 1)


def fit_early(region: RegionInputs, size: float = inf) -> Early:
    """Step 1. Delay and lag are fitted as real numbers, then fixed in turn at the best whole day nearby."""
    free = [BETA, LAG, DELAY, ALPHA]
    best = refine(region, NEUTRAL, free, size)
    for index, reach in ((DELAY, 1.5), (LAG, 1.0)):
        free.remove(index)
        days = [day for day in np.arange(LOW[index], HIGH[index] + 1) if abs(day - best.values[index]) <= reach]
        tries = [refine(region, np.where(np.arange(4) == index, day, best.values), free, size) for day in days]
        best = min(tries, key=lambda early: early.deviance)
    return best


def refine(region: RegionInputs, start: Array, free: list[int], size: float = inf) -> Early:
    """Maximise the likelihood of admissions before the exit over the `free` parameters."""
    observed = region.admissions[: region.exit_day, None]
    steps = 1e-6 * NEUTRAL[free]

    @lru_cache(maxsize=1)
    def residuals(point: tuple[float, ...]) -> tuple[Array, Array]:
        """Deviance residuals and their Jacobian, which costs little more in the same batch."""
        batch = np.tile(start, (len(free) + 1, 1))
        batch[:, free] = point + np.vstack([np.zeros(len(free)), np.diag(steps)])
        flows, _ = expected(region.disease, region.population, until_exit(region, batch))
        mean = flows.admissions[-len(observed) :]
        signed = np.sign(observed - mean) * np.sqrt(likelihood.deviance(observed, mean, size))
        return signed[:, 0], (signed[:, 1:] - signed[:, :1]) / steps

    result = least_squares(
        lambda x: residuals(tuple(x))[0],
        start[free],
        lambda x: residuals(tuple(x))[1],
        bounds=(LOW[free], HIGH[free]),
        x_scale=NEUTRAL[free],
        ftol=1e-8 if len(free) == 2 else 1e-5,
        max_nfev=200,
    )
    values = start.copy()
    values[free] = result.x
    return Early(values, 2 * result.cost, result.success)


def _fit_exit(
    region: RegionInputs, beta: float, state: State, size: float, use_detected: bool
) -> tuple[float, Array, list[str]]:
    """Step 2, on ever finer grids of α_exit: the likelihood has a cliff where projected falls below detected."""
    best = np.mean(EXIT_RANGE).round(1)
    detected = region.detected[:, None]
    tested = np.zeros(detected.shape)
    for step, reach in ((0.2, 8), (0.02, 10), (0.001, 20)):
        alphas = np.unique(np.clip(best + step * np.arange(-reach, reach + 1), *EXIT_RANGE).round(3))
        flows, shares, settled = _fixed_point(region, beta * alphas, state, tested)
        cases = weekly_cases(region, flows)
        score = -likelihood.deviance(region.admissions[region.exit_day :, None], flows.admissions, size).sum(0) / 2
        at = int(np.argmax(score + use_detected * likelihood.binomial(detected, cases).sum((0, 2))))
        best = alphas[at]
        tested = shares[:, [at]]
    short = np.asarray((cases < detected).any((0, 2)))
    faults = {
        "fewer cases are projected than were detected": short[at],
        HELD: use_detected and short[max(at - 1, 0)] and not short[at],
        "alpha_exit is on its bound": best in EXIT_RANGE,
        "step 2 did not converge": not settled[at],
    }
    return float(best), tested[:, 0], [fault for fault, found in faults.items() if found]


def _fixed_point(region: RegionInputs, rates: Array, state: State, tested: Array) -> tuple[Flows, Array, Array]:
    """Iterate π = detected / projected to its fixed point: isolation lowers the cases, which raises π."""
    tested = tested * np.ones((len(rates), 1))
    for _ in range(40):
        flows, _ = expected(region.disease, region.population, after_exit(region, rates, tested), state)
        previous = tested
        tested = share_tested(region.detected[:, None], weekly_cases(region, flows))
        settled = np.abs(tested - previous).max((0, 2)) < 1e-4
        if settled.all():
            break
    return flows, tested, settled
