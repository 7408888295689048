"""Detection against incidence and tests together. The paper's law was for a fixed capacity for testing."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import OURS, PALE, PAPER, canvas, log_axis, styled
from undercount.common.sweep import stream
from undercount.common.text import estimates, number
from undercount_equations import power_law

DRAWS = 500
ACROSS_COUNTRIES = -power_law.ACROSS_COUNTRIES.exponent  # of the share detected, but only where that is near 0


def across_countries(share: float) -> float:
    """The exponent of tests that the law across countries gives where this share of infections is found.

    That law is 1 / share = 1 + k·t^b, so d log share / d log t = −b·(1 − share).
    """
    return ACROSS_COUNTRIES * (1 - share)


def exponents(periods: dict[str, pd.DataFrame], seed: int) -> pd.DataFrame:
    """The exponents of each period's points, with 95% intervals.

    `within` and `reverse` compare regions in one week, and `pooled` is the paper's regression over all points.
    `incidence` and `tests` are fitted together.
    """
    found = {}
    for name, points in periods.items():
        regions = points.region.to_numpy()
        effects = power_law.with_effects(points, regions, DRAWS, stream(seed, name, "weeks"), ["none", "week"])
        within = effects.loc["week"].rename(lambda column: column.replace("exponent", "within"))
        pooled = effects.loc["none"].filter(like="exponent").rename(lambda column: column.replace("exponent", "pooled"))
        together = power_law.with_tests(points, DRAWS, stream(seed, name))
        found[name] = {**within.filter(like="within"), **together, **within.filter(like="reverse"), **pooled}
    return pd.DataFrame(found).T.rename_axis("period")


def _in_words(table: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    columns = {words: estimates(table.round(2), name) for name, words in headings.items()}
    return pd.DataFrame(columns).rename_axis("Period")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The exponents of incidence, and that of tests."""
    return readable_slopes(table)[["Within weeks, direct"]].join(readable_with_tests(table))


def readable_slopes(table: pd.DataFrame) -> pd.DataFrame:
    within = {"within": "Within weeks, direct", "reverse": "Within weeks, reverse"}
    return _in_words(table, {"pooled": "All points, as in the paper", **within})


def readable_with_tests(table: pd.DataFrame) -> pd.DataFrame:
    return _in_words(table, {"incidence": "Incidence, at equal tests", "tests": "Tests, at equal incidence"})


@styled
def figure(points: pd.DataFrame, fit: pd.Series, printed: float, place: str) -> Figure:
    """Each panel holds the other quantity at its middle value. `fit` is the row of `exponents` for these points."""
    drawing, panels = canvas(
        f"In {place} on average, detection went as tests to the power {number(fit.tests, 2)}, and incidence to "
        f"{number(fit.incidence, 2)}",
        "The share detected against tests a head and against incidence, each adjusted for the other, on "
        "logarithmic axes.",
        2,
        height=4.2,
        sharey=True,
    )
    relative = points[["tests", "incidence"]] / np.exp(np.log(points[["tests", "incidence"]]).mean())
    middle = np.exp(np.log(points.percent).mean())
    for axes, name, other, label in (
        (panels[0], "tests", "incidence", "Tests a day per 1,000 people"),
        (panels[1], "incidence", "tests", "Symptomatic cases a week per 100,000"),
    ):
        axes.plot(points[name], points.percent / relative[other] ** fit[other], "o", color=PALE, ms=3)
        ends = [relative[name].argmin(), relative[name].argmax()]
        x, ratio = points[name].iloc[ends], relative[name].iloc[ends]
        axes.plot(x, middle * ratio ** fit[name], color=OURS, label=f"fitted: {number(fit[name], 2)}")
        if name == "incidence":
            axes.plot(x, middle * ratio**printed, "--", color=PAPER, label=f"Pullano et al.: {number(printed, 2)}")
        axes.set(xlabel=label, title=f"One region in one week, at equal {other}")
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 2, 5))
        axes.legend(loc="lower right" if name == "tests" else "lower left")
    panels[0].set_ylabel("Infections detected (%)")
    return drawing
