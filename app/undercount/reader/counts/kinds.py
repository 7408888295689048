"""Whether a series counts what it is taken to count. Other kinds than new counts have to be declared."""

import re

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import labels
from undercount.reader.counts.noise import MEDIAN_DEVIATION, Noise
from undercount.reader.tables.table import Table
from undercount_equations.arrays import Array

KINDS = ("new", "cumulative", "7-day-sum", "7-day-mean", "line-list")
DAY = pd.Timedelta(days=1)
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


class Undeclared(InputError):
    """A series has to be declared. The other series are still read, so that one message asks about all."""


def check(table: Table, role: str, column: str, counts: pd.DataFrame, rows: pd.Series, kind: str | None) -> str:
    """`counts` is date × region, `rows` has each region's first row, and `kind` is what the user declared.

    Returns the question to ask if another series proves to be cumulative, where this one only might be.
    """
    if kind:
        if kind not in ("new", "line-list") and not table.adapted:
            _refuse_rates(table, role, column, counts, kind)
        return ""
    question = _refuse_totals(table, role, column, counts, rows)
    header, row = table.headers[column], rows.min()
    if suspected := suspicion(f"{header} {table.units.get(column, '')}"):
        raise table.error(row, f"by its header, {header} is {suspected}, not new counts. {_declare(role)}")
    if role != "tests":  # these are often published smoothed
        _check_fractions(table, role, header, counts, row)
        _check_noise(table, role, header, counts, rows)
    return question


def check_running(table: Table, column: str, totals: pd.DataFrame, names: dict[str, str]) -> None:
    """A running total that leaps in one step may count something else on its lower side. If it falls there, it does."""
    for region, own in totals.items():
        steps = own.dropna().diff().dropna()
        if len(steps) < 10:
            continue
        day = steps.abs().idxmax()
        before, after, rises = steps[:day][:-1], steps[day:][1:], steps[day] > 0
        if abs(steps[day]) < max(50, own[day] / 4, *5 * before[-7:].abs(), *5 * after[:7].abs()):
            continue
        lower, upper = (before, after) if rises else (after, before)
        where = f" in {names[region]!r}" if len(names) > 1 else ""
        text = f"{table.headers[column]}{where} changes by {steps[day]:,.0f} on {day:%Y-%m-%d}"
        cut = f"--start {day + DAY:%Y-%m-%d}" if rises else f"--end {day - DAY:%Y-%m-%d}"
        if (lower < 0).sum() >= 3 and (lower < 0).mean() > max(0.04, 3 * (upper < 0).mean()):
            side = "before" if rises else "after"
            raise InputError(f"{table.name}: {text}, and {side} that it falls as beds in use do. Keep the rest: {cut}")
        if rises and (before[-10:] != 0).sum() > 5:
            table.warn(f"{text}. If it counted something else until then, such as beds in use, give {cut}")


def _declare(role: str) -> str:
    return (
        f"Beds in use and rates cannot be used: name a column of new counts with --column {role}=HEADER. "
        f"Otherwise say what it holds, with --counts {role}=cumulative, 7-day-sum, 7-day-mean or new."
    )


def _refuse_totals(table: Table, role: str, column: str, counts: pd.DataFrame, rows: pd.Series) -> str:
    """A running total drops only at a correction or a new year. New counts fall often, even as they grow."""
    header, question = table.headers[column], ""
    if "new" in header.lower() and "a running total" in map(suspicion, table.headers.values()):
        return ""
    declare = f"Give --counts {role}=cumulative, or --counts {role}=new if these are new counts."
    for region, own in counts.items():
        values = own.dropna().to_numpy()
        steps = np.diff(values)
        rises, falls = steps[steps > 0], -steps[steps < 0]
        if len(rises) < 9:
            continue
        error = table.error(rows[region], f"{header} keeps rising from here on, so it looks cumulative. {declare}")
        if len(falls) <= 1 + len(values) // 50:
            raise Undeclared(error)
        if len(falls) <= len(rises) / 4 and falls.sum() < 0.1 * rises.sum():
            below_noise = np.median(falls / np.sqrt(np.abs(values[1:][steps < 0]) + 1)) < 0.15
            if below_noise and len(falls) > 2:  # chance would move new counts further
                raise Undeclared(error)
            question = str(error)
            if_so = f"If it is a running total, give --counts {role}=cumulative."
            table.warn(f"{header} seldom falls, but was read as new counts. {if_so}")
    return question


def _check_fractions(table: Table, role: str, header: str, counts: pd.DataFrame, row: object) -> None:
    """Imputed counts jump about as counts do, and a model's do not jump at all. Rates and means lie between."""
    if not (fractional := _fractional(counts)):
        return
    if sum(_divided(values) or _damped(values) for values in fractional) > counts.shape[1] / 2:
        looks = "so it looks like a rate or a mean"
        raise table.error(row, f"most of {header} are not whole numbers, {looks}. {_declare(role)}")
    if any(map(_rounded, fractional)):
        table.warn(
            f"most of {header} are not whole numbers. They were read as counts, which is wrong if they are rates."
        )


def _check_noise(table: Table, role: str, header: str, counts: pd.DataFrame, rows: pd.Series) -> None:
    noise, may_be_beds = Noise(counts), role == "admissions"
    if not noise.is_measured:
        return
    says_new = bool(re.search("admi|new|incr|incid", header.lower()))
    is_steady = may_be_beds and noise.steady_as_beds(says_new)
    if noise.like_a_sum(may_be_beds) or (is_steady and (not says_new or noise.wanders())):
        looks = "It looks like beds in use, or a seven-day sum or mean."
        raise Undeclared(table.error(rows.min(), f"{header} is too smooth to be new counts. {looks} {_declare(role)}"))
    if counts.shape[1] > 1 and len(quiet := noise.quiet_regions()):
        raise table.error(rows[quiet[0]], f"this region's {header} is too smooth to be new counts. {_declare(role)}")
    if is_steady:
        table.warn(f"{header} is steadier than real admissions are. Check that it does not count beds in use.")


def _refuse_rates(table: Table, role: str, column: str, counts: pd.DataFrame, kind: str) -> None:
    """Saying that a series is a sum or a mean does not make counts of a rate."""
    header = table.headers[column]
    divided = [values for values in _fractional(counts) if _rounded(values) or _divided(values)]
    fractions = kind != "7-day-mean" and role != "tests" and len(divided) > counts.shape[1] / 2
    if fractions or suspicion(f"{header} {table.units.get(column, '')}") == "a rate":
        raise table.error(
            table.cells.index[0],
            f"by its {'fractions' if fractions else 'header'}, {header} is a rate or a mean, not a {kind} count. "
            f"Name a column of counts with --column {role}=HEADER, or check --counts.",
        )


def _fractional(counts: pd.DataFrame) -> list[Array]:
    """The counts above zero of each region where most are fractions. Halves are medians of imputations."""
    series = [values[values > 0] for values in counts.to_numpy().T]
    return [values for values in series if (2 * values % 1 > 1e-9).sum() > len(values) / 2]


def _rounded(values: Array, decimals: int = 4) -> bool:
    return bool(np.allclose(values, values.round(decimals), rtol=0, atol=1e-9))


def _divided(values: Array) -> bool:
    """Whether these are all multiples of one step under 1 that is not just their last decimal."""
    distinct = np.unique(values)
    steps = np.diff(distinct, prepend=0).min() / np.arange(1, 101)
    multiples = values[:, None] / steps
    fitting = steps[(np.abs(multiples - multiples.round()) < 0.02).all(axis=0)]
    if len(distinct) <= 5 or not len(fitting) or fitting[0] > 0.8:
        return False
    return not np.isclose(fitting[0], 10.0 ** -np.arange(1, 10), rtol=1e-3, atol=0).any()


def _damped(values: Array) -> bool:
    """Whether these are rounded, and jump by more than their rounding but far less than Poisson counts."""
    last_digit = next((10.0**-decimals for decimals in range(1, 5) if _rounded(values, decimals)), 0)
    if not last_digit or len(values) < 10:
        return bool(last_digit)
    jumps = np.abs(np.diff(values, 4))
    variance = (np.median(jumps / np.sqrt(70 * values[2:-2])) / MEDIAN_DEVIATION) ** 2
    is_model = (
        np.median(jumps) <= max(3 * last_digit, 0.002 * np.median(values)) and np.median(values) > 30 * last_digit
    )
    return bool(variance < 0.3 and not is_model)
