"""What `detection` returns."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from math import nan
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from undercount.backcalculation import flags
from undercount.backcalculation.weekly import SHARES
from undercount.common.france import named
from undercount.common.style import labelled
from undercount.common.text import listing, number, percent, share
from undercount.display.result import Number
from undercount.methods import options
from undercount.methods.epidemic import figures, preparing, report
from undercount.methods.epidemic.pooling import Pool
from undercount.methods.result import Result
from undercount.reader.cells import calendar


@dataclass(frozen=True, repr=False)
class Detection(Result):
    """What `detection` found. A table is empty if its input was not given."""

    rates: pd.DataFrame  # by region and ISO week, in fractions; `flag` says why a week is not to be trusted
    admissions: pd.DataFrame  # observed and fitted, per day
    sensitivity: pd.DataFrame  # relative change in the weekly rates under other assumptions
    failed: dict[str, str]  # the regions with no result, and why
    notes: list[str]
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    deaths: pd.DataFrame = field(default_factory=pd.DataFrame)  # like `admissions`
    by_age: pd.DataFrame = field(default_factory=pd.DataFrame)  # like `rates`
    surveys: pd.DataFrame = field(default_factory=pd.DataFrame)  # each row beside its fitted value
    counted: str = "symptomatic cases"  # or "infections": what `projected` counts, and a rate is a share of
    _pool: Pool = field(default=Pool([], preparing.NONE, 0), repr=False, compare=False)
    _at_least: bool = field(default=False, repr=False)  # whether only the lower end of `infected` can be trusted
    _covid: tuple[str, ...] = field(default=(), repr=False)  # the series whose level is set by COVID-19's severity
    _french: bool = field(default=False, repr=False)  # whether the regions have our short names for those of France
    _left_out: str = field(default="", repr=False)  # what the answer says of backlogs
    _reword: Callable[[str], str] = field(default=str, repr=False, compare=False)  # the remedies in the answer

    def period(self, first: str | date, last: str | date, from_age: int = 0) -> pd.Series:
        """All regions together, over the weeks whose Thursday lies between two dates, flagged or not.

        It gives `rate`, and `infected` by the end of the last week, with their intervals.
        """
        return self._pool.over(first, last, from_age)

    @property
    def answer(self) -> str:
        if not (whole := self._pool.overall()):
            return "No week has enough data for an answer. The flags say what each one lacks."
        found, people, day = whole
        rate = "more than the fitted number" if found.rate_low >= 1 else percent(found, "rate", 2)
        text = (
            f"By {day.day} {day:%B %Y}, about {number(people * found.infected, 2)} people had been infected, which is "
            f"{percent(found, 'infected', 2)} of the population. "
            f"Testing found {rate} of {self.counted}."
        )
        if self._at_least:
            text = (
                f"By {day.day} {day:%B %Y}, at least {number(people * found.infected_low, 2)} people had been "
                "infected, "
                f"which is {share(found.infected_low)} of the population. Testing found at most "
                f"{share(found.rate_high)} of {self.counted}. If every death was recorded, "
                f"{percent(found, 'infected', 2)} were infected."
            )
        weeks = self.rates[flags.supported(self.rates)]
        if flags.has(weeks, flags.WIDE).mean() > 0.5:
            text = f"The intervals are too wide for an answer. {text}"
        elif flags.has(weeks, flags.SEVERITY).any():
            text = f"Some weeks contradict the assumed severity, so this is in doubt. {text}"
        text += f"{self._left_out}{self._second_opinion(day)}{self._rests_on()}"
        return labelled(self._reword(text), self.synthetic)

    @property
    def numbers(self) -> list[Number]:
        """Those of the answer. They are empty if no week has enough data."""
        whole = self._pool.overall()
        row = whole[0] if whole else defaultdict(lambda: nan)
        rate = self._percent("Found by testing", row, "rate", f"% of {self.counted}")
        return [self._percent("Infected", row, "infected", "% of people"), rate]

    def _rests_on(self) -> str:
        if not self._covid:
            return ""
        ratios = listing({"admissions": "risk of admission", "deaths": "fatality ratio"}[role] for role in self._covid)
        given = listing(options.flag(SHARES[role]) for role in self._covid)
        return f" This rests on the {ratios} of COVID-19 before vaccination. For another disease or time, give {given}."

    def _second_opinion(self, day: pd.Timestamp) -> str:
        """Of all regions together, if each has one."""
        week = self.rates[self.rates.week == calendar.week_label(day)]
        if "infected_by_tests" not in week or week.infected_by_tests.count() < self.rates.region.nunique():
            return ""
        sizes = [own.draws.people[0] for own in self._pool.regions]
        pooled = week.filter(like="infected_by_tests").T @ sizes / sum(sizes)
        return f" The number of tests done suggests {percent(pooled, 'infected_by_tests', 2)} infected."

    def summary(self) -> pd.DataFrame:
        return report.epidemic_summary(self.rates)

    def sensitivity_summary(self) -> pd.DataFrame:
        """`sensitivity`, rounded for reading."""
        return report.sensitivity_summary(self.sensitivity)

    def pages(self) -> report.Pages:
        """Each figure by name, in as many pages as its panels need. `plot` draws the first page."""
        rates, draw_rates = self.rates, partial(figures.rates, counted=self.counted, at_least=self._at_least)
        drawings: dict[str, tuple[Callable[..., Figure], pd.DataFrame]] = {
            "rates": (draw_rates, rates),
            "infected": (partial(figures.infected, at_least=self._at_least), rates),
            "infections": (partial(figures.infections, at_least=self._at_least), rates),
            "surveys": (figures.surveys, self.surveys),
            "fit": (figures.fit, self.admissions),
            "fit_deaths": (partial(figures.fit, role="deaths"), self.deaths),
            **{name: (partial(figures.share, column=name), rates.dropna(subset=name)) for name in SHARES.values()},
        }
        if len(self.by_age) and self.by_age.region.nunique() == 1:
            drawings["rates_by_age"] = draw_rates, self.by_age.assign(region=self.by_age.age)
        return {
            name: [partial(draw, page, self.synthetic) for page in figures.paged(self._named(table))]
            for name, (draw, table) in drawings.items()
            if len(table)
        }

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(region=table.region.map(named)) if self._french else table

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        return {name: pages[0] for name, pages in self.pages().items()}

    def save(self, out: str | Path) -> None:
        """Write `report.html`, with its tables and figures, into a folder."""
        report.save(self, self.pages(), Path(out), self._inputs)
