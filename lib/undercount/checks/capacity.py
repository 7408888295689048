"""Detection against incidence and tests together. The paper's law was for a fixed capacity for testing."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import OURS, PALE, PAPER, canvas, log_axis, styled
from undercount.common.sweep import stream
from undercount.common.text import estimates, number
from undercount.equations import power_law

DRAWS = 500
ACROSS_COUNTRIES = -power_law.ACROSS_COUNTRIES.exponent  # of the share detected, where that is small


def exponents(periods: dict[str, pd.DataFrame], seed: int) -> pd.DataFrame:
    """For each period's points: the exponents of `incidence` and `tests` together, and that `within` single weeks."""
    found = {}
    for name, points in periods.items():
        effects = power_law.with_effects(points, points.region.to_numpy(), DRAWS, stream(seed, name, "weeks"))
        within = effects.loc["week"].rename(lambda column: column.replace("exponent", "within"))
        found[name] = {**within, **power_law.with_tests(points, DRAWS, stream(seed, name))}
    return pd.DataFrame(found).T.rename_axis("period")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    headings = {
        "within": "Incidence, between regions in one week",
        "incidence": "Incidence, at equal tests",
        "tests": "Tests, at equal incidence",
    }
    return pd.DataFrame({words: estimates(table.round(2), name) for name, words in headings.items()}).rename_axis(
        "Period"
    )


@styled
def figure(points: pd.DataFrame, fit: pd.Series, printed: float, place: str) -> Figure:
    """Each panel holds the other quantity at its middle value. `fit` is the row of `exponents` for these points."""
    drawing, panels = canvas(
        f"In {place}, detection went as tests to the power {number(fit.tests, 2)}, and incidence to "
        f"{number(fit.incidence, 2)}",
        "The share detected against tests a head and against incidence, each adjusted for the other, on "
        "logarithmic axes.",
        2,
        height=4.2,
        sharey=True,
    )
    relative = points[["tests", "incidence"]] / np.exp(np.log(points[["tests", "incidence"]]).mean())
    middle = np.exp(np.log(points.percent).mean())
    for axes, name, other, (reference, words), label in (
        (panels[0], "tests", "incidence", (ACROSS_COUNTRIES, "across countries"), "Tests a day per 1,000 people"),
        (panels[1], "incidence", "tests", (printed, "Pullano et al."), "Symptomatic cases a week per 100,000"),
    ):
        axes.plot(points[name], points.percent / relative[other] ** fit[other], "o", color=PALE, ms=3)
        ends = [relative[name].argmin(), relative[name].argmax()]
        x, ratio = points[name].iloc[ends], relative[name].iloc[ends]
        axes.plot(x, middle * ratio ** fit[name], color=OURS, label=f"fitted: {number(fit[name], 2)}")
        axes.plot(x, middle * ratio**reference, "--", color=PAPER, label=f"{words}: {number(reference, 2)}")
        axes.set(xlabel=label, title=f"One region in one week, at equal {other}")
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 2, 5))
        axes.legend(loc="lower right" if name == "tests" else "lower left")
    panels[0].set_ylabel("Infections detected (%)")
    return drawing
