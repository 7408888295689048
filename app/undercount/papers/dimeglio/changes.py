"""Checks on what a user may change in the model of Dimeglio et al."""

import warnings
from contextlib import suppress
from dataclasses import fields
from datetime import date, datetime
from typing import Any

import numpy as np

from undercount.common.errors import InputError, check_choice, check_range
from undercount.common.text import listing
from undercount_equations.sir.calibration import (
    EDITIONS,
    PREDICTED_FRANCE,
    PREDICTED_OCCITANIA,
    READINGS,
    Calibration,
    calibrate,
    changed,
)
from undercount_equations.sir.explanations import EXPLANATIONS, MECHANISMS, split_gap
from undercount_equations.sir.model import LOCKDOWN_END, Setting

LEVERS = {name: lever for lever, (field, _) in (EXPLANATIONS | MECHANISMS).items() for name in (lever, field)}
_TUNED = {"testing": "amount of testing", "undetected": "number of first carriers", "height": "height of the bell"}


def siblings(edition: str, constraint: float) -> dict[str, Calibration]:
    """Each reading that can give the printed predictions."""
    papers = {name: calibrate(edition, name, constraint) for name in READINGS if edition}
    return {name: paper for name, paper in papers.items() if not np.isnan(paper.occitania.undetected)}


def calibrated(edition: str, profile: str, constraint: float) -> Calibration:
    check_choice("edition", edition, tuple(EDITIONS))
    check_choice("profile", profile, tuple(READINGS))
    check_range("constraint", constraint, 0, 1)
    paper = calibrate(edition, profile, constraint)
    if np.isnan(paper.occitania.undetected):
        tuned, aim = READINGS[profile][0], f"France its {PREDICTED_FRANCE}%"
        if not np.isnan(getattr(paper.france, tuned)):
            tuned, aim = "undetected", f"Occitania its {PREDICTED_OCCITANIA}%"
        raise InputError(
            f"The reading {profile!r} cannot be calibrated with c = {constraint:g}: no {_TUNED[tuned]} gives {aim}. "
            f"Undo any edit to the equations, or give another constraint or profile. With this constraint, "
            f"{listing(map(repr, siblings(edition, constraint)))} can be calibrated."
        )
    return paper


def check_target(target: float) -> None:
    check_range("A target", target, 0.001, PREDICTED_OCCITANIA - 0.001)


def split(setting: Setting, target: float, **scenario: float) -> dict[str, float]:
    """`split_gap`, if the scenario leaves an R0 that gives the target."""
    for name in scenario:
        check_choice("A keyword", name, tuple(field for field, _ in EXPLANATIONS.values() if field != "r0"))
    applied(setting, scenario)
    shares = split_gap(setting, target, **scenario)
    if np.isnan(shares["r0"]):
        given = listing(f"{name} = {value:g}" for name, value in scenario.items())
        raise InputError(f"No R0 gives {target:g}% with {given}: give another target or scenario.")
    return shares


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
    profile = changes.get("profile", setting.profile)
    check_choice("profile", profile, tuple(READINGS))
    if profile != setting.profile and "solved" in (profile, setting.profile):
        raise InputError(
            f"profile cannot change to {profile!r} after the calibration: give it when you make the model."
        )
    dates: dict[str, Any] = {}
    for name in {"lockdown_start", "lockdown_end"} & set(changes):
        days = [lockdown_day(day, setting, name) for day in np.atleast_1d(np.asarray(changes[name], object))]
        dates[name] = days if np.ndim(changes[name]) else days[0]
    return changes | dates


def applied(setting: Setting, changes: dict[str, Any]) -> Setting:
    """`setting` after changes that are `checked`, if they make an epidemic."""
    for name in changes.keys() - {"start", "profile", "lockdown_start", "lockdown_end"}:
        if np.min(changes[name]) < 0:
            raise InputError(f"{name} cannot be {np.min(changes[name]):g}: give a number of 0 or more.")
    if np.max(changes.get("testing", 0)) > 1:
        raise InputError(f"testing cannot be {np.max(changes['testing']):g}: give a share from 0 to 1.")
    setting = changed(setting, **changes)
    if np.any(np.asarray(setting.lockdown_end, "datetime64[D]") < np.asarray(setting.lockdown_start, "datetime64[D]")):
        raise InputError(
            "The lockdown cannot end before it starts: give a later lockdown_end or a sooner lockdown_start."
        )
    if np.max(setting.lockdown_factor) > 1:
        message = (
            f"A lockdown_factor of {np.max(setting.lockdown_factor):g} makes the lockdown raise transmission. "
            'It is the share that is left, so the paper\'s "80% constraint" is 0.2.'
        )
        warnings.warn(message, stacklevel=3)
    return setting
