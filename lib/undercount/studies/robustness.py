"""Refit France under other assumptions, and measure how often the intervals hold."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from undercount.arrays import Array, median_range
from undercount.regional import detection, power_law, uncertainty
from undercount.regional.fit import fit, mean_flows, weekly_cases
from undercount.regional.model import simulate
from undercount.regional.region import Parameters, Region
from undercount.studies.spring import WEEK_LABELS, Projection, project
from undercount.studies.sweep import stream, sweep

Change = Callable[[Region], Region]


class Scenario(NamedTuple):
    kind: str  # "paper": an analysis that it names; "ours"; "contacts": a rival for AIC
    change: Change = lambda region: region
    size: float = inf
    use_detected: bool = True


def assuming(region: Region, severity: float = 1, **values: Any) -> Region:
    """The region with other fields of its Disease; `severity` multiplies the share admitted."""
    return replace(region, disease=replace(region.disease.with_severity(severity), **values))


def _disease(**values: Any) -> Change:
    return lambda region: assuming(region, **values)


def _weekly(matrices: Callable[[Region], Array]) -> Change:
    return lambda region: replace(region, weekly=np.broadcast_to(matrices(region), region.weekly.shape))


def _reopening(factor: float) -> Change:
    """The layers were not published, so scale all the contacts regained since the lockdown."""
    return _weekly(lambda region: region.lockdown + factor * (region.weekly - region.lockdown))


MAIN = "As in the paper"
SCENARIOS = {  # the paper's own values are in a supplement that we do not have, so these are ours
    MAIN: Scenario("main"),
    "Reopening × 0.5": Scenario("paper", _reopening(0.5)),
    "Reopening × 1.5": Scenario("paper", _reopening(1.5)),
    "Under-20s as susceptible as adults": Scenario("paper", _disease(susceptibility=np.ones(4))),
    "Children as infectious as adults": Scenario("paper", _disease(infectiousness=np.full(4, 0.55))),
    "20% asymptomatic": Scenario("paper", _disease(asymptomatic=0.2)),
    "60% asymptomatic": Scenario("paper", _disease(asymptomatic=0.6)),
    "Severity × 2/3": Scenario("ours", _disease(severity=2 / 3)),
    "Severity × 1.5": Scenario("ours", _disease(severity=1.5)),
    "Silent cases 25% as infectious": Scenario("ours", _disease(infectiousness=np.full(4, 0.25))),
    "Silent cases fully infectious": Scenario("ours", _disease(infectiousness=np.ones(4))),
    "7 days from onset to admission": Scenario("ours", _disease(admission_days=7)),
    "Isolation halves contacts": Scenario("ours", _disease(isolation=0.5)),
    "Negative binomial fit, size 10": Scenario("ours", size=10),
    "No binomial term": Scenario("ours", use_detected=False),
    "Pre-epidemic matrix": Scenario("contacts", _weekly(lambda region: region.baseline)),
    "Lockdown matrix": Scenario("contacts", _weekly(lambda region: region.lockdown)),
    "Matrix of week 20": Scenario("contacts", _weekly(lambda region: region.weekly[0])),
}


def refit(region: Region, size: float = inf, use_detected: bool = True) -> pd.DataFrame:
    """One region's expected weekly cases and detection rates after a new fit."""
    fitted = fit(region, size, use_detected)
    projected = region.by_week(mean_flows(region, fitted.parameters).symptomatic)
    columns = {
        "region": region.name,
        "week": WEEK_LABELS,
        "projected": projected,
        "detected": region.detected[:, 1],
        "incidence": 1e5 * projected / region.population.sum(),
        "percent": np.minimum(100 * region.detected[:, 1] / projected, 100),
        "aic": 2 * (len(uncertainty.NAMES) + region.detected.size - fitted.log_likelihood),
        "warnings": "; ".join(fitted.warnings),
    }
    return pd.DataFrame(columns)


def _scenario(region: Region, name: str) -> pd.DataFrame:
    scenario = SCENARIOS[name]
    return refit(scenario.change(region), scenario.size, scenario.use_detected).assign(scenario=name)


def refit_all(
    regions: list[Region], workers: int, scheduler: str = "", names: tuple[str, ...] = tuple(SCENARIOS)
) -> pd.DataFrame:
    return pd.concat(
        sweep(_scenario, list(product(regions, names)), "Refitting", workers, scheduler), ignore_index=True
    )


def effects(refits: pd.DataFrame) -> pd.DataFrame:
    """By scenario: the cases, the percentage missed, the exponent, and the regions whose fit gave a warning."""
    rows = {
        name: {
            "kind": SCENARIOS[name].kind,
            "projected": weeks.projected.sum(),
            "missed": 100 * (1 - weeks.detected.sum() / weeks.projected.sum()),
            "exponent": power_law.fit(weeks.incidence.to_numpy(), weeks.percent.to_numpy()).exponent,
            "warned": weeks.region[weeks.warnings != ""].nunique(),
        }
        for name, weeks in refits.groupby("scenario", sort=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")


def aic_excess(refits: pd.DataFrame) -> pd.DataFrame:
    """Region × rival contact model: its AIC less that of the weekly matrices."""
    aic = refits.pivot_table("aic", "region", "scenario", sort=False)
    return aic[[name for name in aic if SCENARIOS[name].kind == "contacts"]].sub(aic[MAIN], axis=0)


def _draws(projection: Projection, rng: np.random.Generator) -> dict[str, Array]:
    region, fitted, runs = projection
    return {
        "paper": region.by_week(runs.symptomatic).T,
        "ours": uncertainty.bootstrap(region, fitted.parameters, runs, rng),
    }


def intervals(projections: list[Projection], seed: int) -> pd.DataFrame:
    """Weekly cases and rates by region and for France, with the paper's kind of interval and with ours."""
    draws = {p.region.name: _draws(p, stream(seed, p.region.name, "bootstrap")) for p in projections}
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


def _trial(region: Region, truth: Parameters, number: int, runs: int, seed: int) -> pd.DataFrame:
    """Simulate one epidemic from a fit, observe it, analyse it from scratch, and check both intervals."""
    rng = stream(seed, "coverage", number)
    epidemic = simulate(region.disease, region.population, truth.schedule(region), 1, rng)
    cases = weekly_cases(region, epidemic)[:, 0]
    admissions = uncertainty.overdispersed(
        epidemic.admissions[-len(region.admissions) :], uncertainty.sizes(region, truth), rng
    )
    seen = replace(region, admissions=admissions[:, 0], detected=rng.binomial(cases, truth.tested).astype(float))
    projection = project(seen, runs, rng)
    tables = [
        pd.DataFrame({"method": method, "week": WEEK_LABELS, "truth": cases[:, 1], **median_range("projected", draws)})
        for method, draws in _draws(projection, rng).items()
    ]
    return pd.concat(tables).assign(epidemic=number)


def coverage(
    projections: list[Projection], epidemics: int, runs: int, seed: int, workers: int, scheduler: str = ""
) -> pd.DataFrame:
    """By method and week: the percentage of synthetic epidemics inside the interval, and its median relative width."""
    truths = [(p.region, p.fit.parameters) for p in projections]
    tasks = [(*truths[number % len(truths)], number, runs, seed) for number in range(epidemics)]
    trials = pd.concat(sweep(_trial, tasks, "Simulating", workers, scheduler), ignore_index=True)
    trials["covered"] = 100.0 * trials.truth.between(trials.projected_low, trials.projected_high)
    trials["width"] = 100 * (trials.projected_high - trials.projected_low) / trials.projected.clip(lower=1)
    return trials.groupby(["method", "week"]).agg(covered=("covered", "mean"), width=("width", "median"))
