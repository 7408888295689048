"""What the options of `serosurvey` say about the test, the weights and the codes of results."""

import re
from collections.abc import Iterable
from math import isfinite

from undercount.common.errors import InputError
from undercount.methods.options import items
from undercount.methods.survey.given import Adjustment
from undercount.methods.survey.weighing import Weighting
from undercount.reader.cells import labels
from undercount.reader.surveys.results import Coding, undiluted
from undercount_equations.serology.intervals import Accuracy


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


def test(sensitivity: float | str, specificity: float | str) -> tuple[Accuracy, Accuracy]:
    found = accuracy(sensitivity, "sensitivity"), accuracy(specificity, "specificity")
    if found[0].value + found[1].value <= 1:
        raise InputError(
            "--sensitivity and --specificity must add up to more than 1, or the test tells nothing. Check both."
        )
    return found


def weighting(given: Adjustment, has_population: bool) -> Weighting:
    try:
        bounds = tuple(map(float, items(given.bounds)))
    except ValueError:
        raise InputError(f"--bounds cannot be {given.bounds!r}: give two numbers, such as 0.5,2.") from None
    how = Weighting(items(given.strata) or None, given.method, bounds or None)
    if any(how) and not has_population:
        raise InputError("--strata, --method and --bounds say how to weight. Give --population too.")
    if bounds and not (len(bounds) == 2 and 0 <= bounds[0] < 1 < bounds[1] and isfinite(bounds[1])):
        raise InputError("--bounds must be two numbers on either side of 1, such as 0.5,2.")
    if bounds and how.method in ("raking", "linear"):
        raise InputError(f"--bounds do not apply to {how.method}. Give --method logit or truncated.")
    return how


def _codes(given: object) -> list[str]:
    """One code, or several: as a collection, or as text with commas."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    return [code.strip() for each in given if each is not None for code in str(each).split(",") if code.strip()]


def coding(positive: object, negative: object, cutoff: float | str | None, equivocal: str) -> Coding:
    text = "" if cutoff is None else undiluted(str(cutoff)).replace(",", ".")
    try:
        ends = [float(end) for end in re.split(r"(?<=\d) ?(?:-|to) ?", text) if text]
        if len(ends) > 2 or sorted(ends) != ends or not all(map(isfinite, ends)):
            raise ValueError
    except ValueError:
        raise InputError(
            f"--cutoff cannot be {cutoff!r}: give a number, a dilution such as 1:40, or a zone such as 0.8-1.1."
        ) from None
    found = Coding(_codes(positive), _codes(negative), ends, equivocal)
    if ends and (found.positive or found.negative):
        raise InputError("--cutoff is for titres, and --positive and --negative are for codes. Give one kind.")
    if set(map(labels.shown, found.positive)) & set(map(labels.shown, found.negative)):
        raise InputError("--positive and --negative name the same code. Give each its own.")
    return found
