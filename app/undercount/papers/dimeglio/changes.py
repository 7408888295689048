"""Checks on what a user may change in the model of Dimeglio et al."""

from contextlib import suppress
from dataclasses import fields
from datetime import date, datetime
from typing import Any

import numpy as np

from undercount.common.errors import InputError, check_choice, check_range
from undercount_equations.sir.calibration import EDITIONS, READINGS, Calibration, calibrate
from undercount_equations.sir.explanations import EXPLANATIONS, MECHANISMS
from undercount_equations.sir.model import LOCKDOWN_END, Setting

LEVERS = {name: lever for lever, (field, _) in (EXPLANATIONS | MECHANISMS).items() for name in (lever, field)}


def calibrated(edition: str, profile: str, constraint: float) -> Calibration:
    check_choice("edition", edition, tuple(EDITIONS))
    check_choice("profile", profile, tuple(READINGS))
    check_range("constraint", constraint, 0, 1)
    paper = calibrate(edition, profile, constraint)
    if np.isnan(paper.occitania.undetected):
        raise InputError(
            f"constraint cannot be {constraint!r}: no start gives the printed predictions. Try 0.2 or 0.8."
        )
    return paper


def lockdown_day(given: object, setting: Setting, name: str = "lockdown_start") -> date:
    day = given.date() if isinstance(given, datetime) else given
    with suppress(ValueError, TypeError):
        if isinstance(day, np.datetime64):
            day = day.astype("datetime64[D]").item()
        if not isinstance(day, date):
            day = date.fromisoformat(str(day).strip())
        if setting.start <= day <= LOCKDOWN_END:
            return day
    raise InputError(
        f"{name} cannot be {str(given)!r}: give a date from {setting.start} to {LOCKDOWN_END}, in that form."
    )


def checked(changes: dict[str, Any], setting: Setting) -> dict[str, Any]:
    """Keywords that are fields of `setting`, with a value or an array of them. Dates may be text."""
    for name in changes:
        check_choice("A keyword", name, tuple(field.name for field in fields(Setting)))
    check_choice("profile", changes.get("profile", setting.profile), tuple(READINGS))
    dates: dict[str, Any] = {}
    for name in {"lockdown_start", "lockdown_end"} & set(changes):
        days = [lockdown_day(day, setting, name) for day in np.atleast_1d(np.asarray(changes[name], object))]
        dates[name] = days if np.ndim(changes[name]) else days[0]
    return changes | dates
