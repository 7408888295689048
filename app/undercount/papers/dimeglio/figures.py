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
    SKY,
    canvas,
    date_axis,
    dots,
    key,
    log_axis,
    rows,
    shade,
    styled,
    write,
)
from undercount.common.text import adding_up, listing, number, span
from undercount_equations.sir.model import LOCKDOWN_END, LOCKDOWN_START, Setting, infectiousness, offspring

_END = pd.Timestamp(LOCKDOWN_END)
_INPUTS = {
    "r0": "R0",
    "lockdown_factor": "Transmission in lockdown, c",
    "carriers_scale": "First carriers, relative",
    "lockdown_start": "The lockdown's first day",
}


def shade_lockdown(axes: Axes, start: Any = LOCKDOWN_START) -> None:
    shade(axes, pd.Timestamp(start), _END, "lockdown")


@styled
def compartments() -> Figure:
    figure, (axes,) = canvas(
        "Of the four compartments, only undetected carriers infect",
        "Susceptible people become undetected carriers. Testing moves some to the detected. Both become immune.",
        height=3,
    )
    boxes = {
        "S\nsusceptible": (0, 1, GREY),
        "P¹ → P² → … → P²⁰\nundetected carriers": (2, 1, ORANGE),
        "Q¹ → Q² → … → Q²⁰\ndetected carriers": (2, 0, GREEN),
        "I\nimmune": (4, 1, OURS),
    }
    for words, (x, y, colour) in boxes.items():
        box = {"boxstyle": "round,pad=0.7", "facecolor": "white", "edgecolor": colour, "linewidth": 2}
        axes.text(x, y, words, ha="center", va="center", fontsize=11, bbox=box)
    arrows = {
        "infection (3)": ((0.42, 1), (1.35, 1), (0.88, 1.12)),
        "a share α is\nfound each day (2, 5)": ((2, 0.73), (2, 0.27), (1.5, 0.5)),
        "after day 20 (4)": ((2.65, 1), (3.67, 1), (3.16, 1.12)),
        "after day 20 (4) ": ((2.65, 0), (3.9, 0.73), (3.65, 0.25)),
    }
    for words, (tail, head, middle) in arrows.items():
        axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": DATA, "linewidth": 1.4})
        axes.text(*middle, words, ha="center", va="center", fontsize=9)
    axes.set(xlim=(-0.5, 4.5), ylim=(-0.35, 1.35))
    axes.set_axis_off()
    return figure


@styled
def prediction(occitania: pd.DataFrame, surveys: pd.DataFrame, published: float, start: Any = LOCKDOWN_START) -> Figure:
    """`surveys` has `label` and `percent` with its interval."""
    predicted = occitania.seroprevalence.iloc[-1]
    representative = surveys.percent.drop("toulouse_2021_crude", errors="ignore")
    measured = listing(f"{percent:.1f}%" for percent in sorted(representative))
    says = "The model predicts" if np.isclose(predicted, published) else "Changed model:"
    figure, (left, right) = canvas(
        f"{says} {predicted:.1f}% with antibodies; surveys found {measured}",
        "The predicted curve until 11 May, and beside it each survey with its 95% interval.",
        panels=2,
        sharey=True,
        width_ratios=[5, 4],
        height=4,
        fixed=True,
    )
    shade_lockdown(left, start)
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
    right.set(xlim=(-0.5, len(surveys) - 0.3), title="Measured (95% interval, if published)")
    return figure


@styled
def profiles(r0: float, calibrated: Setting | None = None) -> Figure:
    """`calibrated` adds what is left of the printed curve once testing has removed carriers."""
    daily = {
        "the paper's formula, if never found": (r0 * infectiousness("printed"), PAPER),
        "scaled to sum to R0": (r0 * infectiousness("scaled"), GREEN),
    }
    if calibrated and calibrated.testing:
        daily[f"the formula, with {calibrated.testing:.0%} found each day"] = (offspring(calibrated), OURS)
    figure, (axes,) = canvas(
        f"By the formula, a carrier who is never found infects {r0 * infectiousness('printed').sum():.1f} people",
        "Infections caused on each day of an infection: by the formula, scaled to R0, and with testing.",
        height=3.4,
    )
    for name, (values, colour) in daily.items():
        axes.plot(np.arange(1, 21), values, "o-", color=colour, ms=4, label=f"{name}: {values.sum():.1f} in all")
    axes.set(xlabel="Day of infection", ylabel="People infected that day", xticks=[1, 7, 14, 20], ylim=(0, 1.2 * r0))
    axes.legend(loc="upper right")
    return figure


def _epidemic(axes: Axes, contagious: pd.Series, immune: pd.Series, start: Any) -> None:
    shade_lockdown(axes, start)
    axes.plot(contagious, "--", color=ORANGE, label="carriers, P + Q")
    axes.plot(immune, color=OURS, label="immune, I")
    write(axes, _END, immune.iloc[-1], f"{number(immune.iloc[-1], 3 if immune.iloc[-1] >= 10 else 2)}%", OURS, -2, 8)
    axes.set_ylabel("% of the population")
    axes.margins(y=0.12)
    axes.set_ylim(bottom=0)


def _before(infected: pd.Series, start: Any) -> str:
    return f"{infected[pd.Timestamp(start)] / max(infected.iloc[-1], 1e-12):.0%}"


@styled
def stepped(days: pd.DataFrame, start: Any = LOCKDOWN_START) -> Figure:
    """`days` has the percentages P, Q and I by date."""
    figure, (axes,) = canvas(
        f"In the model, {_before(days.P + days.Q + days.I, start)} of Occitania's infections come before the lockdown",
        "The shares of people who are carriers and who are immune, day by day.",
        height=3.6,
    )
    _epidemic(axes, days.P + days.Q, days.I, start)
    axes.legend(loc="upper left")
    return figure


@styled
def curves(places: dict[str, pd.DataFrame], start: Any = LOCKDOWN_START) -> Figure:
    before = _before(places["France"].ever_infected, start)
    figure, panels = canvas(
        f"In the model, {before} of France's infections by 11 May come before the lockdown",
        "Shares contagious and immune over time.",
        len(places),
        height=3.6,
    )
    for axes, (place, days) in zip(panels, places.items(), strict=True):
        _epidemic(axes, days.ever_infected - days.seroprevalence, days.seroprevalence, start)
        axes.set_title(place)
    key(figure, panels[0])
    return figure


@styled
def what_if(grids: dict[str, pd.DataFrame]) -> Figure:
    """Each grid has a weekly curve for each value of one input."""
    figure, panels = canvas(
        f"The lockdown's date alone can move the prediction from {span(grids['lockdown_start'][_END], '.1f')}%",
        "The share immune by week, for four values of each of the four inputs that the sliders change.",
        len(grids),
        columns=2,
        height=5.8,
        sharex=True,
    )
    for axes, (name, grid) in zip(panels, grids.items(), strict=True):
        for ((value,), curve), colour in zip(grid.iterrows(), (GREEN, OURS, DATA, PAPER), strict=True):
            label = f"{value.day} {value:%b}" if name == "lockdown_start" else f"{value:g}"
            axes.plot(curve, color=colour, label=f"{label}: {curve.iloc[-1]:.1f}%")
        axes.legend(loc="upper left", reverse=True)
        axes.set(title=_INPUTS[name], ylabel="With antibodies (%)", ylim=(0, None))
        date_axis(axes)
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
    axes.set(xlabel="R0", ylabel="First carriers, relative to the calibration")
    return figure


@styled
def shares(splits: pd.DataFrame) -> Figure:
    """One bar for each joint scenario, cut into the Shapley shares of its three changes."""
    parts = {"lockdown": ("stricter lockdown", ORANGE), "carriers": ("fewer carriers", SKY), "r0": ("lower R0", GREEN)}
    whole = splits[[f"{name}_share" for name in parts]].apply(adding_up, axis=1)
    figure, (axes,) = canvas(
        f"In our invented scenario, the stricter lockdown takes {span(whole.lockdown_share, '.0f')}% of the gap",
        "The gap between prediction and survey, split among a stricter lockdown, fewer carriers and a lower R0.",
        height=1.7 + 0.3 * len(splits),
    )
    at = rows(
        axes, [f"c {s.lockdown_factor:g}, carriers × {s.carriers_scale:g}, R0 {s.r0:.2f}" for s in splits.itertuples()]
    )
    ends = whole.cumsum(axis=1)
    for column, (label, colour) in zip(whole, parts.values(), strict=True):
        bars = axes.barh(at, whole[column], 0.8, ends[column] - whole[column], color=colour, label=label)
        axes.bar_label(bars, [f"{share:.0f}%" if share > 2 else "" for share in whole[column]], label_type="center")
    axes.set(xlabel="Share of the gap (%)", xlim=(0, 100))
    key(figure, axes)
    return figure
