"""How often the intervals for the weekly cases hold the truth, when the model is right and when it is wrong."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.sweep import stream, sweep
from undercount.papers.pullano.case_intervals import (
    METHODS,
    NAMES,
    WITHOUT_AGE_MIX,
    CaseDraws,
    age_mix_errors,
    case_draws,
    intervals,
    summed,
)
from undercount.papers.pullano.spring import WEEK_LABELS, Projection
from undercount_equations.arrays import Array, median_range
from undercount_equations.regional import uncertainty
from undercount_equations.regional.fit import Early, fit, fit_early, rounded, weekly_cases
from undercount_equations.regional.model import Flows, Runs, Schedule, carry_on, untouched
from undercount_equations.regional.region import Parameters, RegionInputs, after_exit, until_exit

__all__ = ["METHODS", "NAMES", "intervals"]  # released notebooks take these from here

RIGHT = "The fitted model"
KEPT = 1200  # epidemics whose draws are kept to make up national ones


def _as_fitted(region: RegionInputs, fitted: Parameters) -> Schedule:
    return after_exit(region, np.array([fitted.beta * fitted.alpha_exit]), fitted.tested[:, None])


def _lockdown_matrix(region: RegionInputs, fitted: Parameters) -> Schedule:
    """The rival in which contacts never rise, fitted to the same admissions."""
    rival = replace(region, weekly=np.broadcast_to(region.lockdown, region.weekly.shape))
    return _as_fitted(rival, fit(rival, early=Early(np.array(fitted[:4]), np.nan, True)).parameters)


def _uneven(region: RegionInputs, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """Each week's transmission is off by an independent factor of about 30%, as outbreaks come and go."""
    factors = np.repeat(rng.gamma(10, 1 / 10, len(region.weekly)), 7)
    return schedule._replace(transmission=schedule.transmission * factors[:, None, None, None])


def _imported(region: RegionInputs, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """One infected adult arrives each day for every million people."""
    arrivals = rng.poisson(region.population.sum() / 1e6, len(schedule.seeds))
    return schedule._replace(seeds=arrivals[:, None, None] * (region.seeds > 0))


class Truth(NamedTuple):
    """What happens after the exit: a schedule for the region, and what chance does to it in each epidemic."""

    schedule: Callable[[RegionInputs, Parameters], Schedule] = _as_fitted
    chance: Callable[[RegionInputs, Schedule, np.random.Generator], Schedule] | None = None


TRUTHS = {
    RIGHT: Truth(),
    "Contacts stay as in lockdown": Truth(schedule=_lockdown_matrix),
    "Transmission jumps from week to week": Truth(chance=_uneven),
    "Cases are imported": Truth(chance=_imported),
}


def _checked(truth: str, cases: Array, draws: dict[str, Array]) -> list[tuple]:
    """For each method and week: whether the interval holds the true cases, and its relative width, in percent."""
    rows = []
    for method, own in draws.items():
        median, low, high = median_range("", own).values()
        covered, width = (low <= cases) & (cases <= high), (high - low) / np.maximum(median, 1)
        rows += [(truth, method, *week) for week in zip(WEEK_LABELS, 100.0 * covered, 100 * width, strict=True)]
    return rows


class Trial(NamedTuple):
    rows: list[tuple]
    outcomes: dict[str, tuple[Array, CaseDraws]]  # by truth: the true cases, and what the analysis made of them


def _trial(
    region: RegionInputs, truth: Parameters, schedules: dict[str, Schedule], number: int, runs: int, seed: int
) -> Trial:
    """Simulate one epidemic, observe it, analyse it from scratch, and check both intervals.

    The truths differ only after the exit, so they share the epidemic, its step 1 and its runs until then.
    """
    rng = stream(seed, "coverage", number)
    sizes = uncertainty.sizes(region, truth)
    advance = partial(carry_on, region.disease, region.population, rng=rng)

    def until(parameters: Array, count: int) -> tuple[Flows, Runs]:
        return advance(until_exit(region, parameters[None]), untouched(region.population, count))

    before, state = until(np.array(truth[:4]), 1)
    first = uncertainty.overdispersed(before.admissions[-region.exit_day :], sizes[: region.exit_day], rng)[:, 0]
    early = fit_early(replace(region, admissions=first))
    early_runs, at_exit = until(rounded(early.values), runs)
    rows, outcomes = [], {}
    for name, schedule in schedules.items():
        chance = TRUTHS[name].chance
        after, _ = advance(chance(region, schedule, rng) if chance else schedule, state)
        cases = weekly_cases(region, after)[:, 0]
        later = uncertainty.overdispersed(after.admissions, sizes[region.exit_day :], rng)[:, 0]
        seen = replace(
            region, admissions=np.append(first, later), detected=rng.binomial(cases, truth.tested).astype(float)
        )
        fitted = fit(seen, early=early)
        late_runs, _ = advance(_as_fitted(seen, fitted.parameters), at_exit)
        draws = case_draws(Projection(seen, fitted, early_runs.then(late_runs)), rng)
        rows += _checked(name, cases[:, 1], draws.by_method(age_mix_errors(draws, rng)))
        outcomes[name] = cases[:, 1], draws
    return Trial(rows, outcomes if number < KEPT else {})


def _nation(trials: list[Trial], regions: int, rng: np.random.Generator) -> list[tuple]:
    """The rows of a national epidemic, which is one trial drawn from every region's."""
    nation = [trials[rng.choice(range(region, len(trials), regions))] for region in range(min(regions, len(trials)))]
    rows = []
    for name in nation[0].outcomes:
        cases, draws = zip(*(trial.outcomes[name] for trial in nation), strict=True)
        rows += _checked(name, np.sum(cases, axis=0), summed(list(draws), age_mix_errors(draws[0], rng)))
    return rows


def simulated(
    projections: list[Projection],
    epidemics: int,
    runs: int,
    seed: int,
    workers: int,
    scheduler: str = "",
    names: tuple[str, ...] = tuple(TRUTHS),
) -> pd.DataFrame:
    """By level, epidemic, truth, method and week: `covered` is 0 or 100, and `width` a percentage of the median."""
    fits = [
        (region, fitted.parameters, {name: TRUTHS[name].schedule(region, fitted.parameters) for name in names})
        for region, fitted, _ in projections
    ]
    tasks = [(*fits[number % len(fits)], number, runs, seed) for number in range(epidemics)]
    trials = sweep(_trial, tasks, "Simulating", workers, scheduler)
    rows = [("region", number, *row) for number, trial in enumerate(trials) for row in trial.rows]
    kept, rng = trials[:KEPT], stream(seed, "nations")
    rows += [("France", number, *row) for number in range(len(kept)) for row in _nation(kept, len(fits), rng)]
    return pd.DataFrame(rows, columns=["level", "epidemic", "truth", "method", "week", "covered", "width"])


def by_week(checks: pd.DataFrame) -> pd.DataFrame:
    """From `simulated`, by level, truth, method and week: the percentage covered, and the median relative width."""
    by = checks.groupby(["level", "truth", "method", "week"], sort=False)
    return by.agg(covered=("covered", "mean"), width=("width", "median"))


def overall(checks: pd.DataFrame, regions: int) -> pd.DataFrame:
    """From `simulated`, by level, truth and method: the percentage of weeks `covered`, and its Monte Carlo `error`.

    That standard error is taken between epidemics, since the weeks of one are not independent. The n national ones
    reuse m epidemics of each region, so the variance of their mean is about s² · (1 / (m − 1) + 1 / n).
    """
    keys = ["level", "truth", "method"]
    epidemics = checks.groupby([*keys, "epidemic"], sort=False).covered.mean().groupby(keys, sort=False)
    n = epidemics.size()
    m = n / regions
    reuse = (1 / (m - 1)).where(m >= 2).where(n.index.get_level_values("level") == "France", 0)
    return pd.DataFrame({"covered": epidemics.mean(), "error": epidemics.std() * np.sqrt(1 / n + reuse)})


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """`overall`, with a column for each method."""
    cells = table.covered.map("{:.0f}".format) + table.error.map(" ± {:.0f}".format).str.replace("nan", "?")
    columns = {f"{label} (%)": cells.xs(method, level="method") for method, label in NAMES.items()}
    return pd.DataFrame(columns).rename({"region": "One region"}).rename_axis(["Weekly cases of", "Synthetic truth"])


def by_level(
    projections: list[Projection],
    epidemics: int,
    runs: int,
    seed: int,
    workers: int,
    scheduler: str = "",
    names: tuple[str, ...] = tuple(TRUTHS),
) -> pd.DataFrame:
    return by_week(simulated(projections, epidemics, runs, seed, workers, scheduler, names))


def of_regions(table: pd.DataFrame) -> pd.DataFrame:
    """The part of `by_week` that is about single regions and the two main methods."""
    return table.xs("region").drop(WITHOUT_AGE_MIX, level="method")


def under_each_truth(
    projections: list[Projection],
    epidemics: int,
    runs: int,
    seed: int,
    workers: int,
    scheduler: str = "",
    names: tuple[str, ...] = tuple(TRUTHS),
) -> pd.DataFrame:
    return of_regions(by_level(projections, epidemics, runs, seed, workers, scheduler, names))


def coverage(
    projections: list[Projection], epidemics: int, runs: int, seed: int, workers: int, scheduler: str = ""
) -> pd.DataFrame:
    """The same by method and week, when the fitted model is the truth."""
    return under_each_truth(projections, epidemics, runs, seed, workers, scheduler, (RIGHT,)).sort_index().loc[RIGHT]
