"""Figures that set our two estimates beside national serosurveys."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import (
    GREEN,
    ORANGE,
    OURS,
    PALE,
    PAPER,
    canvas,
    dots,
    heading,
    key,
    log_axis,
    rows,
    short,
    styled,
    write,
)
from undercount_equations.power_law import ACROSS_COUNTRIES


@styled
def estimates(surveys: pd.DataFrame) -> Figure:
    """Each country's last survey. `surveys` have the estimates from `deaths` and from `tests`."""
    last = surveys.groupby("iso2").tail(1).sort_values(["high_income", "prevalence"], ascending=False)
    other = last[~last.high_income]
    figure, (axes,) = canvas(
        f"Outside high-income countries, surveys found {(other.prevalence / other.deaths).median():.0f} times "
        "what deaths imply",
        "The share infected in each country: its last survey, and our estimates from deaths and from tests.",
        height=1.6 + 0.27 * len(last),
    )
    at = rows(
        axes,
        last.name.str.replace(r" \(.*| of Great.*|, .*", "", regex=True).map(short)
        + np.where(last.calibrates, " *", ""),
    )
    dots(axes, at - 0.2, last, "deaths", OURS, 100, "from deaths (upper line)", across=True, size=3.5)
    dots(axes, at + 0.2, last, "tests", GREEN, 100, "from tests (lower line)", across=True, size=3.5)
    axes.plot(100 * last.prevalence, at, "s", color=PAPER, ms=5.5, label="survey")
    divide = last.high_income.sum() - 0.5
    axes.axhline(divide, color=PALE)
    log_axis(axes, "x")
    axes.set(
        xlim=(0.01, 100), xlabel="People infected (%), with 95% intervals. * This country helped to set their width."
    )
    write(axes, 0.01, 0, "High income")
    write(axes, 0.01, divide + 0.7, "Other countries")
    key(figure, axes)
    return figure


@styled
def of_country(figure: Figure, name: str) -> Figure:
    """A figure of `detection`, with the country's name before its title."""
    title = " ".join(figure.get_suptitle().split())
    heading(figure, f"{name}: {title[0].lower()}{title[1:]}")
    figure.set_label(f"{name}. {figure.get_label()}")
    return figure


@styled
def law(surveys: pd.DataFrame) -> Figure:
    """`surveys` have the infections `per_case`, the tests `per_thousand`, and the share `old`."""
    surveys = surveys.dropna(subset="per_case")
    figure, (axes,) = canvas(
        "The more a country tested, the fewer infections stood behind each case",
        "Infections per reported case against tests per head, on logarithmic axes, with the law for two kinds of "
        "population.",
        height=4.8,
    )
    for young, colour, marker, name in ((True, ORANGE, "^", "under 10%"), (False, OURS, "o", "10% or more")):
        own = surveys[(surveys.old < 0.1) == young]
        axes.plot(
            own.per_thousand, own.per_case, marker, color=colour, ms=5, label=f"surveys where {name} are aged 65+"
        )
        tests = np.geomspace(own.per_thousand.min(), own.per_thousand.max())
        axes.plot(
            tests,
            ACROSS_COUNTRIES(tests, own.old.median()),
            color=colour,
            label=f"the law at {own.old.median():.0%} aged 65+",
        )
    log_axis(axes, "xy")
    axes.set(xlabel="Tests a day per 1,000 people, when the cases were reported", ylabel="Infections per reported case")
    axes.legend(loc="upper right")
    return figure
