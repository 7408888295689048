"""Figures for a user's own epidemic."""

from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.backcalculation import flags
from undercount.common import text
from undercount.common.style import (
    DATA,
    GREEN,
    GREY,
    ORANGE,
    OURS,
    PAPER,
    band,
    canvas,
    date_axis,
    dots,
    key,
    labelled,
    short,
    styled,
)
from undercount.methods.epidemic.fitting import UNMET

PANELS = 12  # in one figure
_IF_RECORDED = ", if every death was recorded"


def mondays(weeks: pd.Series) -> pd.Series:
    return pd.to_datetime(weeks + "-1", format="%G-W%V-%u")


def _panels(table: pd.DataFrame, title: str, shows: str) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    regions = list(table.groupby("region", sort=False))
    columns = 1 if len(regions) <= 3 else 3
    figure, panels = canvas(title, shows, len(regions), columns, height=1.5 + 1.9 * ceil(len(regions) / columns))
    for axes, (name, _) in zip(panels, regions, strict=True):
        axes.set_title("" if name == "all" else short(str(name), 36))
        date_axis(axes, 12 if columns == 1 else 6)
    return figure, [(axes, own) for axes, (_, own) in zip(panels, regions, strict=True)]


@styled
def rates(table: pd.DataFrame, synthetic: bool, counted: str = "cases", at_least: bool = False) -> Figure:
    """A column `truth`, where there is one, is drawn too."""
    trusted = table.rate[flags.supported(table)]
    worst, best = (text.share(each) for each in (trusted.min(), trusted.max()))
    title = f"Testing found {worst} of {counted} in its worst week, and {best} in its best"
    if trusted.max() >= 1:  # the cap, and no finding
        title = f"Testing found {worst} of {counted} in its worst week. Weeks at 100% are capped, and no finding"
    title += _IF_RECORDED * at_least
    if flags.has(table, flags.SEVERITY).any():
        title = f"Testing found more {counted} than the assumed severity allows"
    figure, panels = _panels(
        table,
        labelled(title if len(trusted) else "Every week is flagged", synthetic),
        "Weekly detection rates with 95% intervals; flagged weeks are crosses.",
    )
    for axes, own in panels:
        flagged = own.flag != ""
        band(axes, _middles(own), own, "rate", scale=100, label="estimate, 95% interval")
        axes.plot(_middles(own)[flagged], 100 * own.rate[flagged], "x", color=ORANGE, label="flagged week")
        if "truth" in own:
            axes.plot(_middles(own), 100 * own.truth, "--", color=DATA, lw=1, label="truth")
        axes.set_ylim(0, max(103 * table.rate_high.max(), 1))
    return _finished(figure, f"Share of {counted} detected (%)")


@styled
def fit(table: pd.DataFrame, synthetic: bool, role: str = "admissions") -> Figure:
    seen = table.dropna(subset="observed")
    error = (seen.observed - seen.fitted).abs().sum() / seen.observed.sum()
    title = labelled(f"{role.capitalize()} scatter by {error:.0%} around the fitted curve", synthetic)
    figure, panels = _panels(table, title, f"Observed {role} as points, and the fitted curve with its 95% interval.")
    for axes, own in panels:
        axes.plot(own.date, own.observed, ".", color=GREY, ms=2.5, label="observed")
        band(axes, own.date, own, "fitted", label="fitted, 95% interval")
        axes.set_ylim(0, 1.15 * own.observed.max())
    return _finished(figure, f"{role.capitalize()} a day")


@styled
def infections(table: pd.DataFrame, synthetic: bool, at_least: bool = False) -> Figure:
    table = table.assign(detected=table.rate_raw * table.projected)
    counted = (table[flags.supported(table)] if flags.supported(table).any() else table).dropna(subset="detected")
    ratio = counted.infections.sum() / max(counted.detected.sum(), 1)
    title = f"There were about {ratio:,.{0 if ratio >= 10 else 1}f} infections for each detected case"
    figure, panels = _panels(
        table,
        labelled(title + _IF_RECORDED * at_least, synthetic),
        "Weekly infections with their 95% interval, and the detected cases.",
    )
    for axes, own in panels:
        band(axes, _middles(own), own, "infections", scale=1e-3, label="infections, by week of infection")
        axes.plot(_middles(own), 1e-3 * own.detected, color=DATA, lw=1, label="detected cases")
        axes.set_ylim(0, 1e-3 * max(min(own.infections_high.max(), 3.3 * own.infections.max()), own.detected.max()))
    return _finished(figure, "Thousands a week")


@styled
def infected(table: pd.DataFrame, synthetic: bool, at_least: bool = False) -> Figure:
    """Weeks after the last that has enough data are left out. A second opinion, where there is one, is drawn too."""
    settled = flags.supported(table)[::-1].groupby(table.region).cummax()[::-1]
    table = table[settled] if settled.any() else table
    last = table.groupby("region")["infected_low" if at_least else "infected"].last()
    ends = _between(last, "region")
    figure, panels = _panels(
        table,
        labelled(f"The share infected was {'at least' if at_least else 'about'} {ends}", synthetic),
        "The share of people infected so far, with its 95% interval.",
    )
    for axes, own in panels:
        sundays = mondays(own.week) + pd.Timedelta(days=6)
        band(axes, sundays, own, "infected", scale=100, label="from the fit, 95% interval")
        if "infected_by_tests" in own:
            band(
                axes,
                sundays,
                own,
                "infected_by_tests",
                GREEN,
                100,
                "from tests: a pattern of COVID-19 before vaccination",
            )
            axes.lines[-1].set_linestyle("--")
        axes.set_ylim(bottom=0)
    return _finished(figure, "People infected so far (%)")


@styled
def share(table: pd.DataFrame, synthetic: bool, column: str = "admitted_share") -> Figure:
    who = "admitted" if column == "admitted_share" else "dying"
    ends = _between(table[column], "week")
    figure, panels = _panels(
        table,
        labelled(f"The share of symptomatic cases {who} was {ends}", synthetic),
        f"The share {who} by week of infection, with its 95% interval.",
    )
    for axes, own in panels:
        band(axes, _middles(own), own, column, scale=100, label="share, 95% interval")
        axes.set_ylim(0, 105 * table[f"{column}_high"].max())
    return _finished(figure, f"Symptomatic cases {who} (%)")


def survey_groups(table: pd.DataFrame) -> pd.Series:
    """What each row of `surveys` is a survey of."""
    kind = table.survey.map({"serology": "antibodies", "prevalence": "swabs"})
    return kind + (", " + table.age).replace(", all", "") + (", " + table.region).replace(", all", "")


@styled
def surveys(table: pd.DataFrame, synthetic: bool) -> Figure:
    error = (table.fitted - table.prevalence).abs().sum() / max(table.prevalence.sum(), 1e-9)
    figure, panels = _panels(
        table.assign(region=survey_groups(table)),
        labelled(f"The surveys scatter by {error:.0%} around the fit", synthetic),
        "Each survey with its 95% interval, beside the fitted share of people positive.",
    )
    for axes, own in panels:
        if len(own) > 8:
            band(axes, own.date, own, "fitted", scale=100, label="fitted, 95% interval")
        else:
            dots(axes, own.date + pd.Timedelta(days=4), own, "fitted", OURS, 100, "fitted, 95% interval")
        dots(axes, own.date, own, "prevalence", PAPER, 100, "survey, 95% interval", size=2.5 if len(own) > 8 else 5)
        unmet = own[own.flag == UNMET]
        if (table.flag == UNMET).any():
            axes.plot(unmet.date, 100 * unmet.prevalence, "x", color=DATA, ms=8, label="not met")
        axes.set_ylim(0, 110 * max(own.fitted_high.max(), own.prevalence_high.clip(upper=1.5 * own.prevalence).max()))
        axes.set_xlim(own.date.min() - pd.Timedelta(days=14), own.date.max() + pd.Timedelta(days=14))
    return _finished(figure, "People positive (%)")


def _middles(weeks: pd.DataFrame) -> pd.Series:
    return mondays(weeks.week) + pd.Timedelta(days=3)


def _finished(figure: Figure, label: str) -> Figure:
    figure.supylabel(label)
    key(figure, figure.axes[0])
    return figure


def paged(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each figure, when there are more panels than fit into one."""
    panels = survey_groups(table) if "survey" in table else table.region
    return [page for _, page in table.groupby(pd.factorize(panels)[0] // PANELS)]


def _between(shares: pd.Series, of: str) -> str:
    """In words that cannot be taken for an interval."""
    lowest, highest = map(text.share, (shares.min(), shares.max()))
    return lowest if lowest == highest else f"{lowest} in the lowest {of} and {highest} in the highest"
