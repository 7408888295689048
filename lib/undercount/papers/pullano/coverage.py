"""Intervals for the weekly cases, and how often they hold when the model is right and when it is wrong."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.arrays import Array, median_range
from undercount.common.sweep import stream, sweep
from undercount.equations.regional import rates, uncertainty
from undercount.equations.regional.fit import Early, fit, fit_early, rounded, weekly_cases
from undercount.equations.regional.model import Flows, Runs, Schedule, carry_on, untouched
from undercount.equations.regional.region import Parameters, Region, after_exit, until_exit
from undercount.papers.pullano.spring import WEEK_LABELS, Projection

RIGHT = "The fitted model"


def _as_fitted(region: Region, fitted: Parameters) -> Schedule:
    return after_exit(region, np.array([fitted.beta * fitted.alpha_exit]), fitted.tested[:, None])


def _lockdown_matrix(region: Region, fitted: Parameters) -> Schedule:
    """The rival in which contacts never rise, fitted to the same admissions."""
    rival = replace(region, weekly=np.broadcast_to(region.lockdown, region.weekly.shape))
    return _as_fitted(rival, fit(rival, early=Early(np.array(fitted[:4]), np.nan, True)).parameters)


def _uneven(region: Region, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """Each week's transmission is off by an independent factor of about 30%, as outbreaks come and go."""
    factors = np.repeat(rng.gamma(10, 1 / 10, len(region.weekly)), 7)
    return schedule._replace(transmission=schedule.transmission * factors[:, None, None, None])


def _imported(region: Region, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """One infected adult arrives each day for every million people."""
    arrivals = rng.poisson(region.population.sum() / 1e6, len(schedule.seeds))
    return schedule._replace(seeds=arrivals[:, None, None] * (region.seeds > 0))


class Truth(NamedTuple):
    """What happens after the exit: a schedule for the region, and what chance does to it in each epidemic."""

    schedule: Callable[[Region, Parameters], Schedule] = _as_fitted
    chance: Callable[[Region, Schedule, np.random.Generator], Schedule] | None = None


TRUTHS = {
    RIGHT: Truth(),
    "Contacts stay as in lockdown": Truth(schedule=_lockdown_matrix),
    "Transmission jumps from week to week": Truth(chance=_uneven),
    "Cases are imported": Truth(chance=_imported),
}


def _draws(projection: Projection, rng: np.random.Generator, age_mix: np.random.Generator) -> dict[str, Array]:
    region, fitted, runs = projection
    ours = uncertainty.bootstrap(region, fitted.parameters, runs, rng)
    ours *= uncertainty.age_mix_errors(len(region.detected), len(ours), age_mix)
    return {"paper": region.by_week(runs.symptomatic).T, "ours": np.maximum(ours, region.detected[:, 1])}


def intervals(projections: list[Projection], seed: int) -> pd.DataFrame:
    """Weekly cases and rates by region and for France, with the paper's kind of interval and with ours.

    The regions share their error in the age mix, because their matrices share a recipe.
    """
    draws = {
        p.region.name: _draws(p, stream(seed, p.region.name, "bootstrap"), stream(seed, "age mix")) for p in projections
    }
    detected = {p.region.name: p.region.detected[:, 1] for p in projections}
    draws["France"] = {
        method: np.sum([both[method] for both in draws.values()], axis=0) for method in ("paper", "ours")
    }
    detected["France"] = np.sum(list(detected.values()), axis=0)
    tables = [
        pd.DataFrame(
            {
                "method": method,
                "region": name,
                "week": WEEK_LABELS,
                **median_range("projected", cases),
                **rates.rate("rate", detected[name], cases),
            }
        )
        for name, both in draws.items()
        for method, cases in both.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _trial(
    region: Region, truth: Parameters, schedules: dict[str, Schedule], number: int, runs: int, seed: int
) -> pd.DataFrame:
    """Simulate one epidemic, observe it, analyse it from scratch, and check both intervals.

    The truths differ only after the exit, so they share the epidemic, its step 1 and its runs until then.
    """
    rng, sizes = stream(seed, "coverage", number), uncertainty.sizes(region, truth)
    advance = partial(carry_on, region.disease, region.population, rng=rng)

    def until(parameters: Array, count: int) -> tuple[Flows, Runs]:
        return advance(until_exit(region, parameters[None]), untouched(region.population, count))

    before, state = until(np.array(truth[:4]), 1)
    first = uncertainty.overdispersed(before.admissions[-region.exit_day :], sizes[: region.exit_day], rng)[:, 0]
    early = fit_early(replace(region, admissions=first))
    (early_runs, at_exit), rows = until(rounded(early.values), runs), []
    for name, schedule in schedules.items():
        chance = TRUTHS[name].chance
        after, _ = advance(chance(region, schedule, rng) if chance else schedule, state)
        cases = weekly_cases(region, after)[:, 0]
        later = uncertainty.overdispersed(after.admissions, sizes[region.exit_day :], rng)[:, 0]
        seen = replace(
            region, admissions=np.append(first, later), detected=rng.binomial(cases, truth.tested).astype(float)
        )
        fitted = fit(seen, early=early)
        projection = Projection(seen, fitted, early_runs.then(advance(_as_fitted(seen, fitted.parameters), at_exit)[0]))
        for method, draws in _draws(projection, rng, rng).items():
            median, low, high = median_range("", draws).values()
            covered, width = (low <= cases[:, 1]) & (cases[:, 1] <= high), (high - low) / np.maximum(median, 1)
            rows += [(name, method, *week) for week in zip(WEEK_LABELS, 100.0 * covered, 100 * width, strict=True)]
    return pd.DataFrame(rows, columns=["truth", "method", "week", "covered", "width"])


def under_each_truth(
    projections: list[Projection],
    epidemics: int,
    runs: int,
    seed: int,
    workers: int,
    scheduler: str = "",
    names: tuple[str, ...] = tuple(TRUTHS),
) -> pd.DataFrame:
    """By truth, method and week: the percentage of synthetic epidemics covered, and the median relative width."""
    fits = [
        (region, fitted.parameters, {name: TRUTHS[name].schedule(region, fitted.parameters) for name in names})
        for region, fitted, _ in projections
    ]
    tasks = [(*fits[number % len(fits)], number, runs, seed) for number in range(epidemics)]
    trials = pd.concat(sweep(_trial, tasks, "Simulating", workers, scheduler), ignore_index=True)
    by = trials.groupby(["truth", "method", "week"], sort=False)
    return by.agg(covered=("covered", "mean"), width=("width", "median"))


def coverage(
    projections: list[Projection], epidemics: int, runs: int, seed: int, workers: int, scheduler: str = ""
) -> pd.DataFrame:
    """The same by method and week, when the fitted model is the truth."""
    return under_each_truth(projections, epidemics, runs, seed, workers, scheduler, (RIGHT,)).sort_index().loc[RIGHT]
