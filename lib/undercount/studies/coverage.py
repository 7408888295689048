"""Intervals for the weekly cases, and how often they hold when the model is right and when it is wrong."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from undercount.arrays import Array, median_range
from undercount.regional import detection, uncertainty
from undercount.regional.fit import Early, fit, fit_early, rounded, weekly_cases
from undercount.regional.model import Flows, Runs, Schedule, carry_on, untouched
from undercount.regional.region import Parameters, Region, after_exit, until_exit
from undercount.studies.spring import WEEK_LABELS, Projection
from undercount.studies.sweep import stream, sweep

RIGHT = "The fitted model"
Truth = Callable[[Region, Parameters, np.random.Generator], Schedule]  # what happens after the exit


def _as_fitted(region: Region, fitted: Parameters, _: object = None) -> Schedule:
    return after_exit(region, np.array([fitted.beta * fitted.alpha_exit]), fitted.tested[:, None])


def _lockdown_matrix(region: Region, fitted: Parameters, _: object) -> Schedule:
    """The rival in which contacts never rise, fitted to the same admissions."""
    rival = replace(region, weekly=np.broadcast_to(region.lockdown, region.weekly.shape))
    return _as_fitted(rival, fit(rival, early=Early(np.array(fitted[:4]), np.nan, True)).parameters)


def _uneven(region: Region, fitted: Parameters, rng: np.random.Generator) -> Schedule:
    """Each week's transmission is off by an independent factor of about 30%, as outbreaks come and go."""
    schedule, factors = _as_fitted(region, fitted), np.repeat(rng.gamma(10, 1 / 10, len(region.weekly)), 7)
    return schedule._replace(transmission=schedule.transmission * factors[:, None, None, None])


def _imported(region: Region, fitted: Parameters, rng: np.random.Generator) -> Schedule:
    """One infected adult arrives each day for every million people."""
    schedule = _as_fitted(region, fitted)
    arrivals = rng.poisson(region.population.sum() / 1e6, len(schedule.seeds))
    return schedule._replace(seeds=arrivals[:, None, None] * (region.seeds > 0))


TRUTHS: dict[str, Truth] = {
    RIGHT: _as_fitted,
    "Contacts stay as in lockdown": _lockdown_matrix,
    "Transmission jumps from week to week": _uneven,
    "Cases are imported": _imported,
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
                **detection.rate("rate", detected[name], cases),
            }
        )
        for name, both in draws.items()
        for method, cases in both.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _trial(
    region: Region, truth: Parameters, names: tuple[str, ...], number: int, runs: int, seed: int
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
    for name in names:
        after, _ = advance(TRUTHS[name](region, truth, rng), state)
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
    fits = [(p.region, p.fit.parameters) for p in projections]
    tasks = [(*fits[number % len(fits)], names, number, runs, seed) for number in range(epidemics)]
    trials = pd.concat(sweep(_trial, tasks, "Simulating", workers, scheduler), ignore_index=True)
    by = trials.groupby(["truth", "method", "week"], sort=False)
    return by.agg(covered=("covered", "mean"), width=("width", "median"))


def coverage(
    projections: list[Projection], epidemics: int, runs: int, seed: int, workers: int, scheduler: str = ""
) -> pd.DataFrame:
    """The same by method and week, when the fitted model is the truth."""
    return under_each_truth(projections, epidemics, runs, seed, workers, scheduler, (RIGHT,)).sort_index().loc[RIGHT]
