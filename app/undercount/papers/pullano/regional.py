"""Pullano et al.: the regional model, fitted to admissions."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cached_property
from math import nan
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import InputError, check_choice, check_range
from undercount.common.france import LEGEND, STUDIED, named
from undercount.common.text import estimates, interval, listing, number
from undercount.display.result import Model, Number
from undercount.papers.pullano import estimators, robustness, spring
from undercount.papers.pullano.figures import fit as fit_plots
from undercount.papers.pullano.figures import rates as plots
from undercount.sources import pullano
from undercount.sources.bundled import printed, printed_claims
from undercount.sources.geography import outlines

LABELS = {"ours": "our fit", "authors": "the authors' estimator"}


class RegionalFit(Model):
    """What `regional_fit` returns. One that was loaded has the tables, and the figures that need no input."""

    def __init__(
        self,
        results: spring.Results,
        projections: Sequence[spring.Projection] = (),
        origin: str = "",
        settings: dict[str, Any] | None = None,
    ) -> None:
        self.settings = settings or {}
        self.results, self.projections, self.origin = results, list(projections), origin
        self.rates = results.detection_rates  # by region and week
        self.totals = results.totals.set_index("region")  # over weeks 20 to 26
        self.infected = results.infected  # percent, by region and date
        self.estimator, self.label = results.estimator, LABELS[results.estimator]
        self.on_floor = results.on_floor  # the regions whose last weeks rest on a numerical floor

    @classmethod
    def load(cls, folder: str = "") -> "RegionalFit":
        """From the folder `regional_fit` of a run. The default is the stored reference of our fit."""
        results, origin = spring.load(folder)
        return cls(results, origin=origin)

    def other(self) -> "RegionalFit":
        """The stored reference of the other estimator."""
        return self.load(str(spring.STORED["authors" if self.estimator == "ours" else "ours"]))

    @cached_property
    def ours(self) -> "RegionalFit":
        """Our fit with the same settings, which is this one unless it is by the authors' estimator."""
        if self.estimator == "ours":
            return self
        settings = {name: value for name, value in self.settings.items() if name != "estimator"}
        return regional_fit(**settings) if settings else self.other()

    @cached_property
    def departures(self) -> pd.DataFrame:
        """The steps from the authors' estimator to our fit. They are the stored ones unless `starts_departures`."""
        if not self.starts_departures:
            return estimators.stored()
        return estimators.departures(self.results, *(int(self.settings[name]) for name in ("runs", "seed", "workers")))

    @property
    def starts_departures(self) -> bool:
        return self.estimator == "authors" and self.settings.get("regions") == "all"

    @property
    def _place(self) -> str:
        return "France" if "France" in self.totals.index else self.totals.projected.idxmax()

    @property
    def answer(self) -> str:
        total = self.totals.loc[self._place]
        return (
            "Divide the admissions by the share of cases that are severe enough for hospital. The authors' model "
            f"refines that division, mainly by working out which ages were infected. By {self.label}, "
            f"{named(self._place)} had about **{number(total.projected, 2)}** cases in those weeks, and testing found "
            f"**{total.rate:.0%}** of them.\n\nThe assumption that matters most is that share. Admissions can hardly "
            "test it, and if it is twice as high, there were about half as many cases."
        )

    @property
    def numbers(self) -> list[Number]:
        """For France, or else for the region with the most cases."""
        place, total = self._place, self.totals.loc[self._place]
        first, last = (self.week(week).loc[place] for week in (20, 26))
        paper = printed_claims().published if place == "France" else {}

        def row(name: str, unit: str, ours: tuple[float, float, float], claim: str) -> Number:
            return Number(f"{name}, {named(place)}", unit, *ours, float(paper.get(claim, nan)))

        return [
            row("Cases with symptoms", "people", interval(total, "projected"), "symptomatic_total"),
            row("Share found", "%", interval(total, "rate", 100), "detection_overall"),
            row("Share found in the first week", "%", interval(first, "rate", 100), "detection_w20"),
            row("Share found in the last week", "%", interval(last, "rate", 100), "detection_w26"),
        ]

    def week(self, number: int) -> pd.DataFrame:
        """One week, from 20 to 26, by region."""
        return self.results.week(number)

    def table1(self) -> pd.DataFrame:
        """In the layout and units of the paper's Table 1."""
        return spring.table1(self.results)

    def _fitted(self) -> list[spring.Projection]:
        if not self.projections:
            raise InputError("A loaded fit has no parameters. Call undercount.regional_fit() to fit them.")
        return self.projections

    @cached_property
    def _diagnosis(self) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
        return spring.diagnose(self._fitted())

    @property
    def parameters(self) -> pd.DataFrame:
        """By region, with intervals, reproduction numbers and warnings."""
        return self._diagnosis[0]

    def deviance_lost(self) -> pd.Series:
        """By region, how much worse step 1 fits at the authors' lag and delay."""
        ours = self._fitted()
        theirs = pullano.authors_fit()
        return pd.Series({p.region.name: spring.deviance_lost(p, theirs.loc[p.region.name]) for p in ours})

    def summary(self) -> pd.DataFrame:
        columns = {
            "symptomatic cases": estimates(self.totals, "projected", digits=3),
            "detected (%)": estimates(self.totals, "rate", 100, 2),
            "in week 26 (%)": self.marked(estimates(self.week(26), "rate", 100, 2)),
        }
        return pd.DataFrame(columns).rename(index=named)

    def beside_printed(self, column: str) -> pd.DataFrame:
        """One column of Table 1, such as `rate_w26`: printed, by the authors' estimator, and by our fit."""
        names = self.table1().columns
        check_choice("The column", column, tuple(names[~names.str.endswith(("_low", "_high"))]))
        columns = {"printed": estimates(printed("pullano_table1").reindex(columns=names), column)}
        for fit in sorted([self, self.other()], key=lambda each: each.estimator):
            cells = estimates(fit.table1(), column, digits=3 if column.startswith("projected") else 2)
            columns[fit.label] = cells if column.endswith("w20") else fit.marked(cells)
        return pd.DataFrame(columns).rename(index=named).rename_axis("region")

    def first_and_last(self) -> pd.DataFrame:
        """The percent detected in week 20 → in week 26: printed, by our fit, and by the authors' estimator."""

        def cells(table: pd.DataFrame) -> pd.Series:
            return table.rate_w20.map("{:.0f} → ".format) + table.rate_w26.map("{:.0f}".format)

        columns = {"printed": cells(printed("pullano_table1"))}
        for fit in sorted([self, self.other()], key=lambda each: each.estimator != "ours"):
            columns[fit.label] = fit.marked(cells(fit.table1()))
        return pd.DataFrame(columns).rename(index=named).rename_axis("region")

    def marked(self, cells: pd.Series) -> pd.Series:
        """A dagger on the regions that rest on a floor."""
        return cells.mask(cells.index.isin(self.on_floor), cells + " †")

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        paper = printed("pullano_table1")
        figures: dict[str, Callable[[], Figure]] = {}
        if "France" in self.totals.index:
            figures |= {
                "national": lambda: plots.national(self.rates, paper.loc["France"]),
                "table1": lambda: plots.table1(
                    self.table1(), paper, self.label, (self.other().label, self.other().table1())
                ),
                "map": lambda: plots.regional_map(self.week(26), outlines(), self.on_floor, self.label),
                "ranking": lambda: plots.ranking(self.week(26), paper, self.on_floor, self.label),
            }
        if self.projections:
            figures |= {
                "admissions": lambda: fit_plots.admissions(self._days()),
                "residuals": lambda: fit_plots.residuals(self._days()),
                "parameters": lambda: fit_plots.parameters(self.parameters, pullano.authors_fit()),
                "ridge": lambda: fit_plots.ridge(self._diagnosis[1]),
                "reproduction": lambda: fit_plots.reproduction(self.parameters),
                "cases": lambda: fit_plots.cases(self.rates, pullano.detected().symptomatic),
            }
        return figures

    def _days(self) -> dict[str, pd.DataFrame]:
        return {each.region.name: spring.daily_admissions(each) for each in self.projections}


def _letters(name: object) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(name)).casefold())


def _short_names(regions: str | Sequence[str]) -> str:
    """As `spring.regions` takes them, from short or full names."""
    known = {_letters(name): short for short in STUDIED for name in (short, named(short))}
    known |= {"all": "all", "france": "all"}
    given = regions.split(",") if isinstance(regions, str) else list(regions)
    for name in given or [""]:
        if _letters(name) not in known:
            raise InputError(f"A region cannot be {name!r}: give all, or short or full names from {LEGEND}.")
    chosen = dict.fromkeys(known[_letters(name)] for name in given)
    return "all" if "all" in chosen else ",".join(chosen)


def regional_fit(
    regions: str | Sequence[str] = "all",
    *,
    estimator: str = "ours",
    severity: float = 1.0,
    admission_days: float = 2.3,
    asymptomatic: float = 0.4,
    isolation: float = 0.9,
    runs: int = 500,
    seed: int = 2020,
    workers: int = 1,
) -> RegionalFit:
    """Fit the model of Pullano et al. to each region's admissions, and project its cases. It needs `undercount data`.

    Args:
        regions: Short or full names, such as "IDF,Bretagne", or "all" for the 12 and France.
        estimator: "ours" follows the paper's text. "authors" follows their code, from their published step 1.
        severity: Multiplies the share of cases admitted.
        admission_days: Mean days from onset to admission.
        asymptomatic: The share of infections without symptoms.
        isolation: The share of its contacts that a detected case gives up.
        runs: Stochastic runs for each region.
        seed: For those runs.
        workers: Processes; 0 uses every core. The numbers do not depend on it.

    Example:
        >>> import undercount
        >>> fit = undercount.regional_fit("Bretagne", runs=50)
        >>> print(fit.parameters.r_lockdown["BRE"].round(1))  # the reproduction number in the lockdown
        0.7
    """
    names = _short_names(regions)
    check_choice("estimator", estimator, tuple(LABELS))
    check_range("severity", severity, 0.001)
    check_range("admission_days", admission_days, 1)
    check_range("asymptomatic", asymptomatic, 0.001, 0.999)
    check_range("isolation", isolation, 0, 1)
    check_range("runs", runs, 2)
    check_range("seed", seed, 0)
    check_range("workers", workers, 0)
    assumed = {"admission_days": admission_days, "asymptomatic": asymptomatic, "isolation": isolation}
    check_constants(estimator, severity=severity, **assumed)
    places = [robustness.assuming(region, severity, **assumed) for region in spring.regions(names)]
    projections = spring.project_all(places, int(runs), int(seed), int(workers), estimator)
    settings = {"regions": names, "estimator": estimator, "severity": severity, **assumed}
    settings |= {"runs": runs, "seed": seed, "workers": workers}
    return RegionalFit(spring.results(projections, estimator), projections, settings=settings)


def check_constants(estimator: str = "ours", **given: Any) -> None:
    theirs = {"severity": 1, "admission_days": 2.3, "asymptomatic": 0.4, "isolation": 0.9}
    if estimator == "authors" and (
        changed := [name for name in theirs if given.get(name, theirs[name]) != theirs[name]]
    ):
        raise InputError(
            f"The authors' step 1 holds only for their own constants. Leave {listing(changed)} unchanged, or use "
            "estimator='ours'."
        )
