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
METHODS, WITHOUT_AGE_MIX = ("paper", "ours"), "ours without the age mix"
NAMES = {"paper": "Range of the runs", "ours": "Ours", WITHOUT_AGE_MIX: "Ours without the age mix"}
KEPT = 1200  # epidemics whose draws are kept to make up national ones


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


class Draws(NamedTuple):
    """Of one region's weekly cases, run × week."""

    runs: Array  # the paper's kind of interval is their range
    refitted: Array  # the errors that our fit could have made, given the age mix
    detected: Array  # by week

    def by_method(self, age_mix: Array) -> dict[str, Array]:
        """`age_mix` are the factors by which the cases behind each admission have drifted."""
        ours, without = (np.maximum(each, self.detected) for each in (self.refitted * age_mix, self.refitted))
        return {"paper": self.runs, "ours": ours, WITHOUT_AGE_MIX: without}


def _draws(projection: Projection, rng: np.random.Generator) -> Draws:
    region, fitted, runs = projection
    refitted = uncertainty.bootstrap(region, fitted.parameters, runs, rng)
    return Draws(region.by_week(runs.symptomatic).T, refitted, region.detected[:, 1])


def _age_mix(draws: Draws, rng: np.random.Generator) -> Array:
    return uncertainty.age_mix_errors(len(draws.detected), len(draws.refitted), rng)


def _national(regions: list[Draws], age_mix: Array) -> dict[str, Array]:
    """The regions share their error in the age mix, because their matrices share a recipe."""
    each = [region.by_method(age_mix) for region in regions]
    return {method: np.sum([own[method] for own in each], axis=0) for method in each[0]}


def intervals(projections: list[Projection], seed: int, methods: tuple[str, ...] = METHODS) -> pd.DataFrame:
    """Weekly cases and rates by region and for France, with the paper's kind of interval and with ours."""
    regions = {p.region.name: _draws(p, stream(seed, p.region.name, "bootstrap")) for p in projections}
    age_mix = _age_mix(next(iter(regions.values())), stream(seed, "age mix"))
    places = {name: [own] for name, own in regions.items()} | {"France": list(regions.values())}
    tables = []
    for name, parts in places.items():
        detected, draws = np.sum([part.detected for part in parts], axis=0), _national(parts, age_mix)
        for method in methods:
            columns = median_range("projected", draws[method]) | rates.rate("rate", detected, draws[method])
            tables.append(pd.DataFrame({"method": method, "region": name, "week": WEEK_LABELS, **columns}))
    return pd.concat(tables, ignore_index=True)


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
    outcomes: dict[str, tuple[Array, Draws]]  # by truth: the true cases, and what the analysis made of them


def _trial(
    region: Region, truth: Parameters, schedules: dict[str, Schedule], number: int, runs: int, seed: int
) -> Trial:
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
    (early_runs, at_exit), rows, outcomes = until(rounded(early.values), runs), [], {}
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
        draws = _draws(projection, rng)
        rows += _checked(name, cases[:, 1], draws.by_method(_age_mix(draws, rng)))
        outcomes[name] = cases[:, 1], draws
    return Trial(rows, outcomes if number < KEPT else {})


def _of_nations(trials: list[Trial], regions: int, rng: np.random.Generator) -> list[tuple]:
    """As many national epidemics as there are trials, each of one trial drawn from every region's."""
    rows = []
    for _ in trials:
        nation = [
            trials[rng.choice(range(region, len(trials), regions))] for region in range(min(regions, len(trials)))
        ]
        for name in nation[0].outcomes:
            cases, draws = zip(*(trial.outcomes[name] for trial in nation), strict=True)
            rows += _checked(name, np.sum(cases, axis=0), _national(list(draws), _age_mix(draws[0], rng)))
    return rows


def by_level(
    projections: list[Projection],
    epidemics: int,
    runs: int,
    seed: int,
    workers: int,
    scheduler: str = "",
    names: tuple[str, ...] = tuple(TRUTHS),
) -> pd.DataFrame:
    """By level, truth, method and week: the percentage of epidemics covered, and the median relative width."""
    fits = [
        (region, fitted.parameters, {name: TRUTHS[name].schedule(region, fitted.parameters) for name in names})
        for region, fitted, _ in projections
    ]
    tasks = [(*fits[number % len(fits)], number, runs, seed) for number in range(epidemics)]
    trials = sweep(_trial, tasks, "Simulating", workers, scheduler)
    rows = [("region", *row) for trial in trials for row in trial.rows]
    rows += [("France", *row) for row in _of_nations(trials[:KEPT], len(fits), stream(seed, "nations"))]
    keys = ["level", "truth", "method", "week"]
    by = pd.DataFrame(rows, columns=[*keys, "covered", "width"]).groupby(keys, sort=False)
    return by.agg(covered=("covered", "mean"), width=("width", "median"))


def of_regions(table: pd.DataFrame) -> pd.DataFrame:
    """The part of `by_level` that is about single regions and the two main methods."""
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
