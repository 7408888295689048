"""The options of `serosurvey`, checked."""

import re
from collections.abc import Iterable
from math import isfinite

from undercount.errors import InputError, check_choice
from undercount.reader import labels
from undercount.reader.results import Coding
from undercount.serology import weighting
from undercount.serology.intervals import Accuracy
from undercount.studies.own_survey.weighing import Weighting


def accuracy(given: float | str, option: str) -> Accuracy:
    """From 0.99, `99%` or validation counts such as `154/181`."""
    text = str(given).strip().replace(",", ".")
    try:
        if "/" in text:
            right, samples = map(int, text.split("/"))
            found = Accuracy(right / samples, samples)
        else:
            found = Accuracy(float(text[:-1]) / 100 if text.endswith("%") else float(text))
        if 0 < found.value <= 1 and found.samples > 0:
            return found
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(
        f"--{option} cannot be {text!r}: give a value above 0 and at most 1, or validation counts such as 154/181."
    )


def check(how: Weighting, weighted: bool, sensitivity: Accuracy, specificity: Accuracy) -> None:
    if sensitivity.value + specificity.value <= 1:
        raise InputError(
            "--sensitivity and --specificity must add up to more than 1, or the test tells nothing. Check both."
        )
    if any(how) and not weighted:
        raise InputError("--strata, --method and --bounds say how to weight. Give --population too.")
    if how.method not in (None, *weighting.METHODS):
        raise InputError(f"--method cannot be {how.method!r}: give one of {', '.join(weighting.METHODS)}.")
    if how.bounds and not (len(how.bounds) == 2 and 0 <= how.bounds[0] < 1 < how.bounds[1] and isfinite(how.bounds[1])):
        raise InputError("--bounds must be two numbers on either side of 1, such as 0.5,2.")
    if how.bounds and how.method in ("raking", "linear"):
        raise InputError(f"--bounds do not apply to {how.method}. Give --method logit or truncated.")


def _codes(given: object) -> list[str]:
    """One code, or several: as a collection, or as text with commas."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    return [code.strip() for each in given if each is not None for code in str(each).split(",") if code.strip()]


def coding(positive: object, negative: object, cutoff: float | str | None, equivocal: str) -> Coding:
    check_choice("--equivocal", equivocal, ("exclude", "positive", "negative"))
    text = "" if cutoff is None else str(cutoff).replace(",", ".")
    try:
        ends = [float(end) for end in re.split(r"(?<=\d) ?(?:-|to) ?", text) if text]
        if len(ends) > 2 or sorted(ends) != ends or not all(map(isfinite, ends)):
            raise ValueError
    except ValueError:
        raise InputError(
            f"--cutoff cannot be {cutoff!r}: give a number, or an equivocal zone such as 0.8-1.1."
        ) from None
    found = Coding(_codes(positive), _codes(negative), ends, equivocal)
    if ends and (found.positive or found.negative):
        raise InputError("--cutoff is for titres, and --positive and --negative are for codes. Give one kind.")
    if set(map(labels.shown, found.positive)) & set(map(labels.shown, found.negative)):
        raise InputError("--positive and --negative name the same code. Give each its own.")
    return found
