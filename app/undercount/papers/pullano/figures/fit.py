"""Figures for the regional fit: Figure 2 of Pullano et al. and its diagnostics."""

from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure

from undercount.common.france import named
from undercount.common.style import (
    DATA,
    GREEN,
    GREY,
    ORANGE,
    OURS,
    PAPER,
    band,
    canvas,
    dots,
    key,
    log_axis,
    rows,
    styled,
    write,
)


def _grid(title: str, shows: str, names: list[str], unit: str, row_height: float = 1.75) -> tuple[Figure, list[Axes]]:
    figure, panels = canvas(title, shows, len(names), 4, height=1.2 + row_height * ceil(len(names) / 4))
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(named(name), fontsize=8)
    figure.supylabel(unit)
    return figure, panels


def _months(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MonthLocator(bymonth=(3, 5, 7)))
    axes.xaxis.set_major_formatter(DateFormatter("%b"))


@styled
def admissions(days: dict[str, pd.DataFrame]) -> Figure:
    pooled = pd.concat(days)
    inside = pooled.observed.between(pooled.fitted_low, pooled.fitted_high).mean()
    figure, panels = _grid(
        f"Admissions lie inside the model's range on {inside:.0%} of days",
        "Observed daily admissions and the fitted runs, one panel per region.",
        list(days),
        "Admissions a day",
    )
    for axes, own in zip(panels, days.values(), strict=True):
        axes.plot(own.observed, ".", color=DATA, ms=2, label="observed", zorder=3)
        band(axes, own.index, own, "fitted", label="median and 95% of the runs")
        _months(axes)
    key(figure, panels[0])
    return figure


@styled
def residuals(days: dict[str, pd.DataFrame]) -> Figure:
    outside = (pd.concat(days).residual.abs() > 2).mean()
    figure, panels = _grid(
        f"{outside:.0%} of residuals lie beyond ±2, where Poisson counts would put 5%",
        "Pearson residuals by day, one panel per region.",
        list(days),
        "Pearson residual",
        1.35,
    )
    for axes, own in zip(panels, days.values(), strict=True):
        axes.axhspan(-2, 2, color=OURS, alpha=0.15, lw=0)
        axes.plot(own.residual, ".", color=DATA, ms=2)
        _months(axes)
    return figure


@styled
def cases(rates: pd.DataFrame, detected: pd.Series) -> Figure:
    """`detected` is indexed by region and week number."""
    regions = dict(list(rates[rates.region != "France"].groupby("region", sort=False)))
    figure, panels = _grid(
        "Projected cases beside the number that testing found",
        "Weekly projected and detected symptomatic cases, one panel per region.",
        list(regions),
        "Symptomatic cases a week",
    )
    for axes, (name, own) in zip(panels, regions.items(), strict=True):
        weeks = own.week.str[-2:].astype(int)
        band(axes, weeks, own, "projected", label="projected, median and 95% of the runs")
        axes.plot(weeks, detected[name].loc[weeks], "o", color=DATA, ms=3, label="detected, by week of onset")
        axes.set_xticks([20, 23, 26], ["w20", "w23", "w26"])
        log_axis(axes, "y", (1, 3))
    key(figure, panels[0])
    return figure


@styled
def parameters(ours: pd.DataFrame, authors: pd.DataFrame) -> Figure:
    authors = authors.loc[ours.index]
    inside = authors.lag.between(ours.lag_profile_low, ours.lag_profile_high).sum()
    names = {"beta": "β per contact", "lag": "Lag (days)", "delay": "Delay (days)", "alpha_lockdown": "α in lockdown"}
    figure, panels = canvas(
        f"The authors' lag lies in our profile interval in {inside} of {len(ours)} regions",
        "Four parameters by region, ours with intervals beside the authors'.",
        4,
        4,
        2 + 0.25 * len(ours),
        sharey=True,
    )
    at = rows(panels[0], ours.index)
    for axes, (name, label) in zip(panels, names.items(), strict=True):
        if f"{name}_profile_low" in ours:
            axes.hlines(
                at - 0.15,
                ours[f"{name}_profile_low"],
                ours[f"{name}_profile_high"],
                OURS,
                lw=6,
                alpha=0.25,
                label="profile, allowing for dispersion",
            )
        dots(axes, at - 0.15, ours, name, label="ours, Fisher interval", across=True)
        axes.plot(authors[name], at + 0.2, "s", color=PAPER, ms=4, label="authors")
        axes.set_xlabel(label)
    key(figure, panels[0])
    return figure


@styled
def ridge(profiles: dict[str, pd.DataFrame]) -> Figure:
    figure, (left, right) = canvas(
        "An earlier start trades against slower spread",
        "Along each region's profile interval: the best β, and the cases in the last week of lockdown.",
        2,
        height=3.8,
    )
    for name, profile in profiles.items():
        left.plot(profile.beta, color=OURS, lw=1)
        right.plot(
            100 * (profile.last_week_cases / profile.last_week_cases[profile.rise.idxmin()] - 1), color=OURS, lw=1
        )
        if name in ("IDF", "NAQ", "BRE"):
            write(left, profile.index[-1], profile.beta.iloc[-1], named(name), OURS)
    left.set(xlabel="Lag (days before 1 March)", ylabel="Best β", title="One line per region")
    right.set(
        xlabel="Lag (days before 1 March)",
        ylabel="Change from the best fit (%)",
        title="Cases in the last week of lockdown",
        ylim=(-25, 25),
    )
    return figure


@styled
def reproduction(table: pd.DataFrame) -> Figure:
    figure, (axes,) = canvas(
        f"The lockdown cut the reproduction number from about {table.r_before.median():.1f} to about "
        f"{table.r_lockdown.median():.2f}",
        "Reproduction numbers by region before, during and after the lockdown.",
        height=1.8 + 0.25 * len(table),
    )
    at = rows(axes, table.index)
    for column, offset, style, colour, label in (
        ("r_before", 0, "o", ORANGE, "before"),
        ("r_lockdown", -0.2, "D", OURS, "during"),
        ("r_after", 0.2, "^", GREEN, "after, with isolation"),
    ):
        axes.plot(table[column], at + offset, style, color=colour, ms=4, label=label)
    per_beta = table.r_before / table.beta
    axes.hlines(at, per_beta * table.beta_profile_low, per_beta * table.beta_profile_high, ORANGE, lw=6, alpha=0.25)
    axes.axvline(1, color=GREY, ls=":")
    axes.set(xlabel="Reproduction number in a susceptible population", xlim=(0, None))
    key(figure, axes)
    return figure
