"""Dimeglio et al.: Occitania's predicted seroprevalence. What could explain its gap to the surveys is in `gap`."""

from collections.abc import Callable
from datetime import date
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import check_range
from undercount.common.text import estimates
from undercount.display.result import Model, Number
from undercount.papers.dimeglio import figures as plots
from undercount.papers.dimeglio import tables
from undercount.papers.dimeglio.changes import applied, calibrated, checked, lockdown_day, siblings
from undercount.papers.dimeglio.gap import TARGETS, Explanations, explanations, own_surveys
from undercount.papers.dimeglio.readings import caption, overrun
from undercount.sources.bundled import printed
from undercount_equations.sir import explanations as levers
from undercount_equations.sir.calibration import (
    CONSTRAINTS,
    EDITIONS,
    PREDICTED_OCCITANIA,
    PROFILES,
    READINGS,
    Calibration,
    calibrate,
    changed,
)
from undercount_equations.sir.model import (
    LOCKDOWN_END,
    LOCKDOWN_START,
    Setting,
    offspring,
    states,
    trajectory,
    with_antibodies,
)

__all__ = ["TARGETS", "TRIED", "Explanations", "Occitania", "explanations", "occitania"]
TRIED: dict[str, list[Any]] = {  # the values that the figure `what_if` draws
    "r0": np.linspace(2, 2.3, 31).tolist(),
    "lockdown_factor": np.linspace(0, 0.5, 26).tolist(),
    "carriers_scale": np.linspace(0, 2, 21).tolist(),
    "lockdown_start": [date(2020, 3, day) for day in range(3, 25)],
}


class Occitania(Model):
    """What `occitania` returns."""

    def __init__(self, paper: Calibration, changes: dict[str, Any]) -> None:
        self.paper = paper  # the settings that give the printed predictions
        self.setting = changed(paper.occitania, **changes)
        self.edition = next((name for name, each in EDITIONS.items() if each.start == self.setting.start), "")
        self.profile, self.constraint = self.setting.profile, float(paper.occitania.lockdown_factor)
        self.caption = caption(self.edition, paper.occitania)
        self._changes = changes
        self.settings = {"edition": self.edition, "profile": self.profile, **changes}
        self.days = {"France": trajectory(changed(paper.france, **changes)), "Occitania": trajectory(self.setting)}
        self.curves = pd.concat(self.days, names=["place"]).reset_index()
        self.curves[["edition", "profile"]] = self.edition, self.profile
        self.surveys = own_surveys()  # the authors' own
        self.epicov = printed("serosurveys").loc[["epicov_occ", "epicov_france"]]  # a random sample of France
        self.predicted = float(self.days["Occitania"].seroprevalence.iloc[-1])  # percent immune on 11 May
        self.as_paper = self.setting == paper.occitania

    @cached_property
    def readings(self) -> dict[str, Setting]:
        """Occitania in each reading, with the same changes."""
        papers = siblings(self.edition, self.constraint) | {self.profile: self.paper}
        return {name: changed(each.occitania, **self._changes) for name, each in papers.items()}

    @property
    def answer(self) -> str:
        """The finding in plain words, as Markdown."""
        found, formula = self.surveys.percent, offspring(EDITIONS[self.edition]).sum()
        yours = f"\n\nWith your settings, the reading `{self.profile}` gives **{self.predicted:.2f}%**."
        return (
            f"The gap is real. The authors' surveys found **{found.toulouse_2020:.1f}%** and "
            f"**{found.toulouse_2021_adjusted:.1f}%**, and EpiCov, a random sample, found "
            f"{self.epicov.percent.epicov_occ}% as the press reported it.\n\n"
            f"The **{PREDICTED_OCCITANIA}%** cannot be recomputed. By the paper's formula one case infects "
            f"{formula:.0f} people, and with realistic testing 99% of France is infected by "
            f"{overrun(self.edition):%d %B}. So an input has to give. We try three *readings*, each *calibrated*, or "
            "tuned to give the paper's predictions. `printed` tunes the testing. `scaled` lets a case infect 2.2 "
            "people, and tunes how many carry the virus at the start. `solved` tunes how many a case infects. "
            f"None is known to be the authors'.{'' if self.as_paper else yours}"
        )

    @property
    def numbers(self) -> list[Number]:
        """The prediction in each reading, with this model's changes."""
        found = {name: days.seroprevalence.iloc[-1] for name, days in self._courses.items()}
        return [
            Number(
                f"With antibodies on 11 May, in {name} (calibrated)",
                "%",
                found.get(name, np.nan),
                published=PREDICTED_OCCITANIA,
            )
            for name in READINGS
        ]

    @cached_property
    def _courses(self) -> dict[str, pd.DataFrame]:
        return {name: trajectory(setting) for name, setting in self.readings.items()}

    @property
    def _measured(self) -> pd.DataFrame:
        return pd.concat([self.surveys, self.epicov[:1].assign(label="EpiCov, random")])

    def drawn(self) -> pd.DataFrame:
        """What `plot()` draws: each reading by date, the paper's prediction, and the surveys."""
        lines = {name: days.seroprevalence for name, days in self._courses.items()}
        lines["the paper"] = pd.Series(PREDICTED_OCCITANIA, pd.DatetimeIndex([LOCKDOWN_END]))
        table = pd.concat(lines, names=["series", "date"]).reset_index(name="percent")
        surveys = self._measured.filter(regex="^(label|percent)").rename(columns={"label": "series"})
        return pd.concat([table, surveys], ignore_index=True)

    def _responses(self, name: str, values: list[Any]) -> pd.DataFrame:
        tried = np.array(values)
        return pd.DataFrame({reading: levers.response(each, name, tried) for reading, each in self.readings.items()})

    def summary(self) -> pd.DataFrame:
        model = {f"Model: {place}, 11 May": f"{days.seroprevalence.iloc[-1]:.1f}" for place, days in self.days.items()}
        measured = estimates(self.surveys.round(1), "percent").set_axis("Survey: " + self.surveys.label)
        sampled = estimates(self.epicov, "percent").set_axis([f"EpiCov: {place}" for place in ("Occitania", "France")])
        return pd.concat([pd.Series(model), measured, sampled]).to_frame("with antibodies (%)").rename_axis("source")

    readable = staticmethod(tables.readable)

    def detected(self) -> pd.DataFrame:
        """Cases found by 17 March in the calibrated model, before any change, beside those that were reported."""
        places = dict(zip(self.days, self.paper, strict=True))
        model = pd.Series(
            {place: trajectory(each, LOCKDOWN_START).ever_detected.iloc[-1] for place, each in places.items()}
        )
        reported = printed("reported_cases").cases.astype(float)
        return pd.DataFrame({"model": model, "reported": reported, "ratio": model / reported}).rename_axis("place")

    @staticmethod
    def calibrations() -> pd.DataFrame:
        """The values that give the printed predictions, for each reading of the text."""
        rows = []
        cases = (*product(CONSTRAINTS, PROFILES, EDITIONS), *product(CONSTRAINTS, ["solved"], EDITIONS))
        for constraint, profile, edition in cases:
            france, occitania = calibrate(edition, profile, constraint)
            rows.append((constraint, profile, edition, france.testing, france.undetected * 1.0, occitania.undetected))
        columns = ["constraint", "profile", "edition", "testing", "carriers_france", "carriers_occitania"]
        return pd.DataFrame(rows, columns=columns)

    def grid(self, **values: Any) -> pd.DataFrame:
        """Occitania's percentage immune each week, with one row for each combination of these values."""
        values = checked(values, self.setting)
        index = pd.MultiIndex.from_product(values.values(), names=list(values))
        columns = {name: index.get_level_values(name).to_numpy() for name in values}
        batch = applied(self.setting, columns)
        days = zip(pd.date_range(batch.start, LOCKDOWN_END), states(batch), strict=True)
        weekly = ((day, state) for day, state in days if day.weekday() == LOCKDOWN_END.weekday() and day.month > 2)
        return pd.DataFrame({day: with_antibodies(state.immune, batch) for day, state in weekly}, index)

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        start, paper = self.setting.lockdown_start, self.paper.france
        national = [each.france for each in siblings(self.edition, self.constraint).values()]
        return {
            "prediction": lambda: plots.prediction(self._courses, self._measured, PREDICTED_OCCITANIA, start),
            "profiles": lambda: plots.profiles(float(paper.r0), *national),
            "curves": lambda: plots.curves(self.days, start, paper.profile),
            "compartments": plots.compartments,
            "what_if": lambda: plots.what_if({name: self._responses(name, each) for name, each in TRIED.items()}),
        }


def occitania(
    *,
    r0: float = 2.2,
    lockdown_factor: float | None = None,
    carriers_scale: float = 1.0,
    edition: str = "journal",
    profile: str = "printed",
    constraint: float = 0.2,
    lockdown_start: str | date = "2020-03-17",
) -> Occitania:
    """The model of Dimeglio et al., calibrated to their printed predictions and then changed.

    Args:
        r0: The people whom an undetected carrier infects on the peak day, or in all if `profile` is "scaled".
            If it is "solved", r0 ÷ 2.2 multiplies the solved infectiousness.
        lockdown_factor: The share of transmission left during the lockdown. The default is `constraint`.
        carriers_scale: Multiplies the undetected carriers of the first day.
        edition: "journal" or "preprint": which version of the paper gives the start.
        profile: The reading, which says what is solved to give the printed predictions: the testing ("printed"), the
            first carriers, with R0 as the total of one infection ("scaled"), or the infectiousness ("solved").
        constraint: The share of transmission that the calibration leaves in the lockdown. The paper's is 0.2.
        lockdown_start: The lockdown's first day. It always ends on 11 May, the day of the prediction.

    Example:
        >>> import undercount
        >>> sooner = undercount.occitania(lockdown_start="2020-03-10")
        >>> round(sooner.predicted, 2)  # percent with antibodies
        0.97
    """
    paper = calibrated(edition, profile, constraint)
    lockdown_factor = constraint if lockdown_factor is None else lockdown_factor
    check_range("r0", r0, 0)
    check_range("lockdown_factor", lockdown_factor, 0)
    everybody = min(int((each.population - each.detected) / each.undetected) for each in paper)
    check_range("carriers_scale", carriers_scale, 0, everybody)
    changes: dict[str, Any] = {"r0": r0, "lockdown_factor": lockdown_factor, "carriers_scale": carriers_scale}
    changes["lockdown_start"] = lockdown_day(lockdown_start, paper.occitania)
    applied(paper.occitania, changes)
    return Occitania(paper, changes)
