"""Figures of the model of Dimeglio et al. beside Occitania's admissions."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import DATA, GREEN, ORANGE, OURS, PAPER, SKY, canvas, key, styled, write
from undercount.common.text import span
from undercount.papers.dimeglio.figures import shade_lockdown


@styled
def curves(seen: pd.Series, models: dict[str, pd.DataFrame]) -> Figure:
    """Each panel's table has the daily admissions `calibrated` and `fitted`."""
    figure, panels = canvas(
        "Admissions peaked later and fell more slowly than the paper's model says",
        "Daily admissions in Occitania, with the calibrated model and the fitted one, with and without testing.",
        len(models),
        height=4,
        sharey=True,
    )
    for axes, (title, days) in zip(panels, models.items(), strict=True):
        shade_lockdown(axes)
        axes.plot(seen, ".", color=DATA, ms=4, label="admissions")
        axes.plot(days.calibrated.dropna(), "--", color=PAPER, label="the paper's model, calibrated")
        axes.plot(days.fitted.dropna(), color=OURS, label="the same, refitted to the admissions")
        axes.set_title(title)
        axes.margins(y=0.1)
    panels[0].set(ylabel="Admissions a day", ylim=(0, None))
    key(figure, panels[0])
    return figure


@styled
def by_testing(fits: pd.DataFrame, paper: dict[str, float]) -> Figure:
    """`paper` has the calibrated model's `lockdown_factor` and `share_before`."""
    figure, panels = canvas(
        f"The lockdown's factor is anything from {span(fits.lockdown_factor, '.2f')}, depending on testing",
        "The fitted factor c, and the share of infections before the lockdown, by the share of carriers found a day.",
        2,
        height=3.8,
    )
    shown = {"lockdown_factor": ("Lockdown's factor, c", 1), "share_before": ("Infected before it (% of all)", 100)}
    for axes, (column, (label, scale)) in zip(panels, shown.items(), strict=True):
        for (delay, rows), colour in zip(fits.groupby("delay"), (GREEN, OURS, ORANGE, SKY), strict=False):
            axes.plot(rows.testing, scale * rows[column], "o-", color=colour, ms=4, label=f"delay of {delay:g} days")
        axes.plot(fits.testing.max(), scale * paper[column], "s", color=PAPER)
        write(axes, fits.testing.max(), scale * paper[column], "the paper's model", PAPER, dx=-7)
        axes.set(xlabel="Share of carriers found each day, α", ylabel=label, ylim=(0, scale))
    key(figure, panels[0])
    return figure
