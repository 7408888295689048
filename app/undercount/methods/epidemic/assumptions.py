"""What the options of `detection` say about the disease, as the model takes it."""

import re
from collections.abc import Sequence
from math import inf

import numpy as np

from undercount.backcalculation import swabs
from undercount.backcalculation.course import Course
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.severity import Constant
from undercount.common.errors import InputError
from undercount.methods.epidemic.given import LONGEST, Given, Ranged
from undercount.methods.epidemic.preparing import ORIGIN
from undercount.methods.options import flag, items
from undercount.reader.cells import calendar
from undercount_equations.priors import log_sd_of


def of(given: Given) -> Assumptions:
    epidemic, delays = given.epidemic, given.delays
    shares = {
        "admissions": constant("admitted_share", epidemic.admitted_share, 0.0001, 1),
        "deaths": constant("fatality_share", epidemic.fatality_share, 0.000001, 1),
    }
    course = Course(
        epidemic.asymptomatic_share,
        delays.incubation_delay,
        delays.admission_delay,
        delays.death_delay,
        delays.test_delay,
        delays.antibody_delay,
        delays.antibody_half_life or inf,
    )
    changes = (calendar.given_date("changes", text, given.layout.date_order) for text in items(epidemic.changes))
    return Assumptions(
        course,
        {role: share for role, share in shares.items() if getattr(given.sources, role) is not None},
        constant("swab_days", epidemic.swab_days, 1, LONGEST) or swabs.DAYS,
        constant("infected_before", epidemic.infected_before, 0, 1) or Constant(0),
        [(day - ORIGIN).days for day in changes],
        epidemic.cases_are == "all",
        deaths_recorded=constant("deaths_recorded", epidemic.deaths_recorded, 0.001, 1) or Constant(1),
        survey_bias=log_sd_of(epidemic.survey_bias) if epidemic.survey_bias else None,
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
