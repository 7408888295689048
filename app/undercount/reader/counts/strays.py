"""Dates that do not make one series."""

import numpy as np
import pandas as pd

from undercount.common.text import listing
from undercount.reader.counts.holes import SMALL
from undercount.reader.counts.rules import Rules
from undercount.reader.tables.table import Table

APART, FAR = 28, 180  # days from all the other dates


def check(table: Table, column: str, days: pd.Series, counts: pd.Series, rules: Rules) -> None:
    """Small counts may well be sporadic. A large one stops the run if it is alone and far off, or fits another year."""
    sizes = counts.groupby(days).sum()
    gaps = sizes.index.to_series().diff().dt.days
    runs = (gaps > max(APART, 4 * gaps.median())).cumsum()
    lengths = runs.map(runs.value_counts())
    stray = lengths <= min(0.2 * lengths.max(), APART / max(gaps.median(), 1))
    kept = sizes.index[~stray]
    for day in sizes.index[stray & (sizes > SMALL)] if not (rules.gaps or rules.kind == "cumulative") else ():
        of_new_year = gaps.median() == 7 and not 4 < day.day_of_year < 358
        is_far = np.abs((kept - day).days).min() > FAR
        if (is_far and lengths[day] == 1) or ((is_far or of_new_year) and _fits_another_year(day, kept)):
            table.refuse(
                days == day,
                column,
                f"falls on {day:%Y-%m-%d}, far from the other dates, {kept[0]:%Y-%m-%d} to {kept[-1]:%Y-%m-%d}. Check "
                "its year: around 1 January, a week's is not always the calendar's. Correct it, cut it off with "
                "--start or --end, or give --gaps missing if it is right.",
            )
    if stray.any() and stray.mean() < 0.5:
        rows = days.index[days.isin(sizes.index[stray])]
        named = listing((f"{days[row]:%Y-%m-%d} (row {row})" for row in rows), 4)
        table.warn(f"some dates lie far from the others: {named}. Check them, or cut them off with --start or --end.")
    elif gaps.sum() > 3 * gaps.median() * len(gaps) and sizes.median() > SMALL:
        after = gaps.idxmax()
        table.warn(
            f"it has far more holes than dates, the longest of {gaps.max() - 1:.0f} days before {after:%Y-%m-%d} "
            f"(row {(days == after).idxmax()}). Check the dates."
        )


def _fits_another_year(day: pd.Timestamp, kept: pd.DatetimeIndex) -> bool:
    """Whether it would then fill a hole in the series, or continue it."""
    moved = (day + pd.DateOffset(years=years) for years in (-1, 1))
    return any(0 < np.abs((kept - each).days).min() <= APART for each in moved)
