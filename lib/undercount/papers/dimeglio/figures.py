"""Figures for the model of Dimeglio et al."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.common.style import (
    DATA,
    GREEN,
    GREY,
    ORANGE,
    OURS,
    PAPER,
    SHADE,
    canvas,
    date_axis,
    dots,
    key,
    log_axis,
    rows,
    styled,
    write,
)
from undercount.common.text import listing, span
from undercount.equations.sir.model import LOCKDOWN_END, LOCKDOWN_START, infectiousness

_START, _END = pd.Timestamp(LOCKDOWN_START), pd.Timestamp(LOCKDOWN_END)


def shade_lockdown(axes: Axes) -> None:
    start: Any = _START
    end: Any = _END
    axes.axvspan(start, end, color=SHADE, zorder=0)
    axes.text(start, 0.98, " lockdown", transform=axes.get_xaxis_transform(), va="top", color=GREY, fontsize=9)
    date_axis(axes)


@styled
def prediction(occitania: pd.DataFrame, surveys: pd.DataFrame, published: float) -> Figure:
    """`surveys` has `label` and `percent` with its interval."""
    predicted = occitania.seroprevalence.iloc[-1]
    measured = listing(f"{percent:.1f}%" for percent in surveys.percent.drop("toulouse_2021_crude", errors="ignore"))
    figure, (left, right) = canvas(
        f"The model predicts {predicted:.1f}% with antibodies; surveys found {measured}",
        "The predicted curve until 11 May, and beside it each survey with its 95% interval.",
        panels=2,
        sharey=True,
        width_ratios=[3, 2],
        height=4,
        fixed=True,
    )
    shade_lockdown(left)
    left.plot(occitania.seroprevalence, color=OURS, lw=2)
    left.plot(_END, published, "s", color=PAPER, ms=5)
    write(left, _END, published, f"the paper: {published}%", PAPER, dx=-6, dy=9)
    left.set(ylabel="With antibodies (%)", ylim=(0, 1.25 * max(predicted, published)), title="Predicted")
    right.axhline(predicted, color=OURS, ls=":")
    write(right, -0.5, predicted, "model, 11 May", OURS, dy=7)
    dots(right, range(len(surveys)), surveys, "percent", DATA)
    for at, percent in enumerate(surveys.percent):
        write(right, at, percent, f"{percent:.1f}%", dx=6)
    right.set_xticks(range(len(surveys)), surveys.label.str.replace(", ", "\n"))
    right.set(xlim=(-0.5, len(surveys) - 0.3), title="Measured (95% interval, if printed)")
    return figure


@styled
def profiles(r0: float) -> Figure:
    totals = {name: r0 * infectiousness(name) for name in ("printed", "scaled")}
    figure, (axes,) = canvas(
        f"As printed, a carrier who is never found infects {totals['printed'].sum():.1f} people, not {r0:g}",
        "Infections caused per day of infection under the two readings of R0.",
        height=3.2,
    )
    for (name, daily), colour in zip(totals.items(), (PAPER, OURS), strict=True):
        axes.plot(np.arange(1, 21), daily, "o-", color=colour, ms=4)
        write(axes, 7, daily.max(), f"{name}: sums to {daily.sum():.1f}", colour, dx=0, dy=11)
    axes.set(xlabel="Day of infection", ylabel="Infections caused that day", xticks=[1, 7, 14, 20], ylim=(0, 1.2 * r0))
    return figure


@styled
def curves(places: dict[str, pd.DataFrame]) -> Figure:
    france = places["France"].ever_infected
    figure, panels = canvas(
        f"In the model, {france[_START] / max(france.iloc[-1], 1e-12):.0%} of France's infections by 11 May come "
        "before "
        "the lockdown",
        "Shares contagious and immune over time.",
        len(places),
        height=3.6,
    )
    for axes, (place, days) in zip(panels, places.items(), strict=True):
        shade_lockdown(axes)
        axes.plot(days.ever_infected - days.seroprevalence, "--", color=ORANGE, label="contagious, P + Q")
        axes.plot(days.seroprevalence, color=OURS, label="immune, I")
        write(axes, _END, days.seroprevalence.iloc[-1], f"{days.seroprevalence.iloc[-1]:.1f}%", OURS, dx=-2, dy=8)
        axes.set(title=place, ylabel="% of the population")
        axes.margins(y=0.12)
        axes.set_ylim(bottom=0)
    key(figure, panels[0])
    return figure


@styled
def levers(responses: dict[str, pd.Series], surveys: pd.DataFrame) -> Figure:
    """Each response is seroprevalence by the value of one parameter, ending at the paper's value."""
    lockdown = next(iter(responses.values()))
    floor = lockdown.min()
    reached = ("neither survey", "one survey", "both surveys")[(surveys.percent >= floor).sum()]
    figure, panels = canvas(
        f"Even a perfect lockdown would leave {floor:.1f}% immune, and reach neither survey"
        if reached == "neither survey"
        else f"A perfect lockdown would leave {floor:.1f}% immune, and reach {reached}",
        "Predicted seroprevalence as each of three parameters falls, against the two survey results.",
        len(responses),
        height=3.6,
        sharey=True,
    )
    for axes, (name, response) in zip(panels, responses.items(), strict=True):
        axes.plot(response, color=OURS, lw=2)
        axes.plot(response.index[-1], response.iloc[-1], "s", color=PAPER)
        axes.set(xlabel=name, ylim=(0, 5))
        write(axes, response.index[-1], response.iloc[-1], "calibration", PAPER, dx=-3, dy=10)
        for percent in surveys.percent:
            axes.axhline(percent, color=DATA, ls=":", lw=1)
    for label, percent in zip(surveys.label, surveys.percent, strict=True):
        write(panels[0], 0, percent, f"{label}: {percent:.1f}%", dy=7, dx=1)
    panels[0].set_ylabel("Seroprevalence on 11 May (%)")
    return figure


@styled
def combinations(surface: pd.DataFrame, surveys: pd.DataFrame) -> Figure:
    figure, (axes,) = canvas(
        "In this model, a survey cannot tell fewer carriers from a lower R0",
        "Bands of R0 and initial carriers whose prediction falls inside each survey's interval.",
    )
    for (_, survey), colour in zip(surveys.iterrows(), (OURS, GREEN, DATA), strict=True):
        grid = (surface.columns, surface.index, surface)
        words = f"{survey.label}: {survey.percent:.1f}%"
        if pd.notna(survey.percent_low):
            axes.contourf(*grid, [survey.percent_low, survey.percent_high], colors=[colour], alpha=0.25)
            words += f" ({survey.percent_low:.1f} to {survey.percent_high:.1f})"
        axes.contour(*grid, [survey.percent], colors=[colour], linestyles=":" if colour == DATA else "-")
        axes.plot([], [], ":" if colour == DATA else "-", color=colour, label=words)
    axes.plot(2.2, 1, "s", color=PAPER)
    write(axes, 2.2, 1, "calibration", PAPER, dx=7)
    axes.legend(loc="lower left")
    log_axis(axes, "y", (1, 2, 5))
    axes.set(xlabel="R0", ylabel="Initial carriers, relative to the calibration")
    return figure


@styled
def shares(splits: pd.DataFrame) -> Figure:
    splits = splits.round(6) + 0.0  # no bar is labelled −0
    figure, (axes,) = canvas(
        f"The lockdown's share of the gap is {span(splits.lockdown_share, '.0f')}% in these scenarios",
        "Shapley shares of the three explanations in several joint scenarios.",
        height=1.8 + 0.38 * len(splits),
    )
    at = rows(
        axes, [f"c {s.lockdown_factor:g}, carriers × {s.carriers_scale:g}, R0 {s.r0:.2f}" for s in splits.itertuples()]
    )
    for offset, name, colour in ((-0.27, "lockdown", ORANGE), (0, "carriers", OURS), (0.27, "r0", GREEN)):
        bars = axes.barh(at + offset, splits[f"{name}_share"], 0.26, color=colour, label=name.replace("r0", "R0"))
        axes.bar_label(bars, fmt="%.0f", padding=2, fontsize=8)
    axes.set_xlabel("Share of the gap (%)")
    key(figure, axes)
    return figure
