"""Dimeglio et al.: Occitania's predicted seroprevalence, and what could explain its gap to the surveys."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import InputError, check_choice, check_range
from undercount.common.text import estimates
from undercount.display.result import Model
from undercount.papers.dimeglio import figures as plots
from undercount.papers.dimeglio import tables
from undercount.papers.dimeglio.changes import LEVERS, applied, calibrated, checked, lockdown_day
from undercount.papers.dimeglio.readings import NAMES
from undercount.sources.bundled import printed
from undercount_equations.serology.intervals import clopper_pearson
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
from undercount_equations.sir.model import LOCKDOWN_END, LOCKDOWN_START, Setting, seroprevalence, states, trajectory

TARGETS = ("toulouse_2021_adjusted", "toulouse_2020")  # the surveys whose results are to be reached
TRIED: dict[str, list[Any]] = {  # the values that the figure `what_if` draws
    "r0": np.linspace(2, 2.3, 31).tolist(),
    "lockdown_factor": np.linspace(0, 0.5, 26).tolist(),
    "carriers_scale": np.linspace(0, 2, 21).tolist(),
    "lockdown_start": [date(2020, 3, day) for day in range(3, 25)],
}
_EVERY = (*product(EDITIONS, PROFILES), *product(EDITIONS, ["solved"]))  # rows are only ever added at the end


def _surveys() -> pd.DataFrame:
    """As printed, but with the percentage and its exact interval recomputed wherever there are counts."""
    surveys = printed("serosurveys").filter(like="toulouse", axis=0)
    for name, row in surveys.dropna(subset="tested").iterrows():
        shares = row.positive / row.tested, *clopper_pearson(row.positive, row.tested)
        surveys.loc[name, ["percent", "percent_low", "percent_high"]] = 100 * np.array(shares)
    return surveys


def _edition(setting: Setting) -> str:
    return next((name for name, edition in EDITIONS.items() if edition.start == setting.start), "")


def _siblings(setting: Setting) -> dict[str, Calibration]:
    """Each reading that can give the printed predictions with the edition and the lockdown of this one."""
    edition = _edition(setting)
    papers = {name: calibrate(edition, name, float(setting.lockdown_factor)) for name in READINGS if edition}
    return {name: paper for name, paper in papers.items() if not np.isnan(paper.occitania.undetected)}


def _caption(setting: Setting) -> str:
    calibration = f"calibrated from the {_edition(setting)}'s start with c = {setting.lockdown_factor:g}"
    return f"The model is in the reading {NAMES[setting.profile]!r}, {calibration}."


class Occitania(Model):
    """What `occitania` returns."""

    def __init__(self, paper: Calibration, changes: dict[str, Any]) -> None:
        self.paper = paper  # the settings that give the printed predictions
        self.setting = changed(paper.occitania, **changes)
        self.caption = _caption(paper.occitania)
        self._changes = changes
        self.days = {"France": trajectory(changed(paper.france, **changes)), "Occitania": trajectory(self.setting)}
        self.curves = pd.concat(self.days, names=["place"]).reset_index()
        self.curves[["edition", "profile"]] = _edition(self.setting), self.setting.profile
        self.surveys = _surveys()  # the authors' own
        self.epicov = printed("serosurveys").loc[["epicov_occ", "epicov_france"]]  # a random sample of France
        self.predicted = float(self.days["Occitania"].seroprevalence.iloc[-1])  # percent immune on 11 May
        self.as_paper = self.setting == paper.occitania

    @cached_property
    def readings(self) -> dict[str, Setting]:
        """Occitania in each reading, with the same changes."""
        papers = _siblings(self.paper.occitania) | {self.setting.profile: self.paper}
        return {name: changed(each.occitania, **self._changes) for name, each in papers.items()}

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
        weekly = {day: state.immune for day, state in days if day.weekday() == LOCKDOWN_END.weekday() and day.month > 2}
        return 100 * pd.DataFrame(weekly, index) / batch.population

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        surveys = pd.concat([self.surveys, self.epicov[:1].assign(label="EpiCov, random")])
        start, paper = self.setting.lockdown_start, self.paper.france

        def prediction() -> Figure:
            days = {name: trajectory(setting) for name, setting in self.readings.items()}
            return plots.prediction(days, surveys, PREDICTED_OCCITANIA, start)

        return {
            "prediction": prediction,
            "profiles": lambda: plots.profiles(float(paper.r0), *(each.france for each in _siblings(paper).values())),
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


class Explanations(Model):
    """What `explanations` returns. A table has a row for each lever and target; `required` is NaN if none will do."""

    def __init__(self, edition: str, profile: str, constraint: float, targets: Sequence[float]) -> None:
        self.setting = calibrated(edition, profile, constraint).occitania
        self.targets = list(targets)
        self.caption = _caption(self.setting)
        self._required = partial(levers.required_alone, self.targets, constraint=constraint)
        self._reading = [(edition, profile)]
        self.alone = self._required(readings=self._reading)

    @cached_property
    def mechanisms(self) -> pd.DataFrame:
        """Less contagious asymptomatic carriers, and clusters."""
        return self._required(levers.MECHANISMS, readings=self._reading)

    @cached_property
    def every_reading(self) -> pd.DataFrame:
        """`alone`, for both editions and all three readings."""
        return self._required(readings=_EVERY)

    @cached_property
    def every_mechanism(self) -> pd.DataFrame:
        return self._required(levers.MECHANISMS, readings=_EVERY)

    def required(self, explanation: str | None = None, *, lever: str | None = None) -> list[float]:
        """The value that reaches each target, for a lever such as "carriers" or its keyword, "carriers_scale"."""
        if explanation is not None and lever is not None:
            raise InputError("explanation and lever are two names for one argument: give one of them.")
        name = explanation if lever is None else lever
        check_choice("lever", name, tuple(LEVERS))
        name = LEVERS[str(name)]
        table = self.alone if name in levers.EXPLANATIONS else self.mechanisms
        return table.required[table.explanation == name].tolist()

    @property
    def floor(self) -> float:
        """The percentage immune with no transmission at all during the lockdown."""
        return float(self.alone.floor[self.alone.explanation == "lockdown"].iloc[0])

    def predicted(self, **changes: Any) -> float:
        """The percentage immune on 11 May after any changes to `setting`."""
        return float(seroprevalence(applied(self.setting, checked(changes, self.setting))))

    def split(self, target: float, lockdown_factor: float, carriers_scale: float) -> dict[str, float]:
        """The R0 that closes what the other two leave of the gap, and each one's Shapley share in percent."""
        applied(self.setting, {"lockdown_factor": lockdown_factor, "carriers_scale": carriers_scale})
        return levers.split_gap(self.setting, target, lockdown_factor, carriers_scale)

    def scenarios(self, target: float) -> pd.DataFrame:
        """`split` for some lockdowns and carriers. Those that overshoot the target without R0 are left out."""
        tried = product(self.setting.lockdown_factor * np.array([1, 0.5, 0]), (1, 0.8, 0.65))
        short = [(c, scale) for c, scale in tried if self.predicted(lockdown_factor=c, carriers_scale=scale) > target]
        return pd.DataFrame([self.split(target, *scenario) for scenario in short])

    def summary(self) -> pd.DataFrame:
        return self.readable(self.alone)

    @classmethod
    def readable(cls, table: pd.DataFrame) -> pd.DataFrame:
        """`wide`, in words. A reading that all rows share is left out."""
        return tables.readable(cls.wide(table))

    by_reading = staticmethod(tables.by_reading)

    @staticmethod
    def wide(table: pd.DataFrame) -> pd.DataFrame:
        """One column for each target."""
        keys = ["explanation", "edition", "profile", "assumed", "floor"]
        wide = table.round({"floor": 1}).pivot(index=keys, columns="target", values="required")[table.target.unique()]
        return wide.astype(object).fillna("out of reach").rename(columns="to reach {:g}%".format).reset_index()

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        surveys, lowest = _surveys(), min(self.required("r0"))
        grids = {
            "Transmission in lockdown, c": ("lockdown_factor", 0, self.setting.lockdown_factor),
            "First carriers, relative": ("carriers_scale", 0, 1),
            "The input r0, from 2.2": ("r0", 1.8, self.setting.r0),
        }

        def responses(name: str, low: float, high: Any) -> pd.DataFrame:
            papers, values = _siblings(self.setting), np.linspace(low, high)
            return pd.DataFrame({key: levers.response(each.occitania, name, values) for key, each in papers.items()})

        def surface() -> pd.DataFrame:
            return levers.surface(self.setting, np.linspace(lowest - 0.1, 2.32, 80), np.geomspace(0.05, 4, 80))

        return {
            "levers": lambda: plots.levers(
                {label: responses(*grid) for label, grid in grids.items()}, surveys.loc[list(TARGETS)]
            ),
            "combinations": lambda: plots.combinations(surface(), surveys, self.setting.profile),
            "shares": lambda: plots.shares(self.scenarios(self.targets[0]).assign(profile=self.setting.profile)),
        }


def explanations(
    *,
    targets: Sequence[float] | None = None,
    edition: str = "journal",
    profile: str = "printed",
    constraint: float = 0.2,
) -> Explanations:
    """What would bring the calibrated 4.2% down: a stricter lockdown, fewer initial carriers, or a lower R0?

    Args:
        targets: Percentages to reach. The default is the two that the surveys print.
        edition: As in `occitania`.
        profile: Likewise.
        constraint: Likewise.

    Example:
        >>> import undercount
        >>> found = undercount.explanations(targets=[2.4])
        >>> round(found.required("carriers")[0], 2)  # times the first carriers
        0.55
        >>> found.required("lockdown")  # out of reach
        [nan]
    """
    wanted = printed("serosurveys").percent[list(TARGETS)] if targets is None else np.atleast_1d(targets)
    for target in wanted:
        check_range("A target", target, 0.001, PREDICTED_OCCITANIA - 0.001)
    return Explanations(edition, profile, constraint, list(dict.fromkeys(map(float, wanted))))
