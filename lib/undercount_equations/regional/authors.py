"""Step 2 as the authors' notebooks do it, which is not as their text describes it.

They hold the shares tested fixed and maximise the Poisson likelihood of the admissions after the exit, with the daily
median of the runs as its mean and no binomial term. Then they set each share to detected / projected, and repeat.
The search over α and the rule for stopping are ours.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.special import xlogy

from undercount_equations.arrays import Array
from undercount_equations.regional import fit
from undercount_equations.regional.model import Flows, Schedule, carry_on, expected, untouched
from undercount_equations.regional.region import Parameters, RegionInputs, after_exit, until_exit

ROUNDS = 5
FLOOR = "a daily median of 0 sets alpha_exit"
AfterExit = Callable[[float, Array], Flows]  # the weeks after the exit, day × run, for an α and the shares tested


def stochastic(region: RegionInputs, early: Array, runs: int, rng: np.random.Generator) -> AfterExit:
    """Every α continues the same runs with the same random numbers, so that two values can be compared."""
    model = partial(carry_on, region.disease, region.population)
    _, state = model(until_exit(region, early[None]), untouched(region.population, runs), rng)
    seed = rng.integers(2**32)

    return lambda alpha, tested: model(_schedule(region, early, alpha, tested), state, np.random.default_rng(seed))[0]


def on_average(region: RegionInputs, early: Array) -> AfterExit:
    """The expected values as the one run. They are never 0, so this takes away the floor."""
    model = partial(expected, region.disease, region.population)
    _, state = model(until_exit(region, early[None]))
    return lambda alpha, tested: model(_schedule(region, early, alpha, tested), state)[0]


def _schedule(region: RegionInputs, early: Array, alpha: float, tested: Array) -> Schedule:
    return after_exit(region, np.array([early[fit.BETA] * alpha]), tested[:, None])


def estimate(region: RegionInputs, early: Array, after: AfterExit) -> fit.Fit:
    """`early` is step 1: β, lag, delay and α_lockdown."""
    tested = np.full(region.detected.shape, 0.5)
    hundredths = 100  # of α
    for steps in [(20, 5, 2)] + [(4, 1)] * (ROUNDS - 1):
        flows = cache(lambda value, tested=tested: after(value / 100, tested))
        for step in steps:
            hundredths = _climb(lambda value, flows=flows: _score(region, flows(value)), hundredths, step)  # type: ignore[misc]
        projected = np.median(fit.weekly_cases(region, flows(hundredths)), axis=1)
        tested = fit.share_tested(region.detected, projected).round(3)
    on_floor = np.isinf(_score(region, flows(max(hundredths - 4, 1))))
    parameters = Parameters(*early.tolist(), hundredths / 100, tested)  # type: ignore[call-arg]
    return fit.Fit(parameters, _score(region, flows(hundredths)), [FLOOR] if on_floor else [])


def _score(region: RegionInputs, flows: Flows) -> float:
    """The log-likelihood up to a constant. One admission on a day whose median is 0 makes it −∞."""
    median = np.median(flows.admissions, axis=1)
    return float((xlogy(region.admissions[region.exit_day :], median) - median).sum())


def _climb(score: Callable[[int], float], at: int, step: int) -> int:
    """Move by `step` while that raises the score. Where the admissions are impossible, move up."""
    low, high = (round(100 * end) for end in fit.EXIT_RANGE)
    while np.isinf(score(at)) and at + step <= high:
        at += step
    for direction in (step, -step):
        while low <= at + direction <= high and score(at + direction) > score(at):
            at += direction
    return at
