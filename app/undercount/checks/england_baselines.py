"""The method in England beside two ways of predicting a survey that need no model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import undercount
from undercount.checks import england
from undercount.common.style import DATA, GREY, ORANGE, OURS, canvas, date_axis, dots, key, log_axis, styled
from undercount.sources import england as files

GUESSES = {
    "fitted": "Our method",
    "interpolated": "No model: interpolate the survey",
    "scaled": "No model: interpolate its ratio to admissions",
}


def _interpolated(known: pd.Series) -> pd.Series:
    """Day by day, along straight lines between the logarithms."""
    return np.exp(np.log(known[known > 0]).resample("D").mean().interpolate())


def beside(found: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    """The national rows that a fit to the swabs `fitted` predicted, with both guesses, where those reach."""
    known = england.national_shares(fitted)
    admissions = files.admissions().groupby("date").admissions.sum().rolling(7, center=True, min_periods=1).mean()
    guesses = {"interpolated": _interpolated(known), "scaled": _interpolated(known / admissions) * admissions}
    return found.join(pd.DataFrame(guesses), on="date").dropna(subset=list(GUESSES))


def quarters_held_out(admission_delay: float, test_delay: float, seed: int) -> pd.DataFrame:
    """Each quarter of the ONS survey, predicted by a fit that lacks it and every second quarter from it."""
    swabs = files.swabs("ONS")
    odd = swabs.date.dt.quarter % 2 == 1
    rows = []
    for hidden in (odd, ~odd):
        found = england.detection(swabs[~hidden], swabs[hidden], admission_delay, test_delay, seed)
        rows.append(beside(england.predicted(found), swabs[~hidden]))
    return pd.concat(rows, ignore_index=True).sort_values("date")


def across_surveys(trials: dict[str, undercount.Detection]) -> dict[str, pd.DataFrame]:
    """Each survey predicted from the other. `trials` are those of `england.trials`."""
    pairs = {f"{one} → {other}": one for one, other in (england.SURVEYS, england.SURVEYS[::-1])}
    return {name: beside(england.predicted(trials[name]), files.swabs(one)) for name, one in pairs.items()}


def errors(tests: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """In percent, the median error of each guess on the same `dates`, and the share that our interval `covered`."""
    rows = {
        name: {
            "dates": len(own),
            **100 * (own[list(GUESSES)].div(own.prevalence, axis=0) - 1).abs().median(),
            "covered": 100 * own.prevalence.between(own.fitted_low, own.fitted_high).mean(),
        }
        for name, own in tests.items()
    }
    return pd.DataFrame(rows).T.rename_axis("test")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    headings = {name: f"{words} (%)" for name, words in GUESSES.items()}
    headings |= {"covered": "Inside our 95% interval (%)", "dates": "Dates"}
    return table[list(headings)].round().rename(columns=headings).rename_axis("Median error")


@styled
def figure(rows: pd.DataFrame) -> Figure:
    (error,) = errors({"": rows}).itertuples()
    drawing, (axes,) = canvas(
        f"With three months hidden, we miss the survey by {error.fitted:.0f}%, and two simple rules by "
        f"{error.scaled:.0f}% and {error.interpolated:.0f}%",
        "The share of people in England with a positive swab in the hidden quarters: measured, and as predicted.",
    )
    dots(axes, rows.date, rows, "fitted", OURS, 100, "our method, with its 95% interval", size=4)
    axes.plot(rows.date, 100 * rows.interpolated, "x", color=GREY, ms=5, label="interpolated")
    axes.plot(rows.date, 100 * rows.scaled, "+", color=ORANGE, ms=7, label="interpolated ratio to admissions")
    axes.plot(rows.date, 100 * rows.prevalence, color=DATA, lw=1.2, label="measured by the ONS, and hidden")
    axes.set_ylabel("People with a positive swab (%)")
    log_axis(axes, "y", (1, 3))
    date_axis(axes)
    key(drawing, axes, 2)
    return drawing
