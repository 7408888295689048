"""What a series counts. Other kinds than new counts are converted if they are declared, and else stop the run."""

import re

import numpy as np
import pandas as pd

from undercount.common.arrays import Array
from undercount.reader.cells import labels
from undercount.reader.tables.table import Table

KINDS = ("new", "cumulative", "7-day-sum", "7-day-mean", "line-list")
CORRECTION = 20  # a running total up to this size may lose half to a correction
ECHO = -0.15  # agreement in sign of jumps a week apart: about −0.3 in a seven-day sum, and 0 or more in daily counts
SELDOM_TURNS = 0.4  # the same for steps a day apart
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


def refuse_undeclared(table: Table, role: str, column: str, counts: pd.DataFrame, rows: pd.Series) -> None:
    """`counts` is date × region, and `rows` has the row of each region's first count."""
    header, row = table.headers[column], rows.min()
    declare = (
        f"Beds in use and rates cannot be used: name a column of new counts with --column {role}=HEADER. "
        "Otherwise say what it "
        f"holds, with --counts {role}=cumulative, 7-day-sum, 7-day-mean or new."
    )
    for region, own in counts.items():
        if _keeps_rising(own.dropna()):
            raise table.error(
                rows[region],
                f"{header} keeps rising from here on, so it looks cumulative. Give --counts {role}=cumulative, "
                f"or --counts {role}=new if these are new counts.",
            )
    if kind := suspicion(f"{header} {table.units.get(column, '')}"):
        raise table.error(row, f"by its header, {header} is {kind}, not new counts. {declare}")
    if _mostly_divided(counts):
        raise table.error(row, f"most of {header} are not whole numbers, so it looks like a rate or a mean. {declare}")
    daily = counts.asfreq("D").where(
        lambda each: 2 * each % 1 == 0
    )  # other fractions come from a model, and may be smooth
    if _too_smooth(daily, role == "admissions") or (
        role == "admissions" and _steady_as_beds(daily, bool(re.search("admi|new|incr|incid", header.lower())))
    ):
        raise table.error(
            row,
            f"{header} is too smooth to be new counts. It looks like beds in use, or a seven-day sum or mean. "
            f"{declare}",
        )
    if len(quiet := _quiet_regions(daily)):
        raise table.error(rows[quiet[0]], f"this region's {header} is too smooth to be new counts. {declare}")


def refuse_rates(table: Table, role: str, column: str, counts: pd.DataFrame, kind: str) -> None:
    """Saying that a series is a sum or a mean does not make counts of a rate."""
    header = table.headers[column]
    fractions = kind != "7-day-mean" and _mostly_divided(counts)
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


def _jumps(daily: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The level, and the noise from day to day as it would be for Poisson counts. Both are empty for a model's output.

    Fourth differences take out the shape of the epidemic, and multiply the variance of independent noise by 70.
    """
    level = daily.rolling(5).mean()
    jumps = daily.diff().diff().diff().diff().where(level >= 10)
    only_rounding = jumps.count().sum() < 14 or np.nanmedian(jumps.abs()) <= 2
    return (level[:0], jumps[:0]) if only_rounding else (level, jumps / np.sqrt(70))


def _spread(values: pd.DataFrame) -> float:
    """A standard deviation that ignores outliers."""
    return float(np.nanmedian(values.abs()) / 0.6745)


def _agreement(changes: pd.DataFrame, days: int) -> pd.DataFrame:
    """1 where a change has the sign of the one that many days earlier, and −1 where it has the other."""
    return np.sign(changes * changes.shift(days))


def _too_smooth(daily: pd.DataFrame, may_be_beds: bool) -> bool:
    """Whether the series has any of four marks of a seven-day sum.

    Some countries published daily deaths that are quieter than Poisson counts, so that alone marks only beds.
    """
    level, jumps = _jumps(daily)
    if jumps.empty:
        return False
    variance, days = _spread(jumps / np.sqrt(level)) ** 2, jumps.count().sum()
    steps = daily.diff().where(level >= 10)
    persistence = _agreement(steps, 1).mean(axis=None)  # 1 if it never turns, and −1/3 for pure noise
    echoes = _agreement(jumps, 7)
    errors = 4.5 if persistence > 0.2 else 6.5  # how far beyond chance an echo must be

    quieter_than_poisson = variance < min(0.5 if persistence > 0.1 else 0.2, np.exp(-10 / np.sqrt(days)))
    quieter_than_poisson &= may_be_beds or persistence > SELDOM_TURNS or echoes.mean(axis=None) < ECHO
    undone_a_week_later = echoes.mean(axis=None) < -max(0.12, errors / np.sqrt(max(echoes.count().sum(), 1)))
    noisy_but_seldom_turns = variance > 2 and persistence > SELDOM_TURNS + 30 * daily.shape[1] / days
    one_step_a_week = (steps == 0).where(steps.notna() & (daily > 0)).astype(float).mean(axis=None) > 0.8
    return bool(quieter_than_poisson or undone_a_week_later or noisy_but_seldom_turns or one_step_a_week)


def _quiet_regions(daily: pd.DataFrame) -> pd.Index:
    """Those far smoother than Poisson counts. The limit is strict, since one of many may be quiet by chance."""
    level, jumps = _jumps(daily)
    variance = ((jumps / np.sqrt(level)).abs().median() / 0.6745) ** 2
    steps = daily.diff().where(level >= 10)
    like_a_sum = (_agreement(jumps, 7).mean() < ECHO) | (_agreement(steps, 1).mean() > SELDOM_TURNS)
    beyond_rounding = jumps.abs().median() * np.sqrt(70) > 2
    return daily.columns[
        like_a_sum & beyond_rounding & (variance < np.minimum(0.2, np.exp(-16 / np.sqrt(jumps.count() + 1))))
    ]


def _steady_as_beds(daily: pd.DataFrame, header_says_new: bool) -> bool:
    """Real admissions stray by 5% or more from their week's mean, however many they are. Beds in use do not."""
    level, jumps = _jumps(daily)
    if jumps.empty:
        return False
    strays = _spread((daily / daily.rolling(7, center=True, min_periods=5).mean() - 1).where(level >= 10))
    return strays < 0.04 and (not header_says_new or _spread(jumps / level) < 0.02)


def differences(totals: pd.DataFrame) -> pd.DataFrame:
    """New counts from running totals, date × series. There is none on the first date, or at a restart."""
    highest = totals.cummax()
    fallen = (totals < highest / 2) & (highest > CORRECTION)
    totals = totals.mask(fallen & (totals.mask(fallen).bfill() > 0.9 * highest))  # it came back, so it was not reported
    before = totals.ffill().shift()
    before = before.mask(
        before.isna() & (totals.index > totals.index[0])[:, None] & (totals <= 10), 0
    )  # a series that begins later
    return (totals - before).mask((totals < before / 2) & (before > CORRECTION))


def weekly(rolling: pd.DataFrame, factor: int) -> pd.DataFrame:
    """The sums that end on one weekday do not overlap. Sundays are taken, unless another day has more."""
    weekdays = rolling.dropna(how="all").index.day_of_week.value_counts()
    return factor * rolling[rolling.index.day_of_week == max(weekdays.index[weekdays >= 0.8 * weekdays.max()])]
