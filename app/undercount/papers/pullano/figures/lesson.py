"""Figures for the lesson on the regional model: its compartments, and one region stepped by hand."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.france import named
from undercount.common.style import DATA, GREEN, GREY, ORANGE, OURS, canvas, log_axis, shade, styled, write
from undercount.papers.pullano.spring import DATES
from undercount_equations.regional.disease import Disease
from undercount_equations.regional.region import RegionInputs

_BOXES = {  # words, place and colour
    "S": ("susceptible", (0, 1.5), GREY),
    "E": ("exposed", (1.15, 1.5), GREY),
    "Ip": ("prodromal", (2.45, 1.5), GREY),
    "Ia": ("no symptoms", (4, 3), GREY),
    "Ips": ("few symptoms", (4, 2), OURS),
    "Ims": ("mild", (4, 1), OURS),
    "Iss": ("severe", (4, 0), OURS),
    "R": ("recovered", (5.5, 2), GREY),
    "H": ("admitted", (5.5, 0), ORANGE),
}


@styled
def compartments(disease: Disease) -> Figure:
    figure, (axes,) = canvas(
        "Of the cases with symptoms (blue), only the severe ones reach hospital",
        "Susceptible people become exposed and then prodromal. They go on with no, few, mild or severe symptoms. "
        "The severe cases are admitted, and the others recover.",
        height=3.8,
    )
    stays = {each.source: f"\n{each.days:g} days" for each in disease.transitions}
    boxes = {}
    for name, (words, (x, y), colour) in _BOXES.items():
        frame = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": colour, "linewidth": 2}
        boxes[name] = axes.text(x, y, f"{name}: {words}{stays.get(name, '')}", ha="center", va="center", bbox=frame)
    for source, target in [("S", "E"), *((each.source, each.target) for each in disease.transitions)]:
        arrow = {"arrowstyle": "-|>", "color": DATA, "linewidth": 1.4, "shrinkA": 6, "shrinkB": 6}
        axes.annotate("", (0, 0.5), (1, 0.5), boxes[target], boxes[source], arrowprops=arrow)
    axes.set(xlim=(-0.5, 6), ylim=(-0.5, 3.5))
    axes.set_axis_off()
    return figure


@styled
def stepped(days: pd.DataFrame, region: RegionInputs) -> Figure:
    """`days` has the new `cases` and `admissions`, for each day from 0."""
    found = region.detected[:, 1]
    studied = region.exit_day + 7 * len(found)
    share = found.sum() / days.cases.iloc[region.exit_day : studied].sum()
    figure, (axes,) = canvas(
        f"In {named(region.name)} after the lockdown, testing found {share:.0%} of the model's cases",
        "The model's daily cases and admissions on a logarithmic axis, with the observed admissions and cases found.",
    )
    shade(axes, DATES[region.lockdown_day], DATES[region.exit_day], "lockdown")
    axes.plot(DATES, days.cases, color=OURS)
    axes.plot(DATES, days.admissions, color=ORANGE)
    axes.plot(DATES, region.admissions, ".", color=DATA, ms=3, label="admissions, observed")
    axes.plot(DATES[region.exit_day + 3 : studied : 7], found / 7, "s", color=GREEN, label="cases that testing found")
    write(axes, DATES[45], days.cases[45], "cases, modelled", OURS, dy=8)
    write(axes, DATES[45], days.admissions[45], "admissions, modelled", ORANGE, dy=14)
    log_axis(axes, "y")
    axes.set(ylabel="People a day", ylim=(None, 2.5 * days.cases.max()))
    axes.legend(loc="upper right")
    return figure
