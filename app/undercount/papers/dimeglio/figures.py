"""Figures for the model of Dimeglio et al."""

from collections.abc import Mapping
from textwrap import fill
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
from undercount.papers.dimeglio.labels import LABELS
from undercount.papers.dimeglio.readings import NAMES
from undercount_equations.sir.explanations import EXPLANATIONS
from undercount_equations.sir.model import LOCKDOWN_END, LOCKDOWN_START, Setting, infectiousness, offspring

_END = pd.Timestamp(LOCKDOWN_END)
_INPUTS = {field: LABELS[name].input for name, (field, _) in EXPLANATIONS.items()}
_INPUTS["lockdown_start"] = "The lockdown's first day, in March"


def look(reading: str) -> dict[str, Any]:
    """How a reading's line is drawn and named, in every figure."""
    colour, dashes = {"scaled": (GREEN, "--"), "solved": (ORANGE, "-.")}.get(reading, (OURS, "-"))
    return {"color": colour, "ls": dashes, "lw": 2, "label": NAMES.get(reading, "the model")}


def _in(reading: str) -> str:
    return f"In the reading {reading!r}" if reading else "In the model"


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
def prediction(
    occitania: pd.DataFrame | dict[str, pd.DataFrame],
    surveys: pd.DataFrame,
    published: float,
    start: Any = LOCKDOWN_START,
) -> Figure:
    """`occitania` is a trajectory, or one for each reading. `surveys` has `label` and `percent` with its interval."""
    readings = occitania if isinstance(occitania, dict) else {"": occitania}
    predicted = pd.Series({name: days.seroprevalence.iloc[-1] for name, days in readings.items()})
    representative = surveys.percent.drop("toulouse_2021_crude", errors="ignore")
    measured = listing(f"{percent:.1f}%" for percent in sorted(representative))
    says = "The paper predicts" if np.allclose(predicted, published) else "Changed model:"
    figure, (left, right) = canvas(
        f"{says} {span(predicted, '.1f')}% with antibodies; surveys found {measured}",
        "The model's curve until 11 May in each reading, and beside it each survey with its 95% interval.",
        panels=2,
        sharey=True,
        width_ratios=[5, 4],
        height=4,
        fixed=True,
    )
    shade_lockdown(left, start)
    for name, days in readings.items():
        left.plot(days.seroprevalence, **look(name))
        right.axhline(predicted[name], color=GREY, ls=":", lw=1.2)
    left.legend(loc="center left")
    left.plot(_END, published, "s", color=PAPER, ms=5)
    write(left, _END, published, f"the paper: {published}%", PAPER, dx=-6, dy=9)
    left.set(
        ylabel="With antibodies (%)", ylim=(0, 1.25 * max(*predicted, published)), title="The model, as we calibrate it"
    )
    write(right, -0.5, predicted.max(), "model, 11 May", GREY, dy=7)
    dots(right, range(len(surveys)), surveys, "percent", DATA)
    for at, percent in enumerate(surveys.percent):
        write(right, at, percent, f"{percent:.1f}%", dx=6)
    right.set_xticks(range(len(surveys)), surveys.label.str.replace(", ", "\n"))
    right.set(xlim=(-0.5, len(surveys) - 0.3), title="Measured (95% interval, if published)")
    return figure


@styled
def profiles(r0: float, *calibrated: Setting) -> Figure:
    """The paper's formula, and what one case causes in each calibrated setting."""
    formula = r0 * infectiousness("printed")
    figure, (axes,) = canvas(
        f"By the paper's formula one case infects {formula.sum():.1f} people; every reading lowers that",
        "Infections caused on each day of an infection, by the formula and in each reading.",
        height=3.4,
    )
    days = np.arange(1, 21)
    axes.plot(days, formula, "s", color=PAPER, ms=4, label=f"the formula, with no testing: {formula.sum():.1f} in all")
    for setting in calibrated:
        daily, style = offspring(setting), look(setting.profile)
        style["label"] += f", {number(daily.sum())} in all"
        axes.plot(days, daily, **style)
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


def _before(infected: pd.Series, start: Any) -> float:
    return float(100 * infected[pd.Timestamp(start)] / max(infected.iloc[-1], 1e-12))


@styled
def stepped(days: pd.DataFrame | dict[str, pd.DataFrame], start: Any = LOCKDOWN_START) -> Figure:
    """`days` has the percentages P, Q and I by date, or is such a table for each reading."""
    readings = days if isinstance(days, dict) else {"": days}
    before = pd.Series([_before(each.P + each.Q + each.I, start) for each in readings.values()])
    figure, panels = canvas(
        f"In the model, {span(before, '.0f')}% of Occitania's infections come before the lockdown",
        "The shares of people who are carriers and who are immune, day by day.",
        len(readings),
        height=3.6,
        sharey=True,
    )
    for axes, (name, each) in zip(panels, readings.items(), strict=True):
        _epidemic(axes, each.P + each.Q, each.I, start)
        axes.set_title(NAMES.get(name, name))
        axes.label_outer()
    key(figure, panels[0])
    return figure


@styled
def curves(places: dict[str, pd.DataFrame], start: Any = LOCKDOWN_START, reading: str = "") -> Figure:
    before = _before(places["France"].ever_infected, start)
    figure, panels = canvas(
        f"{_in(reading)}, {before:.0f}% of France's infections come before the lockdown",
        "Shares contagious and immune over time, to 11 May.",
        len(places),
        height=3.6,
    )
    for axes, (place, days) in zip(panels, places.items(), strict=True):
        still_carriers = (1 - days.immune / (days.undetected + days.detected + days.immune)).fillna(0)
        _epidemic(axes, days.ever_infected * still_carriers, days.seroprevalence, start)
        axes.set_title(place)
    key(figure, panels[0])
    return figure


@styled
def what_if(grids: dict[str, pd.DataFrame]) -> Figure:
    """Each grid has the percentage immune on 11 May, by the value of one input, with a column for each reading."""
    laxest = grids["lockdown_factor"].iloc[-1]
    figure, panels = canvas(
        f"A lockdown with c = {laxest.name:g} would leave {span(laxest, '.1f')}% immune, across the readings",
        "The share immune on 11 May in each reading, as each of four inputs changes.",
        len(grids),
        columns=2,
        height=5.8,
    )
    for axes, (name, grid) in zip(panels, grids.items(), strict=True):
        for reading in grid:
            axes.plot(grid[reading], **look(str(reading)))
        axes.set(xlabel=_INPUTS[name], ylabel="Immune on 11 May (%)", ylim=(0, None))
        if name == "lockdown_start":
            date_axis(axes)
    key(figure, panels[0])
    return figure


@styled
def levers(responses: Mapping[str, pd.Series | pd.DataFrame], surveys: pd.DataFrame) -> Figure:
    """Each response is seroprevalence by the value of one parameter, up to the paper's. Its columns are readings."""
    tables = {name: pd.DataFrame(response) for name, response in responses.items()}
    floors = next(iter(tables.values())).min()
    figure, panels = canvas(
        f"A perfect lockdown would leave {span(floors, '.1f')}% immune{', across the readings' * (len(floors) > 1)}",
        "Predicted seroprevalence as each input falls, against the two survey results.",
        len(responses),
        columns=len(responses),
        height=3.6,
        sharey=True,
    )
    for axes, (name, table) in zip(panels, tables.items(), strict=True):
        for reading in table:
            axes.plot(table[reading], **look(str(reading)))
        axes.plot(table.index[-1], table.to_numpy()[-1, 0], "s", color=PAPER)
        axes.set(xlabel=fill(name, 100 // len(tables)), ylim=(0, 5))
        write(axes, table.index[-1], table.to_numpy()[-1, 0], "calibration", PAPER, dx=-3, dy=10)
        for percent in surveys.percent:
            axes.axhline(percent, color=DATA, ls=":", lw=1)
    for percent in surveys.percent:
        write(panels[1], panels[1].get_xlim()[1], percent, f"survey: {percent:.1f}%", dy=-8, dx=-1)
    panels[0].set_ylabel("Immune on 11 May (%)")
    key(figure, panels[0])
    return figure


@styled
def combinations(surface: pd.DataFrame, surveys: pd.DataFrame, reading: str = "") -> Figure:
    figure, (axes,) = canvas(
        f"{_in(reading)}, a survey cannot tell fewer carriers from a lower R0",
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
    """One bar for each joint scenario, cut into the Shapley shares of its changes. `profile` names a reading."""
    whole = splits[[f"{name}_share" for name in EXPLANATIONS]].apply(adding_up, axis=1)
    figure, (axes,) = canvas(
        f"In our invented scenario, the stricter lockdown takes {span(whole.lockdown_share, '.0f')}% of the gap",
        f"The gap between prediction and survey, split among {listing(label.change for label in LABELS.values())}.",
        height=1.7 + 0.3 * len(splits),
    )
    inputs = splits[[field for field, _ in EXPLANATIONS.values()]].set_axis(list(EXPLANATIONS), axis=1)
    labels = [", ".join(f"{name} {value:.3g}" for name, value in row.items()) for _, row in inputs.iterrows()]
    at = rows(axes, splits.profile + ": " + labels if "profile" in splits else labels)
    ends = whole.cumsum(axis=1)
    for column, label in zip(whole, (LABELS[name] for name in EXPLANATIONS), strict=True):
        bars = axes.barh(at, whole[column], 0.8, ends[column] - whole[column], color=label.colour, label=label.change)
        axes.bar_label(bars, [f"{share:.0f}%" if share > 2 else "" for share in whole[column]], label_type="center")
    axes.set(xlabel="Share of the gap (%)", xlim=(0, 100))
    key(figure, axes)
    return figure
