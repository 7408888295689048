"""From the authors' estimator to ours, one departure at a time."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from undercount.common.sweep import stream, sweep
from undercount.papers.pullano import spring
from undercount.sources import pullano
from undercount_equations import power_law
from undercount_equations.regional import authors, fit
from undercount_equations.regional.region import RegionInputs

QUIET = ("OCC", "NOR", "CVL")


def _their_step_1(region: RegionInputs) -> fit.Early:
    return fit.Early(pullano.authors_fit().loc[region.name].to_numpy(float), np.nan, True)


def _without_median(region: RegionInputs) -> fit.Fit:
    early = _their_step_1(region).values
    return authors.estimate(region, early, authors.on_average(region, early))


AUTHORS, RESEEDED, OURS, UNHELD = (
    "The authors' estimator",
    "The same with another seed",
    "Our own step 1, which gives our fit",
    "Our fit without its binomial term",
)
NO_MEDIAN, BINOMIAL = "Expected values for the daily median", "The binomial term of their text"
DEPARTURES: dict[str, Callable[[RegionInputs], fit.Fit]] = {
    NO_MEDIAN: _without_median,
    "Shares tested settled for each α": lambda region: fit.fit(region, use_detected=False, early=_their_step_1(region)),
    BINOMIAL: lambda region: fit.fit(region, early=_their_step_1(region)),
    OURS: fit.fit,
    UNHELD: lambda region: fit.fit(region, use_detected=False),
}


def _departure(region: RegionInputs, name: str, runs: int, seed: int) -> spring.Projection:
    return spring.simulated(region, DEPARTURES[name](region), runs, stream(seed, region.name))


def _summary(results: spring.Results) -> dict[str, float]:
    points, last = results.points(), results.week(26)
    laws = {
        scale: power_law.fit(points.incidence.to_numpy(), points.percent.to_numpy(), scale)
        for scale in ("linear", "log")
    }
    return {
        "cases": results.totals.set_index("region").projected["France"],
        "rate_w26": 100 * last.rate["France"],
        "prefactor": laws["linear"].prefactor,
        "prefactor_log": laws["log"].prefactor,
        "exponent": laws["linear"].exponent,
        **{name: 100 * last.rate_raw[name] for name in QUIET},
    }


def departures(theirs: spring.Results, runs: int, seed: int, workers: int) -> pd.DataFrame:
    """Each step keeps the earlier ones. `theirs` is the authors' estimator at this seed. Regions are not capped."""
    regions = spring.regions()
    found = {AUTHORS: theirs, RESEEDED: spring.results(spring.project_all(regions, runs, seed + 1, workers, "authors"))}
    for name in DEPARTURES:
        found[name] = spring.results(sweep(_departure, [(region, name, runs, seed) for region in regions], "", workers))
    return pd.DataFrame({name: _summary(results) for name, results in found.items()}).T.rename_axis("step")


def stored() -> pd.DataFrame:
    return pd.read_csv(spring.STORED["authors"] / "departures.csv", index_col="step")


def gaps(steps: pd.DataFrame, printed: dict[str, float]) -> pd.DataFrame:
    """What each step adds to the gap between a printed value and ours.

    The first row is what no departure explains. The authors' estimator is the mean of its two seeds.
    """
    path = steps.drop([RESEEDED, UNHELD])[list(printed)]
    path.loc[AUTHORS] = steps.loc[[AUTHORS, RESEEDED], list(printed)].mean()
    moves = (
        pd.concat([pd.DataFrame([printed]), path])
        .diff()
        .iloc[1:]
        .rename({AUTHORS: "Printed to the authors' estimator"})
    )
    return pd.concat([moves, moves.sum().to_frame("The whole gap").T]).rename_axis("step")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Steps or gaps, with no more digits than a change of seed leaves."""
    digits = {"cases": -3, "exponent": 2}
    labels = {"rate_w26": "week 26 (%)", "prefactor_log": "prefactor, on logarithms"} | {
        n: f"{n}, week 26 (%)" for n in QUIET
    }
    return (table.round({column: digits.get(column, 0) for column in table}) + 0.0).rename(columns=labels)


def in_words(steps: pd.DataFrame) -> pd.DataFrame:
    """The national columns of `departures`."""
    headings = {
        "cases": "Cases with symptoms",
        "rate_w26": "Detected in the last week (%)",
        "prefactor": "Law's factor",
        "exponent": "Law's exponent",
    }
    return (
        steps[list(headings)]
        .round({"cases": 0, "rate_w26": 0, "prefactor": 0, "exponent": 2})
        .rename(columns=headings)
        .rename_axis("Fit")
    )
