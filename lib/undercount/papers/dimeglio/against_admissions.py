"""The model of Dimeglio et al. beside Occitania's hospital admissions, from 1 March to 11 May 2020."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.arrays import Z95
from undercount.common.style import DATA, OURS, PAPER, canvas, key, styled
from undercount.common.text import estimates
from undercount.equations.sir import admissions
from undercount.equations.sir.calibration import CONSTRAINTS, OCCITANIA, PROFILES, calibrate, changed
from undercount.equations.sir.model import LOCKDOWN_END, Setting, trajectory
from undercount.papers.dimeglio.figures import shade_lockdown
from undercount.sources import pullano
from undercount.sources.bundled import REFERENCE, printed

DELAYS = (7.5, 10.0, 12.0)  # mean days from infection to admission; the first is the regional model's
ADMITTED = 0.027  # of infected French adults: Lapidus et al., Infect Dis Now 51 (2021)


def observed() -> pd.Series:
    return pullano.admissions().OCC[: pd.Timestamp(LOCKDOWN_END)].astype(float)


def _surveys() -> list[admissions.Survey]:
    """The reweighted 2.4% has no printed interval, so it takes the relative width of the crude figure's."""
    rows = printed("serosurveys")
    doubt = np.log(rows.percent_high / rows.percent_low) / (2 * Z95)
    return [
        admissions.Survey(rows.percent["toulouse_2021_adjusted"], doubt["toulouse_2021_crude"]),
        admissions.Survey(rows.percent["toulouse_2020"], doubt["toulouse_2020"]),
    ]


def described(setting: Setting) -> dict[str, float]:
    """Daily growth before and in the lockdown, and the percentage immune on 11 May by when it was infected."""
    days = trajectory(setting)
    growth, before = np.log(days.infections).diff(), days.ever_infected["2020-03-17"]
    return {
        "growth_before": growth["2020-03-01":"2020-03-14"].mean(),
        "growth_lockdown": growth["2020-04-01":"2020-04-30"].mean(),
        "infected_before": before,
        "infected_during": days.seroprevalence.iloc[-1] - before,
    }


def fits(edition: str, delays: Sequence[float]) -> pd.DataFrame:
    """A row for each reading of R0, each survey and each delay."""
    rows = []
    for profile, survey, delay in product(PROFILES, _surveys(), delays):
        setting, values = admissions.fit(calibrate(edition, profile).occitania, observed().to_numpy(), survey, delay)
        rows.append({"profile": profile, "survey": survey.percent, "delay": delay, **values, **described(setting)})
    return pd.DataFrame(rows)


def stored() -> pd.DataFrame:
    """`fits` as the reference run left it, which needs no download."""
    return pd.read_csv(REFERENCE / "against_admissions/against_admissions.csv")


def _setting(edition: str, row: pd.Series) -> Setting:
    return changed(calibrate(edition, row.profile).occitania, **row[list(admissions.FITTED)])


def beside_calibrations(edition: str, fitted: pd.DataFrame) -> pd.DataFrame:
    """Each profile's fit beside its two calibrations. `misplaced` is the share of admissions on the wrong days."""
    rows, seen = [], observed().to_numpy()
    for _, fit in fitted.iterrows():
        models = {f"calibrated, c = {c}": calibrate(edition, fit.profile, c).occitania for c in CONSTRAINTS}
        for name, setting in (models | {"fitted": _setting(edition, fit)}).items():
            misplaced = np.abs(seen - admissions.expected(setting, fit.delay, seen)).sum() / 2 / seen.sum()
            rows.append({"profile": fit.profile, "model": name, **described(setting), "misplaced": misplaced})
    return pd.DataFrame(rows).set_index(["profile", "model"])


def growth(first: str, last: str) -> float:
    """The daily growth of the admissions themselves: the slope of their weekly mean's logarithm."""
    smooth = np.log(observed().rolling(7, center=True).mean()[first:last].dropna())
    return float(np.polyfit(np.arange(len(smooth)), smooth, 1)[0])


def without_a_survey() -> float:
    """The percentage infected that these admissions mean, if ADMITTED of all infections led to one."""
    return float(100 * observed().sum() / ADMITTED / OCCITANIA)


@styled
def figure(edition: str, fitted: pd.DataFrame) -> Figure:
    """`fitted` has one row for each profile."""
    seen = observed()
    drawing, panels = canvas(
        "Admissions peaked later and fell more slowly than the paper's model says",
        "Daily admissions in Occitania, with the calibrated model and the fitted one, for both readings of R0.",
        len(fitted),
        height=4,
        sharey=True,
    )
    titles = {
        "printed": "If R0 is per day at the peak, as in the paper's formula",
        "scaled": "If R0 is the total per case, as is usual",
    }
    for axes, (_, fit) in zip(panels, fitted.iterrows(), strict=True):
        shade_lockdown(axes)
        axes.plot(seen, ".", color=DATA, ms=4, label="admissions")
        for setting, style, colour, name in (
            (calibrate(edition, fit.profile).occitania, "--", PAPER, "the paper's model, calibrated"),
            (_setting(edition, fit), "-", OURS, "the same, refitted to the admissions"),
        ):
            axes.plot(
                seen.index, admissions.expected(setting, fit.delay, seen.to_numpy()), style, color=colour, label=name
            )
        axes.set_title(titles[fit.profile])
        axes.margins(y=0.1)
    panels[0].set(ylabel="Admissions a day", ylim=(0, None))
    key(drawing, panels[0])
    return drawing


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `fits`, with headings in words."""
    columns = {
        "Survey (%)": table.survey,
        "Days to admission": table.delay,
        "R0": estimates(table.round(2), "r0"),
        "Transmission left in lockdown, c": estimates(table, "lockdown_factor", digits=2),
        "First carriers, relative": estimates(table, "carriers_scale", digits=2),
    }
    return pd.DataFrame(columns)
