"""Refit France under other assumptions."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from undercount.common.sweep import sweep
from undercount.papers.pullano.spring import WEEK_LABELS
from undercount_equations import power_law
from undercount_equations.arrays import Array
from undercount_equations.regional import uncertainty
from undercount_equations.regional.fit import HELD, Early, fit, fit_early, mean_flows
from undercount_equations.regional.region import RegionInputs

Change = Callable[[RegionInputs], RegionInputs]


class Scenario(NamedTuple):
    kind: str  # "paper": on a subject that it names, with our values; "ours"; "contacts": a rival for AIC
    change: Change = lambda region: region
    size: float = inf
    use_detected: bool = True


def assuming(region: RegionInputs, severity: float = 1, **values: Any) -> RegionInputs:
    """The region with other fields of its Disease; `severity` multiplies the share admitted."""
    return replace(region, disease=replace(region.disease.with_severity(severity), **values))


def _disease(**values: Any) -> Change:
    return lambda region: assuming(region, **values)


def _weekly(matrices: Callable[[RegionInputs], Array]) -> Change:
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


def refit(
    region: RegionInputs, size: float = inf, use_detected: bool = True, early: Early | None = None
) -> pd.DataFrame:
    """One region's expected weekly cases and detection rates after a new fit."""
    fitted = fit(region, size, use_detected, early)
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


def _scenarios(region: RegionInputs, names: tuple[str, ...]) -> pd.DataFrame:
    """Step 1 is fitted again only if the scenario changes the disease or the likelihood."""
    early, tables = fit_early(region), []
    for name in names:
        _, change, size, use_detected = SCENARIOS[name]
        changed = change(region)
        same_start = changed.disease is region.disease and size == inf
        tables.append(refit(changed, size, use_detected, early if same_start else None).assign(scenario=name))
    return pd.concat(tables)


def refit_all(
    regions: list[RegionInputs], workers: int, scheduler: str = "", names: tuple[str, ...] = tuple(SCENARIOS)
) -> pd.DataFrame:
    tasks = [(region, names) for region in regions]
    return pd.concat(sweep(_scenarios, tasks, "Refitting", workers, scheduler), ignore_index=True)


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


def exponents_by_severity(refits: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The exponent at each severity, and the regions that rest on the floor at any of them."""
    names = ["Severity × 2/3", MAIN, "Severity × 1.5"]
    chosen = refits[refits.scenario.isin(names)]
    on_floor = chosen.region[chosen.warnings.str.contains(HELD)].unique().tolist()
    ways = {
        "Fitted to the rate": (chosen, "linear"),
        "On logarithms": (chosen, "log"),
        "Fitted to the rate, without regions on the floor": (chosen[~chosen.region.isin(on_floor)], "linear"),
    }
    columns = {
        way: {name: power_law.fit(own.incidence, own.percent, scale).exponent for name, own in rows.groupby("scenario")}
        for way, (rows, scale) in ways.items()
    }
    return pd.DataFrame(columns).loc[names].rename_axis("Scenario"), on_floor


def aic_excess(refits: pd.DataFrame) -> pd.DataFrame:
    """Region × rival contact model: its AIC less that of the weekly matrices."""
    aic = refits.pivot_table("aic", "region", "scenario", sort=False)
    return aic[[name for name in aic if SCENARIOS[name].kind == "contacts"]].sub(aic[MAIN], axis=0)
