"""Figures for the power law. Points have `incidence` and `percent`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.plots.style import GREEN, GREY, OURS, PALE, PAPER, canvas, log_axis, styled, write
from undercount.regional.power_law import Law


def _draw(axes: Axes, law: Law, low: float, high: float, name: str, colour: str, style: str) -> None:
    incidence = np.geomspace(low, high, 100)
    axes.plot(
        incidence,
        law(incidence),
        style,
        color=colour,
        label=f"{name}: {law.prefactor:.0f} · i^{law.exponent:.2f}".replace("-", "−"),
    )


def _frame(axes: Axes, label: str) -> None:
    log_axis(axes, "xy", (1, 2, 5))
    axes.set(xlabel="Incidence i (symptomatic cases a week per 100,000)", ylabel=label)
    axes.legend(loc="lower left")


@styled
def laws(points: pd.DataFrame, linear: Law, log: Law, published: Law, which: str) -> Figure:
    figure, (axes,) = canvas(
        f"In {which}, detection falls as incidence to the power {linear.exponent:.2f}".replace("-0", "−0"),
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
        f"Shuffled counts still give a correlation of {draws.spearman.median():.2f}, but a much steeper law".replace(
            "-", "−"
        ),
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
def seasons(spring: pd.DataFrame, autumn: pd.DataFrame, published: Law, where: str = "autumn") -> Figure:
    ratio = (autumn.percent / published(autumn.incidence)).median()
    figure, (axes,) = canvas(
        f"In {where}, detection was {ratio:.2g} times what the French spring law predicts",
        f"Detection rate against incidence in the French spring and in {where}, with the printed law extended.",
        height=4.8,
    )
    style: Any = {"ms": 4, "alpha": 0.7}
    axes.plot(spring.incidence, spring.percent, "o", color=GREY, label="spring: share of symptomatic cases", **style)
    axes.plot(autumn.incidence, autumn.percent, "^", color=OURS, label=f"{where}: share of all infections", **style)
    _draw(axes, published, spring.incidence.min(), autumn.incidence.max(), "printed law", PAPER, "--")
    _frame(axes, "Detection rate (%), not capped")
    return figure
