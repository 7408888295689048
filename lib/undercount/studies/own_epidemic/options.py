"""The options of `detection`, checked."""

import re
from collections.abc import Sequence

import numpy as np

from undercount.backcalculation.course import Course
from undercount.backcalculation.severity import Constant
from undercount.errors import InputError, check_range

Ranged = float | str | Sequence[float] | None  # one value is known; two are a 95% range
_LIMITS = {
    "asymptomatic": ("asymptomatic-share", 0, 0.99),
    "incubation": ("incubation-delay", 0.5, 30),
    "admission_delay": ("admission-delay", 1, 21),
    "death_delay": ("death-delay", 1, 60),
    "test_delay": ("test-delay", 0, 21),
    "antibody_delay": ("antibody-delay", 1, 60),
    "antibody_half_life": ("antibody-half-life", 7, float("inf")),
}


def checked(course: Course) -> Course:
    for name, value in course._asdict().items():
        option, low, high = _LIMITS[name]
        check_range(f"--{option}", value, low, high)
    return course


def constant(option: str, given: Ranged, low: float, high: float) -> Constant | None:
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
        f"--{option} cannot be {given!r}: give a number from {low:g} to {high:g}, "
        f"or a 95% range above 0 such as {high / 20:g}-{high / 10:g}."
    )


def _ends(given: float | str | Sequence[float]) -> list[float]:
    if not isinstance(given, str):
        return np.atleast_1d(given).astype(float).tolist()
    parts = re.split(r"(?<=[\d% ])(?:-|–|to)", given.replace(",", "."))
    return [float(part.strip("% ")) / (100 if "%" in given else 1) for part in parts]
