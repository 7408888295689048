"""Figures for what surveillance saw: Figure 1 of Pullano et al."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.france import named
from undercount.common.style import (
    DATA,
    GREY,
    OURS,
    PALE,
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
from undercount.common.text import number
from undercount_equations.arrays import Array
from undercount_equations.regional.disease import AGE_CLASSES


@styled
def delays(declared: pd.DataFrame, means: pd.Series, printed: dict[int, float]) -> Figure:
    figure, (left, right) = canvas(
        f"The wait from onset to test fell from {means.iloc[0]:.1f} to {means.iloc[-1]:.1f} days",
        "Declared delays by week as stacked bars, and the mean of the fitted Gamma.",
        2,
        height=4,
    )
    bottoms = declared.cumsum(axis=1) - declared
    for interval, shade in zip(declared, np.linspace(0.2, 0.95, declared.shape[1]), strict=True):
        left.bar(
            declared.index,
            declared[interval],
            bottom=bottoms[interval],
            color=mpl.colormaps["Blues"](shade),
            label=f"{interval} days",
        )
    left.set(xlabel="Week of test", ylabel="Cases with symptoms (%)", xticks=declared.index)
    right.plot(means, "o-", color=OURS, label="our fit")
    right.plot(list(printed), list(printed.values()), "s", color=PAPER, label="printed")
    right.set(xlabel="Week of test", ylabel="Mean delay (days)", ylim=(0, None))
    right.legend()
    key(figure, left, columns=5)
    return figure


@styled
def imputation(weeks: pd.DataFrame) -> Figure:
    """`weeks` has `truth`, `by_test_date` and `symptomatic` with its range."""
    errors = [
        (weeks[column] - weeks.truth).abs().sum() / weeks.truth.sum() for column in ("symptomatic", "by_test_date")
    ]
    figure, (axes,) = canvas(
        f"Synthetic records: imputation cuts the error in weekly onsets from {errors[1]:.0%} to {errors[0]:.0%}",
        "True weekly onsets, the imputed curve, and declared symptomatic cases by week of test.",
        height=3.7,
    )
    band(axes, weeks.index, weeks, "symptomatic", label="imputed, median and 95% of the draws")
    axes.plot(weeks.truth, "o", color=DATA, ms=4, label="true onsets")
    axes.plot(weeks.by_test_date, "--", color=GREY, label="declared symptomatic, by week of test")
    axes.set(ylabel="Symptomatic cases a week", ylim=(0, None))
    axes.legend()
    date_axis(axes)
    return figure


@styled
def detected(by_region: pd.DataFrame) -> Figure:
    """`by_region` is week × region."""
    france = by_region.sum(axis=1)
    figure, (left, right) = canvas(
        f"Confirmed onsets fell from {france.iloc[0]:,.0f} to {france.iloc[-1]:,.0f} a week",
        "Confirmed symptomatic cases by week of onset, in France and by region.",
        2,
        height=3.7,
    )
    left.bar(france.index, france, color=OURS)
    left.set(title="France", xlabel="Week of onset", ylabel="Confirmed symptomatic cases", xticks=france.index)
    right.plot(by_region, color=PALE, lw=1)
    change = by_region.iloc[-1] / by_region.iloc[0]
    for name in (by_region.sum().idxmax(), change.idxmax(), change.idxmin()):
        right.plot(by_region[name], color=OURS)
        write(right, by_region.index[-1], by_region[name].iloc[-1], named(name), OURS)
    right.set(title="Regions", xlabel="Week of onset")
    log_axis(right, "y", (1, 2, 5))
    return figure


@styled
def participatory(weeks: pd.DataFrame, cascade: pd.DataFrame, suspects: float) -> Figure:
    figure, (left, middle, right) = canvas(
        f"Of {suspects:.0f} suspect cases in COVIDnet, {cascade.people['tested']:.0f} were tested",
        "Weekly incidence of suspect cases, the share who consulted, and the cascade to a test.",
        3,
        height=3.4,
    )
    dots(left, weeks.index, weeks, "incidence")
    left.plot(weeks.moving_average, color=DATA)
    left.set(title="Suspect cases, 3-week mean", xlabel="Week", ylabel="% of participants", ylim=(0, None))
    dots(middle, weeks.index, weeks, "seeking")
    middle.set(title="Seeking care", xlabel="Week", ylabel="% of suspect cases", ylim=(0, 100))
    bars = right.barh(rows(right, ["suspect", *cascade.index]), [suspects, *cascade.people], color=OURS)
    right.bar_label(bars, padding=2, fontsize=9)
    right.set(title="Weeks 20 to 26", xlabel="People", xlim=(0, 1.25 * suspects))
    return figure


@styled
def sources(ours: pd.DataFrame, printed: pd.DataFrame) -> Figure:
    """Both have one row per source; `ours` has `incidence` and `printed` has `published`."""
    figure, (axes,) = canvas(
        f"The model's incidence is {ours.incidence.iloc[3] / ours.incidence.iloc[1]:.0%} of the higher participatory "
        "estimate",
        "Incidence in week 26 from tests, from COVIDnet and from the model.",
        height=3.1,
    )
    at = rows(axes, ours.index)
    dots(axes, at - 0.15, ours, "incidence", label="ours", across=True)
    dots(axes, at + 0.15, printed, "published", PAPER, label="printed", across=True)
    axes.set(xlabel="Symptomatic cases per 100,000 in week 26", xlim=(0, None))
    key(figure, axes)
    return figure


@styled
def behaviour(presence: pd.DataFrame, contacts: pd.DataFrame) -> Figure:
    """`presence` is week × region in percent; `contacts` is period × region, starting before the epidemic."""
    at_work, meeting = presence.iloc[-1].mean(), 100 * (contacts.loc["w26"] / contacts.iloc[0]).mean()
    figure, (left, right) = canvas(
        f"By the end of June, presence at work was back to {at_work:.0f}% and contacts to {meeting:.0f}%",
        "Presence at work from Google's reports, and mean contacts in the authors' matrices, by region.",
        2,
        height=3.9,
    )
    for axes, table in ((left, presence), (right, contacts)):
        axes.plot(table.index, table, color=SKY, lw=0.8)
        axes.plot(table.index, table.IDF, color=OURS, lw=2, label=named("IDF"))
        axes.legend(loc="lower right")
    left.set(title="Presence at work (Google), by region", xlabel="Week", ylabel="% of the usual level", ylim=(0, 105))
    right.set(title="The authors' matrices, by region", ylabel="Contacts a day", ylim=(0, None))
    right.tick_params("x", rotation=60)
    return figure


@styled
def matrices(by_period: dict[str, Array], title: str) -> Figure:
    """Contacts a day of one person in the row's age class."""
    figure, panels = canvas(
        title, "Contact matrices as heat maps with their values.", len(by_period), 4, height=3.2, sharey=True
    )
    top = max(matrix.max() for matrix in by_period.values())
    for axes, (period, matrix) in zip(panels, by_period.items(), strict=True):
        axes.imshow(matrix, cmap="Blues", vmin=0, vmax=top)
        for (row, column), value in np.ndenumerate(matrix):
            axes.text(
                column,
                row,
                f"{value:.1f}",
                ha="center",
                va="center",
                fontsize=8,
                color="white" if value > 0.6 * top else DATA,
            )
        axes.set_title(period)
        axes.set_xticks(range(4), AGE_CLASSES, rotation=45, ha="right")
        axes.set_yticks(range(4), AGE_CLASSES)
    figure.supxlabel("Contacts a day of one person in the row with people in the column")
    return figure


@styled
def positivity(weeks: pd.DataFrame, points: pd.DataFrame) -> Figure:
    """`weeks` are national. `points` are the regions' weeks, with the `percent` detected."""
    figure, (left, right) = canvas(
        f"The share detected had a rank correlation of "
        f"{number(points.positivity.corr(points.percent, method='spearman'), 2)} with positivity, where the paper "
        "found no significant link",
        "The share of tests that were positive by week, and each region's detection rate against it.",
        2,
        height=3.7,
    )
    left.plot(weeks.positivity, "o-", color=OURS)
    left.set(title="France", xlabel="Week of test", ylabel="Tests that were positive (%)", ylim=(0, None))
    right.plot(points.positivity, points.percent, "o", color=OURS, ms=4, alpha=0.6)
    right.set(
        title="One region in one week", xlabel="Tests that were positive (%)", ylabel="Symptomatic cases detected (%)"
    )
    log_axis(right, "xy", (1, 2, 5))
    return figure
