"""Figures that set the back-calculation beside independent answers."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import (
    DATA,
    GREEN,
    GREY,
    ORANGE,
    OURS,
    PAPER,
    SKY,
    band,
    canvas,
    date_axis,
    dots,
    key,
    log_axis,
    rows,
    styled,
    write,
)
from undercount.common.text import factor
from undercount.papers.dimeglio.figures import shade_lockdown


@styled
def estimates(variants: dict[str, pd.DataFrame]) -> Figure:
    """Each table has the others' `percent` and `ours`. The last is the one that the title is about."""
    *_, main = variants.values()
    figure, (axes,) = canvas(
        f"By age and with serology, we are within a factor of {factor(main.ours / main.percent).max():.1f} of "
        "every other estimate",
        "The share detected or infected by period: other studies, and each variant of our fit with its 95% interval.",
        height=5.8,
    )
    at = rows(axes, main.source + "\n" + main.label)
    for number, ((name, table), colour) in enumerate(zip(variants.items(), (GREY, SKY, GREEN, OURS), strict=True)):
        dots(axes, at - 0.3 + 0.15 * number, table, "ours", colour, label=name, across=True, size=4)
    dots(axes, at + 0.3, main, "percent", PAPER, label="their estimate", across=True)
    axes.set(xlabel="Share of infections detected, or of adults infected (%), with 95% intervals", xlim=(0, None))
    key(figure, axes, 3)
    return figure


@styled
def predictions(trials: dict[str, pd.DataFrame], errors: pd.Series) -> Figure:
    """Each table has the rows of a survey that was held out. `errors` are in percent."""
    figure, panels = canvas(
        f"The median error is {errors.iloc[0]:.0f}% with no survey, and {errors.iloc[2]:.0f}% with all of REACT",
        "The share of people in England with a positive swab: predicted with a 95% interval, and measured.",
        len(trials),
        2,
        height=6,
        sharex=True,
        sharey=True,
    )
    for axes, (name, own) in zip(panels, trials.items(), strict=True):
        band(axes, own.date, own, "fitted", scale=100, label="predicted, 95% interval")
        dots(axes, own.date, own, "prevalence", PAPER, 100, "measured, and not fitted", size=3)
        axes.set_title(f"{name}: error {errors[name]:.0f}%")
        log_axis(axes, "y")
        axes.set_ylim(0.01, 20)
        date_axis(axes)
    figure.supylabel("People with a positive swab (%)")
    key(figure, panels[0])
    return figure


@styled
def serology(curves: dict[str, dict[str, pd.DataFrame]], surveys: pd.DataFrame, title: str) -> Figure:
    """`curves[place][model]` has `percent` by date; `surveys` has `place`, `date` and `percent`."""
    figure, panels = canvas(
        title, "Both models' share with antibodies over time, and the surveys as points.", len(curves)
    )
    for axes, (place, models) in zip(panels, curves.items(), strict=True):
        shade_lockdown(axes)
        for (name, curve), colour in zip(models.items(), (ORANGE, OURS), strict=True):
            band(axes, curve.index, curve, "percent", colour)
            write(axes, curve.index[-1], curve.percent.iloc[-1], name, colour, dx=-1, dy=9 if colour == ORANGE else -20)
        here = surveys[surveys.place == place]
        dots(axes, here.date, here, "percent", DATA, label="survey, with its 95% interval where one is printed")
        axes.set(title=place, ylabel="With antibodies (%)", xlim=(pd.Timestamp("2020-03-01"), None))
        axes.margins(y=0.1)
        axes.set_ylim(bottom=0)
    key(figure, panels[0])
    return figure
