"""What the options of `detection` say about the disease, as the model takes it."""

import re
from collections.abc import Sequence
from math import inf
from types import SimpleNamespace

import numpy as np

from undercount.common.errors import InputError
from undercount.equations.backcalculation import swabs
from undercount.equations.backcalculation.course import Course
from undercount.equations.backcalculation.model import Assumptions
from undercount.equations.backcalculation.severity import Constant
from undercount.equations.backcalculation.weekly import SHARES
from undercount.equations.priors import log_sd_of
from undercount.methods.epidemic.function import LONGEST, Ranged
from undercount.methods.epidemic.preparing import ORIGIN
from undercount.methods.options import flag, items
from undercount.reader.cells import calendar

_LEAST_SHARE = {"admissions": 0.0001, "deaths": 0.000001}


def of(given: SimpleNamespace) -> Assumptions:
    shares = {role: constant(name, getattr(given, name), _LEAST_SHARE[role], 1) for role, name in SHARES.items()}
    course = Course(
        given.asymptomatic_share,
        given.incubation_delay,
        given.admission_delay,
        given.death_delay,
        given.test_delay,
        given.antibody_delay,
        given.antibody_half_life or inf,
    )
    return Assumptions(
        course,
        {role: share for role, share in shares.items() if getattr(given, role) is not None},
        constant("swab_days", given.swab_days, 1, LONGEST) or swabs.DAYS,
        constant("infected_before", given.infected_before, 0, 1) or Constant(0),
        [(day - ORIGIN).days for day in calendar.given_dates(items(given.changes), given.date_order)],
        given.cases_are == "all",
        deaths_recorded=constant("deaths_recorded", given.deaths_recorded, 0.001, 1) or Constant(1),
        survey_bias=log_sd_of(given.survey_bias) if given.survey_bias else None,
    )


def constant(name: str, given: Ranged, low: float, high: float) -> Constant | None:
    """From 0.08, `8%`, `0.05-0.11`, `5-11%` or a pair."""
    if given is None:
        return None
    try:
        ends = _ends(given)
        if len(ends) == 1 and low <= ends[0] <= high:
            return Constant(ends[0])
        if len(ends) == 2 and low <= ends[0] <= ends[1] <= high and ends[0] > 0:
            return Constant.between(*ends)
    except (ValueError, TypeError):
        pass
    raise InputError(
        f"{flag(name)} cannot be {given!r}: give a number from {low:g} to {high:g}, "
        f"or a 95% range above 0 such as {high / 20:g}-{high / 10:g}."
    )


def _ends(given: float | str | Sequence[float]) -> list[float]:
    if not isinstance(given, str):
        return np.atleast_1d(given).astype(float).tolist()
    parts = re.split(r"(?<=[\d% ])(?:-|–|to)", given.replace(",", "."))
    return [float(part.strip("% ")) / (100 if "%" in given else 1) for part in parts]
