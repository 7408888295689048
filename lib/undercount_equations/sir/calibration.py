"""The paper's printed inputs do not give its predictions. Each reading solves for one input, so that they come back."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from undercount_equations.sir.model import CONTAGIOUS_DAYS, LOCKDOWN_START, Setting, seroprevalence

FRANCE = 67_000_000  # both editions
OCCITANIA = 5_924_858  # INSEE, 1 January 2020
PREDICTED_FRANCE, PREDICTED_OCCITANIA = 17.5, 4.2  # percent on 11 May: the targets of the calibration
EDITIONS = {
    "preprint": Setting(date(2020, 1, 24), FRANCE, undetected=3, detected=3),
    "journal": Setting(date(2020, 1, 25), FRANCE, undetected=50, detected=3),
}
LATE_START = LOCKDOWN_START - timedelta(CONTAGIOUS_DAYS - 1)  # the earliest that leaves nobody immune on 17 March
READINGS = {  # by `profile`: the input that is solved for France's 17.5%, and a value above its solution
    "printed": ("testing", 1.0),
    "scaled": ("undetected", FRANCE / 10),
    "solved": ("height", 10.0),
}
PROFILES = ("printed", "scaled")  # the readings that a table has unless it is asked for more
CONSTRAINTS = (0.2, 0.8)  # c: the paper's, which removes 80% of transmission, and a lockdown that leaves as much


class Calibration(NamedTuple):
    france: Setting
    occitania: Setting


def changed(setting: Setting, **values: Any) -> Setting:
    """The same epidemic with other values, not calibrated again."""
    return replace(setting, **values)


def solve(setting: Setting, name: str, target: float, low: float, high: float) -> float:
    """The value of one field that gives `target` percent on 11 May; NaN if `low` and `high` do not bracket it."""

    @cache
    def excess(value: float) -> float:
        return float(seroprevalence(changed(setting, **{name: value}))) - target

    return brentq(excess, low, high, xtol=1e-13) if excess(low) * excess(high) <= 0 else np.nan


@cache
def _solved(setting: Setting, name: str, target: float, high: float) -> Setting:
    return changed(setting, **{name: solve(setting, name, target, 0, high)})


def calibrate(edition: str, profile: str, constraint: float = 0.2, start: date | None = None) -> Calibration:
    """Solve one reading for France. Occitania then shares everything but its first carriers, which are solved too.

    The paper gives Occitania no `start`, so the default is France's. An input that cannot be solved is NaN.
    """
    paper = replace(EDITIONS[edition], profile=profile, lockdown_factor=constraint)
    name, high = READINGS[profile]
    france = _solved(paper, name, PREDICTED_FRANCE, high)
    occitania = replace(france, population=OCCITANIA, detected=0, start=start or france.start)
    return Calibration(france, _solved(occitania, "undetected", PREDICTED_OCCITANIA, OCCITANIA / 10))
