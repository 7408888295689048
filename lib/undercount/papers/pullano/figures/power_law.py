"""Figures for the power law. Points have `incidence` and `percent`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.common.style import GREEN, GREY, OURS, PALE, PAPER, canvas, dots, log_axis, rows, styled, write
from undercount.common.text import number
from undercount.equations.power_law import Law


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
def laws(points: pd.DataFrame, linear: Law, log: Law, published: Law, which: str) -> Figure:
    first, second = number(linear.exponent, 2), number(log.exponent, 2)
    other_scale = "" if first == second else f", or {second} if fitted to logarithms"
    figure, (axes,) = canvas(
        f"In {which}, detection goes as incidence to the power {first}{other_scale}",
        "Detection rate against incidence on logarithmic axes, with the fitted and the printed power laws.",
        height=4.6,
    )
    span = points.incidence.min(), points.incidence.max()
    axes.plot(points.incidence, points.percent, "o", color=GREY, ms=4, alpha=0.7, label="one region in one week")
    _draw(axes, linear, *span, "fitted to the rate", OURS, "-")
    _draw(axes, log, *span, "fitted to its logarithm", GREEN, "-.")
    _draw(axes, published, *span, "printed", PAPER, "--")
    _frame(axes, "Detection rate (%)")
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
def effects(table: pd.DataFrame) -> Figure:
    """`table` has the exponent for each set of effects."""
    within = f", and {number(table.exponent['week'], 2)} within weeks" if "week" in table.index else ""
    figure, (axes,) = canvas(
        f"The exponent is {number(table.exponent['none'], 2)} over all points{within}",
        "The exponent on the log scale with week and region effects, each with its 95% interval.",
        height=3,
    )
    words = {"none": "all points", "week": "regions, within a week", "region": "weeks, within a region"}
    dots(axes, rows(axes, [words.get(name, "within both") for name in table.index]), table, "exponent", across=True)
    for exponent, meaning in ((0, "a fixed share"), (-1, "a fixed number")):
        axes.axvline(exponent, color=PALE, ls=":")
        write(axes, exponent, -0.4, meaning, GREY, dx=-4 if exponent == 0 else 4)
    axes.set_xlabel("Exponent, fitted to the logarithm")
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
    axes.plot(spring.incidence, spring.percent, "o", color=GREY, label="spring: share of symptomatic cases", **style)
    axes.plot(autumn.incidence, autumn.percent, "^", color=OURS, label=f"{where}: share of all infections", **style)
    _draw(axes, published, spring.incidence.min(), autumn.incidence.max(), "printed law", PAPER, "--")
    _frame(axes, "Detection rate (%), not capped")
    axes.set_xlabel("Incidence i (symptomatic cases a week per 100,000)")
    return figure
