"""France in spring 2020: fit each region, run it, and gather the tables of the regional fit."""

from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from undercount.common.errors import InputError, check_choice
from undercount.common.france import STUDIED
from undercount.common.sweep import stream, sweep
from undercount.display import provenance
from undercount.sources import pullano
from undercount.sources.bundled import REFERENCE, printed
from undercount_equations.arrays import Z95, Array, median_range
from undercount_equations.regional import authors, uncertainty
from undercount_equations.regional.fit import ALPHA, BETA, HELD, Fit, fit, refine, weekly_cases
from undercount_equations.regional.model import Flows, next_generation, reproduction_number, simulate
from undercount_equations.regional.rates import by_week, over_weeks
from undercount_equations.regional.region import Parameters, RegionInputs

START, LOCKDOWN_DAY, EXIT_DAY = date(2020, 3, 1), 16, 71
DATES = pd.date_range(START, "2020-07-05", name="date")
INFECTED_DATES = pd.date_range("2020-02-10", DATES[-1])  # four weeks before the first serosurvey
WEEKS = range(20, 27)
WEEK_LABELS = [f"2020-W{week}" for week in WEEKS]
MAY_WEEKS = 3
STORED = {"ours": REFERENCE / "regional_fit", "authors": REFERENCE / "regional_fit_authors"}


def regions(names: str = "all") -> list[RegionInputs]:
    return [
        RegionInputs(
            name,
            START,
            LOCKDOWN_DAY,
            EXIT_DAY,
            pullano.population().loc[name].to_numpy(float),
            np.array([0, 0, 10, 0]),
            *pullano.matrices(name),
            admissions=pullano.admissions()[name].reindex(DATES).to_numpy(float),
            detected=pullano.detected().loc[name].loc[WEEKS].to_numpy(),
        )
        for name in (STUDIED if names == "all" else names.split(","))
    ]


class Projection(NamedTuple):
    region: RegionInputs
    fit: Fit
    runs: Flows


def simulated(region: RegionInputs, fitted: Fit, runs: int, rng: np.random.Generator) -> Projection:
    schedule = fitted.parameters.schedule(region)
    return Projection(region, fitted, simulate(region.disease, region.population, schedule, runs, rng))


def project(region: RegionInputs, runs: int, rng: np.random.Generator, estimator: str = "ours") -> Projection:
    """The authors' estimator starts from their published step 1."""
    if estimator == "ours":
        return simulated(region, fit(region), runs, rng)
    early = pullano.authors_fit().loc[region.name].to_numpy(float)
    return simulated(region, authors.estimate(region, early, authors.stochastic(region, early, runs, rng)), runs, rng)


def project_all(
    places: list[RegionInputs], runs: int, seed: int, workers: int = 1, estimator: str = "ours"
) -> list[Projection]:
    return sweep(project, [(region, runs, stream(seed, region.name), estimator) for region in places], "", workers)


@dataclass(frozen=True)
class Results:
    """What later notebooks read. France is the sum of the regions run by run, and is there only if all 12 are."""

    detection_rates: pd.DataFrame  # by region and week
    totals: pd.DataFrame  # by region, over weeks 20 to 26, with the `estimator` and whether it rests on its `floor`
    infected: pd.DataFrame  # percent ever infected, by region and date

    @property
    def estimator(self) -> str:
        return str(self.totals.estimator.iloc[0]) if "estimator" in self.totals else "ours"

    @property
    def on_floor(self) -> list[str]:
        """The regions whose last weeks are set by a numerical floor. Tables without that column show it by the rate."""
        if "floor" in self.totals:
            return self.totals.region[self.totals.floor].tolist()
        return self.week(26).query("rate > 0.95").index.tolist()

    def week(self, number: int) -> pd.DataFrame:
        check_choice("The week", str(number), tuple(map(str, WEEKS)))
        return self.detection_rates[self.detection_rates.week == f"2020-W{number}"].set_index("region")

    def points(self) -> pd.DataFrame:
        """The power law's points: each region in each week."""
        rates = self.detection_rates[self.detection_rates.region != "France"]
        return rates[["region", "week", "incidence"]].assign(percent=100 * rates.rate)


def results(projections: list[Projection], estimator: str = "ours") -> Results:
    parts: dict[str, tuple[Any, ...]] = {
        region.name: (
            region.detected,
            np.moveaxis(weekly_cases(region, runs), 1, 0),
            region.population.sum(),
            np.pad(runs.infections.cumsum(0), ((len(INFECTED_DATES), 0), (0, 0)))[-len(INFECTED_DATES) :].T,
        )
        for region, _, runs in projections
    }
    if len(parts) == len(STUDIED):
        parts["France"] = tuple(sum(part) for part in zip(*parts.values(), strict=True))
    on_floor = [region.name for region, fitted, _ in projections if {HELD, authors.FLOOR} & set(fitted.warnings)]
    weekly, totals, infected = [], [], []
    for name, (detected, cases, population, ever) in parts.items():
        weekly.append(pd.DataFrame({"region": name, "week": WEEK_LABELS, **by_week(detected, cases, population)}))
        overall = over_weeks(detected, cases, MAY_WEEKS)
        totals.append({"region": name, **overall, "estimator": estimator, "floor": name in on_floor})
        infected.append(
            pd.DataFrame({"region": name, "date": INFECTED_DATES, **median_range("percent", 100 * ever / population)})
        )
    return Results(pd.concat(weekly, ignore_index=True), pd.DataFrame(totals), pd.concat(infected, ignore_index=True))


def load(folder: str) -> tuple[Results, str]:
    """The results in a folder that `regional_fit` wrote, or the stored reference, and a sentence that says which."""
    paths = [Path(folder or STORED["ours"]) / f"{field.name}.csv" for field in fields(Results)]
    for path in paths:
        if not path.is_file():
            raise InputError(f"Parameter fit: {path} is missing. Give the folder regional_fit of a run.")
    loaded = Results(*(pd.read_csv(path) for path in paths))
    if "France" not in set(loaded.totals.get("region", [])):
        raise InputError(f"Parameter fit: {paths[1]} lacks some regions. Run regional_fit with regions set to all.")
    origin = (
        f"The projections here come from {'a fresh' if folder else 'the stored reference'} fit of the regional model"
    )
    changed = provenance.of_fit(folder)["changed"]
    return loaded, f"{origin}, made with {changed}." if changed else f"{origin}."


def table1_points() -> pd.DataFrame:
    """The power law's points from the 24 printed regional cells. The counts are more precise than the printed rates."""
    table = printed("pullano_table1").drop("France")
    weeks = [
        pd.DataFrame(
            {
                "incidence": table[f"projected_{week}"] / table.population / 10,
                "percent": 100 * table[f"detected_{week}"] / table[f"projected_{week}"],
            }
        )
        for week in ("w20", "w26")
    ]
    return pd.concat(weeks).reset_index()


def corrections() -> pd.DataFrame:
    """The cells of Table 1 that the Nature edition changed, with the preprint's value."""
    changed, table = printed("nature_corrections").reset_index(), printed("pullano_table1")
    return changed.assign(preprint=[table.at[row.region, row.column] for row in changed.itertuples()])


def table1(found: Results) -> pd.DataFrame:
    """Our values in the layout and units of `data/pullano_table1.csv`."""
    ends = ("", "_low", "_high")
    columns: dict[str, pd.Series] = {}
    for name, scale in (("projected", 1), ("rate", 100)):
        columns |= {f"{name}_w{week}{end}": scale * found.week(week)[name + end] for week in (20, 26) for end in ends}
    return pd.DataFrame(
        columns | {f"trend{end}": 100 * found.totals.set_index("region")[f"trend{end}"] for end in ends}
    )


def daily_admissions(projection: Projection) -> pd.DataFrame:
    """Observed and simulated admissions by date, with Pearson residuals. It holds an input, so it is never saved."""
    days = pd.DataFrame(median_range("fitted", projection.runs.admissions[-len(DATES) :].T), index=DATES)
    mean = uncertainty.mean_admissions(projection.region, projection.fit.parameters)
    return days.assign(
        observed=projection.region.admissions, residual=(projection.region.admissions - mean) / np.sqrt(mean)
    )


def reproduction_numbers(region: RegionInputs, fitted: Parameters) -> dict[str, float]:
    """Before, during and after the lockdown. The last is the mean over weeks 20 to 26, with isolation."""

    def number(contacts: Array, tested: Array | None = None) -> float:
        return reproduction_number(next_generation(region.disease, region.population, fitted.beta * contacts, tested))

    after = [
        number(fitted.alpha_exit * matrix, tested) for matrix, tested in zip(region.weekly, fitted.tested, strict=False)
    ]
    return {
        "r_before": number(region.baseline),
        "r_lockdown": number(fitted.alpha_lockdown * region.lockdown),
        "r_after": float(np.mean(after)),
    }


def deviance_lost(projection: Projection, other: pd.Series) -> float:
    """How much worse step 1 fits at another lag and delay, with β and α at their best for each."""
    starts = other.to_numpy(float), np.array(projection.fit.parameters[:4])
    theirs, ours = (refine(projection.region, start, [BETA, ALPHA]).deviance for start in starts)
    return round(theirs - ours, 1) + 0.0


def diagnose(projections: list[Projection]) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Parameters with their intervals by region, and each region's profile of the lag.

    The profile interval allows for the dispersion. `ridge_spread` is the relative range, across that interval, of
    the cases in the last week of lockdown.
    """
    rows, profiles = {}, {}
    for region, (parameters, _, warnings), _ in projections:
        dispersion = uncertainty.pearson_dispersion(region, parameters)
        limit = Z95**2 * max(dispersion, 1)
        profile = uncertainty.lag_profile(region, parameters, limit)
        inside = profiles[region.name] = profile[profile.rise <= limit]
        rows[region.name] = {
            **uncertainty.fisher_intervals(region, parameters),
            "lag_profile_low": inside.index.min(),
            "lag_profile_high": inside.index.max(),
            "beta_profile_low": inside.beta.min(),
            "beta_profile_high": inside.beta.max(),
            "ridge_spread": inside.last_week_cases.max() / inside.last_week_cases.min() - 1,
            "dispersion": dispersion,
            **reproduction_numbers(region, parameters),
            "warnings": "; ".join(warnings),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("region"), profiles
