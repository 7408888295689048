"""Whether a series counts what it is taken to count. Other kinds than new counts have to be declared."""

import re

import numpy as np
import pandas as pd

from undercount.common.arrays import Array
from undercount.reader.cells import labels
from undercount.reader.counts.noise import Noise
from undercount.reader.tables.table import Table

KINDS = ("new", "cumulative", "7-day-sum", "7-day-mean", "line-list")
_IN_HEADERS = {
    "a rate": r"\brate\b|\bper (100|1000|million|capita)|100k|percent|\btaux\b|inzidenz",
    "a running total": r"cumul|(^| )cum( |$)|kumul|running",
    "beds in use": r"\bbeds?\b|occup|current|in use|census|\bactive\b|^patients in\b",
    "a seven-day sum or mean": r"rolling|moving|smoothed|\bavg\b|average|\bmean\b|\b7 ?(d|t|j|days?)\b|seven day",
}


def suspicion(header: str) -> str:
    """What a header says that its column holds, if that is not new counts."""
    words = labels.key(re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", header))
    return next((kind for kind, pattern in _IN_HEADERS.items() if re.search(pattern, words)), "")


def check(table: Table, role: str, column: str, counts: pd.DataFrame, rows: pd.Series, kind: str | None) -> None:
    """`counts` is date × region, `rows` has each region's first row, and `kind` is what the user declared."""
    if not kind:
        _refuse_undeclared(table, role, column, counts, rows)
    elif kind not in ("new", "line-list") and not table.adapted:
        _refuse_rates(table, role, column, counts, kind)


def _refuse_undeclared(table: Table, role: str, column: str, counts: pd.DataFrame, rows: pd.Series) -> None:
    header, row = table.headers[column], rows.min()
    declare = (
        f"Beds in use and rates cannot be used: name a column of new counts with --column {role}=HEADER. "
        f"Otherwise say what it holds, with --counts {role}=cumulative, 7-day-sum, 7-day-mean or new."
    )
    totals_apart = "new" in header.lower() and "a running total" in map(suspicion, table.headers.values())
    for region, own in counts.items():
        if not totals_apart and _keeps_rising(own.dropna()):
            raise table.error(
                rows[region],
                f"{header} keeps rising from here on, so it looks cumulative. Give --counts {role}=cumulative, "
                f"or --counts {role}=new if these are new counts.",
            )
    if kind := suspicion(f"{header} {table.units.get(column, '')}"):
        raise table.error(row, f"by its header, {header} is {kind}, not new counts. {declare}")
    if role == "tests":  # these are often published smoothed
        return
    if _mostly_divided(counts):
        raise table.error(row, f"most of {header} are not whole numbers, so it looks like a rate or a mean. {declare}")
    noise = Noise(counts)
    if not noise.is_measured:
        return
    says_new = bool(re.search("admi|new|incr|incid", header.lower()))
    if noise.like_a_sum(may_be_beds=role == "admissions") or (role == "admissions" and noise.steady_as_beds(says_new)):
        looks = "It looks like beds in use, or a seven-day sum or mean."
        raise table.error(row, f"{header} is too smooth to be new counts. {looks} {declare}")
    if counts.shape[1] > 1 and len(quiet := noise.quiet_regions()):
        raise table.error(rows[quiet[0]], f"this region's {header} is too smooth to be new counts. {declare}")


def _refuse_rates(table: Table, role: str, column: str, counts: pd.DataFrame, kind: str) -> None:
    """Saying that a series is a sum or a mean does not make counts of a rate."""
    header = table.headers[column]
    fractions = kind != "7-day-mean" and role != "tests" and _mostly_divided(counts)
    if fractions or suspicion(f"{header} {table.units.get(column, '')}") == "a rate":
        raise table.error(
            table.cells.index[0],
            f"by its {'fractions' if fractions else 'header'}, {header} is a rate or a mean, not a {kind} count. "
            f"Name a column of counts with --column {role}=HEADER, or check --counts.",
        )


def _mostly_divided(counts: pd.DataFrame) -> bool:
    return sum(_divided(own[own > 0].to_numpy()) for _, own in counts.items()) > counts.shape[1] / 2


def _divided(values: Array) -> bool:
    """Whether these were whole counts before somebody divided them: they are rounded, or all multiples of one step.

    Halves are medians of imputations, and other fractions are the output of a model.
    """
    if not len(values) or (2 * values % 1 > 1e-9).mean() <= 0.5:
        return False
    smallest = np.diff(np.unique(values), prepend=0).min()
    multiples = values[:, None] / (smallest / np.arange(1, 101))
    on_steps = (np.abs(multiples - multiples.round()) < 0.02).all(0).any() and len(np.unique(values)) > 5
    return bool(on_steps or np.allclose(values, values.round(4), rtol=0, atol=1e-9))


def _keeps_rising(counts: pd.Series) -> bool:
    """A running total drops only at a rare correction or a new year. New counts fall often, even as they grow."""
    steps = counts.diff()
    return bool((steps > 0).sum() >= 9 and (steps < 0).sum() <= 1 + len(steps) // 50)
