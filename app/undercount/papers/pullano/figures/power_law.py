"""Figures for the power law. Points have `incidence` and `percent`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.common.style import (
    DATA,
    GREEN,
    GREY,
    OURS,
    PALE,
    PAPER,
    SHADE,
    canvas,
    dots,
    key,
    log_axis,
    rows,
    styled,
    write,
)
from undercount.common.text import listing, number
from undercount_equations.power_law import Law


def _draw(axes: Axes, law: Law, low: float, high: float, name: str, colour: str, style: str) -> None:
    incidence = np.geomspace(low, high, 100)
    axes.plot(
        incidence,
        law(incidence),
        style,
        color=colour,
        label=rf"{name}: ${number(law.prefactor, 2).replace(',', '')} \cdot i^{{{law.exponent:.2f}}}$",
    )


def _frame(axes: Axes, label: str) -> None:
    log_axis(axes, "xy", (1, 2, 5))
    axes.set(xlabel="Incidence i (cases a week per 100,000)", ylabel=label)
    for text in axes.legend(loc="lower left").get_texts():
        text.set_parse_math(True)


@styled
def laws(
    points: pd.DataFrame, linear: Law, log: Law | None, published: Law, which: str, artefacts: pd.Series | None = None
) -> Figure:
    """`linear` is our law. `log` is a second one, and `artefacts` marks points that are not to be trusted."""
    figure, (axes,) = canvas(
        f"In {which}, the share found goes as incidence to the power {number(linear.exponent, 2)}",
        "The share of cases found against incidence on logarithmic axes, with our power law and the paper's.",
        height=4.6,
    )
    span = points.incidence.min(), points.incidence.max()
    axes.plot(points.incidence, points.percent, "o", color=GREY, ms=4, alpha=0.7, label="one region in one week")
    if artefacts is not None and artefacts.any():
        marked = points[artefacts]
        axes.plot(marked.incidence, marked.percent, "o", color=DATA, mfc="none", ms=10, label="artefact of the model")
    _draw(axes, linear, *span, "ours", OURS, "-")
    if log:
        _draw(axes, log, *span, "ours, on logarithms", GREEN, "-.")
    _draw(axes, published, *span, "the paper's", PAPER, "--")
    _frame(axes, "Cases found, π (%)")
    return figure


@styled
def shuffled(draws: pd.DataFrame, spearman: float, exponent: float) -> Figure:
    figure, panels = canvas(
        f"Shuffled counts give a correlation of {number(draws.spearman.median(), 2)}, and an exponent of "
        f"{number(draws.exponent.median(), 1)}",
        "Histograms of the correlation and exponent after shuffling, with the observed values marked.",
        2,
        height=3.3,
        sharey=True,
    )
    for axes, (column, label, seen) in zip(
        panels,
        (("spearman", "Spearman correlation", spearman), ("exponent", "Exponent, fitted to the logarithm", exponent)),
        strict=True,
    ):
        axes.hist(draws[column], 25, color=PALE)
        axes.axvline(seen, color=OURS)
        write(
            axes,
            seen,
            0.95,
            "observed",
            OURS,
            dx=-4 if column == "exponent" else 4,
            xycoords=axes.get_xaxis_transform(),
        )
        axes.set_xlabel(label)
    panels[0].set_ylabel("Shuffles")
    return figure


@styled
def among(simulations: dict[str, pd.DataFrame], pooled: float, within: float) -> Figure:
    medians = listing(number(round(table.pooled.median(), 2)) for table in simulations.values())
    shows = "Each truth's simulated exponents, through all points and within weeks, with a line at the real one."
    title = f"Synthetic data: through all points, these truths give {medians}"
    figure, panels = canvas(title, shows, 2, height=3.6, sharex=True, sharey=True)
    fits = ("pooled", "Through all points", pooled), ("within", "Within weeks", within)
    for axes, (column, words, real) in zip(panels, fits, strict=True):
        for at, table in zip(rows(axes, simulations), simulations.values(), strict=True):
            axes.plot(table[column], at + np.linspace(-0.25, 0.25, len(table)), ".", color=GREY, ms=3, alpha=0.5)
        axes.axvline(real, color=OURS)
        write(axes, real, -0.45, f"the real data: {number(real, 2)}", OURS)
        axes.set(title=words, xlabel="Fitted exponent, on logarithms")
    return figure


def brackets(axes: Axes, labels: Any, table: pd.DataFrame) -> None:
    """A row for each direct `exponent` and its `reverse` one, with 95% intervals, between the two landmarks."""
    at = rows(axes, labels)
    axes.barh(at, table.reverse - table.exponent, 0.6, table.exponent, color=SHADE)
    dots(axes, at - 0.13, table, "exponent", OURS, label="direct", across=True)
    axes.hlines(at + 0.13, table.reverse_low, table.reverse_high, color=GREEN, lw=1.4)
    axes.plot(table.reverse, at + 0.13, "D", color=GREEN, ms=4.5, label="reverse")
    for exponent, meaning in ((0, "a fixed share"), (-1, "a fixed number")):
        axes.axvline(exponent, color=PALE, ls=":")
        write(axes, exponent, -0.75, meaning, GREY)
    reach = max(table.exponent.abs().max(), 1) + 0.1  # a reverse exponent can be wild, and may leave the figure
    axes.set(xlabel="Exponent on logarithms, with 95% intervals", xlim=(-reach, reach), ylim=(len(table) - 0.4, -1))


@styled
def effects(table: pd.DataFrame) -> Figure:
    """`table` has the exponents for each set of effects."""
    name, where = ("week", "Within weeks") if "week" in table.index else ("none", "Over all points")
    figure, (axes,) = canvas(
        f"{where}, the direct exponent is {table.exponent[name]:+.2f} and the reverse one "
        f"{table.reverse[name]:+.2f}".replace("-", "−"),
        "The direct and the reverse exponent with week and region effects, each with its 95% interval.",
        height=3.6,
    )
    words = {"none": "all points", "week": "regions, within a week", "region": "weeks, within a region"}
    brackets(axes, [words.get(name, "within both") for name in table.index], table)
    key(figure, axes)
    return figure


@styled
def seasons(spring: pd.DataFrame, autumn: pd.DataFrame, published: Law, where: str = "autumn") -> Figure:
    ratio = (autumn.percent / published(autumn.incidence)).median()
    figure, (axes,) = canvas(
        f"In {where}, detection was typically {ratio:.2g} times what the French spring law predicts",
        f"Detection rate against incidence in the French spring and in {where}, with the printed law extended.",
        height=4.8,
    )
    style: Any = {"ms": 4, "alpha": 0.7}
    axes.plot(
        spring.incidence, spring.percent, "o", color=GREY, label="France in spring: share of symptomatic cases", **style
    )
    axes.plot(autumn.incidence, autumn.percent, "^", color=OURS, label=f"{where}: share of all infections", **style)
    _draw(axes, published, spring.incidence.min(), autumn.incidence.max(), "the paper's law", PAPER, "--")
    _frame(axes, "Detection rate (%), not capped")
    axes.set_xlabel("Incidence i (symptomatic cases a week per 100,000)")
    return figure
