"""One exponent for each place, corrected by a second measure of its epidemic."""

from collections.abc import Callable
from functools import cached_property

import pandas as pd
from matplotlib.figure import Figure

from undercount.checks import measured
from undercount.common.style import GREY, OURS, PAPER, SKY, canvas, dots, key, rows, styled
from undercount.common.text import estimates, interval, listing, number, span
from undercount.display.result import Model, Number
from undercount.papers.pullano.law import EQUAL_TESTS, WITHIN
from undercount.papers.pullano.regional import RegionalFit
from undercount.sources import spf
from undercount.sources.bundled import printed_claims
from undercount_equations.true_exponent import instrumented


def _france(fit: RegionalFit, column: str = "incid_rea", lag: int = 7, added: float = 0.5) -> pd.DataFrame:
    """A fit's points, with a hospital count `lag` days later as `second`. `added` keeps a count of 0 in the fit."""
    people = fit.rates.projected / fit.rates.incidence
    points = fit.results.points().join(spf.weekly_in_hospital(column, lag), on=["region", "week"])
    return points.assign(second=(points[column] + added) / people, people=people)


class Corrected(Model):
    """What `corrected` returns. `table` has the columns of `measured_exponents.csv`."""

    def __init__(self, draws: int, seed: int) -> None:
        self.published = float(printed_claims().published["power_law_exponent"])
        self.no_italy = measured.italy_missing()
        self.surveys = measured.surveys(italy=not self.no_italy)
        august = self.surveys["United States", "to August 2020"]
        more = {
            ("United States", "to August, less false positives"): measured.less(august, measured.US_FALSE_POSITIVES)
        }
        points = {name: measured.points(places) for name, places in (self.surveys | more).items()}
        points[WITHIN] = france = _france(RegionalFit.load())
        tested = france.join(spf.weekly_tests(), on=["region", "week"]).tested
        points[EQUAL_TESTS] = france.assign(tests=tested / france.people)
        parts = measured.exponents(self.surveys, draws, seed), measured.exponents(more, draws, seed)[:1]
        last = pd.DataFrame([[*EQUAL_TESTS, "model"]], columns=["place", "data", "infections_from"])
        found = pd.DataFrame({name: instrumented(each) for name, each in points.items()}).T
        self.table = pd.concat([*parts, last], ignore_index=True).join(found, on=["place", "data"])

    @cached_property
    def varied(self) -> pd.DataFrame:
        """France within weeks, with one of our choices changed in each row."""
        fit = RegionalFit.load()
        ours, admitted = _france(fit), _france(fit, "incid_hosp").second
        choices = {
            "Intensive care in the same week": _france(fit, lag=0),
            "Intensive care in the region's other weeks": ours.assign(
                second=(ours.groupby("region").incid_rea.transform("sum") - ours.incid_rea) / ours.people
            ),
            "Deaths two weeks later": _france(fit, "incid_dc", 14),
            "Deaths three weeks later": _france(fit, "incid_dc", 21),
            "Adding 0.1 to each count": _france(fit, added=0.1),
            "Without Île-de-France": ours[ours.region != "IDF"],
            "Without the model's artefacts": ours[ours.percent < 95],
            "The authors' estimator": _france(fit.other()),
            "No model: admissions as the incidence": ours.assign(
                incidence=admitted, percent=ours.incidence * ours.percent / admitted
            ),
        }
        return pd.DataFrame({name: instrumented(each) for name, each in choices.items()}).T.rename_axis("choice")

    @property
    def answer(self) -> str:
        table, varied, paper = self.table.dropna(subset="instrumented"), self.varied, self.published
        assumed = table.data.str.contains("false positives")
        by_place = table[~assumed].groupby("place").instrumented
        places = [f"**{span(each, '+.2f')}** in {place}".replace("United", "the United") for place, each in by_place]
        holding = [((varied.instrumented_low <= at) & (at <= varied.instrumented_high)).sum() for at in (paper, 0)]
        verdict = "Probably not at its published strength" if (table.instrumented > paper).all() else "It may"
        return (
            f"{verdict}. Corrected by a second measure of each epidemic, our exponents are {listing(places)}, "
            f"against the paper's {number(paper)}. With false positives that we assume, the surveys give "
            f"{span(table.instrumented[assumed], '+.2f')}.\n\nFrance's estimate is not firm: of {len(varied)} other "
            f"ways to make it, {holding[0]} have an interval that holds the paper's value, and {holding[1]} one that "
            "holds 0. In simulations the correction comes out a little too near 0, which is hard on the paper."
            + (self.no_italy and f"\n\n**Italy is left out of this run.** {self.no_italy}")
        )

    @property
    def numbers(self) -> list[Number]:
        return [
            Number(f"Exponent, {row.place}, {row.data}", "", *interval(row, "instrumented"))
            for _, row in self.table.dropna(subset="instrumented").iterrows()
        ]

    def summary(self) -> pd.DataFrame:
        table = self.table.set_index(["place", "data"]).rename_axis(["Place", "Data"]).round(2)
        return pd.DataFrame({"Corrected": estimates(table, "instrumented"), "Direct": estimates(table, "direct")})

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        return {
            "exponents": lambda: _by_place(self.table, self.published),
            "shares_found": lambda: measured.shares_found(self.surveys, self.published),
        }


def corrected(draws: int = 2000, seed: int = 2020) -> Corrected:
    """The exponent between places in France and abroad. `draws` and `seed` are for the uncorrected ones' intervals."""
    return Corrected(draws, seed)


@styled
def _by_place(table: pd.DataFrame, published: float) -> Figure:
    table = pd.concat(
        [table.dropna(subset="instrumented").sort_values("place", kind="stable"), table[table.place == "England"]]
    )
    figure, (axes,) = canvas(
        f"The corrected exponents run from {span(table.instrumented, '+.2f')}, where the paper has {number(published)}",
        "The exponent of each place with its 95% interval, and lines at 0 and at the paper's value.",
        height=5,
    )
    at, assumed = rows(axes, table.place + ", " + table.data), table.data.str.contains("false positives")
    england = table.place == "England"
    axes.axvline(published, color=PAPER, ls="--", label="the paper")
    axes.axvline(0, color=GREY, ls=":", label="no effect")
    dots(axes, at[~assumed], table[~assumed], "instrumented", OURS, label="corrected", across=True)
    dots(axes, at[assumed], table[assumed], "instrumented", SKY, label="with assumed false positives", across=True)
    dots(axes, at[england], table[england], "direct", GREY, label="not corrected", across=True)
    axes.set_xlabel("Exponent between places, with its 95% interval")
    key(figure, axes, 5)
    return figure
