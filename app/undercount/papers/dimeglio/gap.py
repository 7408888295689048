"""Dimeglio et al.: what could explain the gap between Occitania's prediction and its surveys."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import InputError, check_choice
from undercount.common.text import listing
from undercount.display.result import Model, Number
from undercount.papers.dimeglio import figures as plots
from undercount.papers.dimeglio import tables
from undercount.papers.dimeglio.changes import LEVERS, applied, calibrated, check_target, checked, siblings, split
from undercount.papers.dimeglio.labels import LABELS
from undercount.papers.dimeglio.readings import caption, needed, on_the_cut, on_the_lockdown, roughly, sizes
from undercount.sources.bundled import printed
from undercount_equations.serology.intervals import clopper_pearson
from undercount_equations.sir import explanations as levers
from undercount_equations.sir.calibration import EDITIONS, LATE_START, PROFILES, READINGS, solve
from undercount_equations.sir.model import seroprevalence

TARGETS = ("toulouse_2021_adjusted", "toulouse_2020")  # the surveys whose results are to be reached
_EVERY = (*product(EDITIONS, PROFILES), *product(EDITIONS, ["solved"]))  # rows are only ever added at the end


def own_surveys() -> pd.DataFrame:
    """As printed, but with the percentage and its exact interval recomputed wherever there are counts."""
    surveys = printed("serosurveys").filter(like="toulouse", axis=0)
    for name, row in surveys.dropna(subset="tested").iterrows():
        shares = row.positive / row.tested, *clopper_pearson(row.positive, row.tested)
        surveys.loc[name, ["percent", "percent_low", "percent_high"]] = 100 * np.array(shares)
    return surveys


class Explanations(Model):
    """What `explanations` returns. A table has a row for each lever and target; `required` is NaN if none will do."""

    def __init__(self, edition: str, profile: str, constraint: float, targets: Sequence[float]) -> None:
        self.setting = calibrated(edition, profile, constraint).occitania
        self.settings = {"edition": edition, "profile": profile, "target": targets[0]}
        self.edition, self.profile, self.constraint = edition, profile, constraint
        self.targets = list(targets)
        self.target = self.targets[0]  # that of the answer
        self.caption = caption(edition, self.setting)
        self._required = partial(levers.required_alone, self.targets, constraint=constraint)
        self._reading = [(edition, profile)]
        self.alone = self._required(readings=self._reading)

    @property
    def answer(self) -> str:
        """The finding for the first target in plain words, as Markdown."""
        table, late = (needed(self.target, self.edition, self.constraint, start) for start in (None, LATE_START))
        some = f"{listing(f'`{name}`' for name in table.index)} (no other reading can be calibrated)"
        return (
            f"Say that Occitania's epidemic began on {self.setting.start:%d %B}, the paper's date for France. Then in "
            f"{'each of our three readings of the model' if len(table) == len(READINGS) else some}, {self.target:g}% "
            f"takes either **{roughly(table.carriers)}% as many first carriers**, or "
            f"{on_the_cut(table.transmission)}. {on_the_lockdown(table)}\n\n"
            "A later start leaves fewer generations of infection, and so needs a larger cut: from "
            f"{LATE_START:%d %B}, it takes {on_the_cut(late.transmission)}. "
            "And reaching one figure is a weak test, which does not show what happened."
        )

    @property
    def numbers(self) -> list[Number]:
        """What reaches the first target in each reading: each explanation, and less transmission from a later start."""
        usual, late = (sizes(self.target, self.edition, self.constraint, start).percent for start in (None, LATE_START))
        results = {LABELS[name].result: usual[name] for name in levers.EXPLANATIONS}
        results[f"{LABELS['r0'].result} from {LATE_START:%d %B}"] = late["r0"]
        rows = product(results, READINGS)
        return [Number(f"{result}, in {name}", "%", results[result].get(name, np.nan)) for result, name in rows]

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

    def split(self, target: float, lockdown_factor: float, carriers_scale: float, **others: float) -> dict[str, float]:
        """The R0 that closes what the other explanations leave of the gap, and each one's Shapley share in percent."""
        return split(self.setting, target, lockdown_factor=lockdown_factor, carriers_scale=carriers_scale, **others)

    def scenarios(self, target: float) -> pd.DataFrame:
        """`split` for some lockdowns and carriers. Those that overshoot the target without R0 are left out."""
        check_target(target)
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

    @cached_property
    def _responses(self) -> dict[str, pd.DataFrame]:
        """For each explanation, the percentage immune by the value of its input, with a column for each reading."""
        papers, found = siblings(self.edition, self.constraint).items(), {}
        for name, (field, _) in levers.EXPLANATIONS.items():
            values = np.linspace(LABELS[name].drawn_from, getattr(self.setting, field))
            columns = {reading: levers.response(paper.occitania, field, values) for reading, paper in papers}
            found[LABELS[name].input] = pd.DataFrame(columns)
        return found

    def drawn(self) -> pd.DataFrame:
        """What `plot()` draws: each reading as each input falls, and the surveys."""
        lines = pd.concat(self._responses, names=["input", "value"]).reset_index()
        table = lines.melt(["input", "value"], var_name="series", value_name="percent")
        surveys = own_surveys().loc[list(TARGETS), ["label", "percent"]].rename(columns={"label": "series"})
        return pd.concat([table, surveys], ignore_index=True)[["series", "input", "value", "percent"]]

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        def surface() -> pd.DataFrame:
            lowest = solve(self.setting, "r0", own_surveys().percent.min().round(1), 0, 2.2)
            return levers.surface(self.setting, np.linspace(lowest - 0.1, 2.32, 80), np.geomspace(0.05, 4, 80))

        return {
            "levers": lambda: plots.levers(self._responses, own_surveys().loc[list(TARGETS)]),
            "combinations": lambda: plots.combinations(surface(), own_surveys(), self.profile),
            "shares": lambda: plots.shares(self.scenarios(self.target).assign(profile=self.profile)),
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
        targets: Percentages to reach. The default is the two that the surveys print. `answer` is for the first.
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
    if not len(wanted):
        raise InputError("targets cannot be empty: give a percentage, or leave it out.")
    for target in np.asarray(wanted).tolist():
        check_target(target)
    return Explanations(edition, profile, constraint, list(dict.fromkeys(map(float, wanted))))
