"""Figures of the model of Dimeglio et al. beside Occitania's admissions."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import DATA, GREEN, ORANGE, OURS, PAPER, SKY, canvas, key, styled, write
from undercount.common.text import listing, span
from undercount.papers.dimeglio.figures import look, shade_lockdown
from undercount_equations.sir.admissions import misplaced


@styled
def readings(seen: pd.Series, means: pd.DataFrame) -> Figure:
    """`means` has the expected admissions, with a column for each c and reading."""
    wrong = means.apply(lambda mean: misplaced(seen.to_numpy(), mean.to_numpy())).unstack()
    closest = wrong.idxmin(axis=1)
    figure, panels = canvas(
        "Tuned to 4.2%, the closest is " + listing(f"{name!r} at c = {c:g}" for c, name in closest.items()),
        "Daily admissions in Occitania beside the model in its three readings, for two strengths of the lockdown.",
        len(wrong),
        height=4,
        sharey=True,
    )
    for axes, c in zip(panels, wrong.index, strict=True):
        shade_lockdown(axes)
        axes.plot(seen, ".", color=DATA, ms=4, label="admissions")
        for name in wrong:
            axes.plot(means[c, name], **look(name))
        scored = "\n".join(f"{name} {share:.0%}" for name, share in wrong.loc[c].items())
        axes.text(0.95, 0.85, f"on the wrong days:\n{scored}", transform=axes.transAxes, ha="right", va="top")
        axes.set_title(f"If the lockdown left {c:.0%} of transmission (c = {c:g})")
        axes.margins(y=0.1)
    panels[0].set(ylabel="Admissions a day", ylim=(0, None))
    key(figure, panels[0])
    return figure


@styled
def curves(seen: pd.Series, models: dict[str, pd.DataFrame]) -> Figure:
    """Each panel's table has the daily admissions `calibrated` and `fitted`."""
    figure, panels = canvas(
        "Occitania's admissions, beside the model as calibrated and as refitted",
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
def by_testing(fits: pd.DataFrame, paper: dict[str, float] | None = None) -> Figure:
    """`paper` adds the `lockdown_factor` and `share_before` of the reading with the most testing."""
    figure, panels = canvas(
        f"The fitted c is anything from {span(fits.lockdown_factor, '.2f')}, depending on the generation time",
        "The fitted factor c, and the share of infections before the lockdown, by the generation time.",
        2,
        height=3.8,
    )
    shown = {"lockdown_factor": ("Lockdown's factor, c", 1), "share_before": ("Infected before it (% of all)", 100)}
    for axes, (column, (label, scale)) in zip(panels, shown.items(), strict=True):
        for (delay, rows), colour in zip(fits.groupby("delay"), (GREEN, OURS, ORANGE, SKY), strict=False):
            named = f"delay of {delay:g} days"
            axes.plot(rows.generation_time, scale * rows[column], "o-", color=colour, ms=4, label=named)
        if paper:
            axes.plot(fits.generation_time.min(), scale * paper[column], "s", color=PAPER)
            write(axes, fits.generation_time.min(), scale * paper[column], "the reading 'printed'", PAPER, dx=7)
        axes.set(xlabel="Generation time (days)", ylabel=label, ylim=(0, scale))
    key(figure, panels[0])
    return figure
