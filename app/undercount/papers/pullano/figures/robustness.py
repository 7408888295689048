"""Figures for the sensitivity analyses and the intervals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.france import named
from undercount.common.style import DATA, GREEN, GREY, OURS, PAPER, canvas, dots, key, rows, styled, write


@styled
def ranking(effects: pd.DataFrame, published_missed: float, published_exponent: float) -> Figure:
    main, others = effects[effects.kind == "main"].iloc[0], effects[effects.kind.isin(["paper", "ours"])]
    others = others.loc[(others.missed - main.missed).abs().sort_values(ascending=False).index]
    figure, panels = canvas(
        f"Changing one assumption at a time, {others.missed.min():.0f}% to {others.missed.max():.0f}% of cases "
        "were missed",
        "Assumptions ranked by their effect on the share missed, with their effect on the exponent.",
        2,
        height=5.2,
        sharey=True,
    )
    at = rows(panels[0], others.index)
    for axes, column, label, published in zip(
        panels,
        ("missed", "exponent"),
        ("Symptomatic cases missed (%)", "Exponent of the power law"),
        (published_missed, published_exponent),
        strict=True,
    ):
        for kind, colour, hatch, words in (
            ("paper", GREEN, "////", "a subject that the paper names, with our values"),
            ("ours", OURS, "", "added here"),
        ):
            chosen = (others.kind == kind).to_numpy()
            axes.barh(
                at[chosen],
                others[column][chosen] - main[column],
                0.6,
                main[column],
                color=colour,
                hatch=hatch,
                edgecolor="white",
                lw=0,
                label=words,
            )
        axes.axvline(main[column], color=DATA, lw=1, label="our main fit")
        axes.axvline(published, color=PAPER, ls="--", lw=1, label="printed")
        axes.set_xlabel(label)
    key(figure, panels[0], 2)
    return figure


@styled
def intervals(table: pd.DataFrame) -> Figure:
    width = (table.projected_high - table.projected_low).groupby([table.method, table.region, table.week]).sum()
    ratio = (width["ours"] / width["paper"]).drop("France").groupby("week").median()
    figure, panels = canvas(
        f"In a typical region, our interval is {ratio.iloc[0]:.1f} times as wide as the range of the runs in week "
        f"20, and {ratio.iloc[-1]:.1f} in week 26",
        "Detection rates by region in weeks 20 and 26 with both kinds of interval.",
        2,
        height=5,
        sharey=True,
    )
    at = rows(panels[0], table.region.unique())
    for axes, week in zip(panels, ("2020-W20", "2020-W26"), strict=True):
        for method, offset, colour, label in (
            ("ours", -0.17, OURS, "ours: the errors that a fit could make"),
            ("paper", 0.17, PAPER, "the paper's kind: range of the runs"),
        ):
            dots(
                axes,
                at + offset,
                table[(table.week == week) & (table.method == method)],
                "rate",
                colour,
                100,
                label,
                across=True,
            )
        axes.set(xlabel=f"Detection rate in week {week[-2:]} (%)", xlim=(0, None))
    key(figure, panels[0])
    return figure


@styled
def region(main: pd.DataFrame, other: pd.DataFrame) -> Figure:
    overall = [weeks.detected.sum() / weeks.projected.sum() for weeks in (other, main)]
    figure, (axes,) = canvas(
        f"{named(main.region.iloc[0])} detects {overall[0]:.0%} of its cases under these assumptions, against "
        f"{overall[1]:.0%}",
        "One region's weekly detection rate under the paper's assumptions and under the chosen ones.",
        height=3.4,
        fixed=True,
    )
    weeks = np.arange(20, 27)
    axes.plot(weeks, main.percent, "s--", color=PAPER, label="the paper's assumptions")
    axes.plot(weeks, other.percent, "o-", color=OURS, label="these assumptions")
    axes.legend(loc="upper left")
    write(axes, 26, 4, other.warnings.iloc[0], GREY, dx=-1)
    axes.set(
        xlabel="Week of onset, 2020", ylabel="Detection rate (%)", ylim=(0, 103), xticks=weeks, yticks=[0, 50, 100]
    )
    return figure
