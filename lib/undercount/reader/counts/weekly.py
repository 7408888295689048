"""Whether counts are weekly, and on which day each week ends."""

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import calendar
from undercount.reader.columns.lacking import column_option
from undercount.reader.columns.synonyms import WEEK_ENDS, WEEK_STARTS
from undercount.reader.counts.rules import Rules
from undercount.reader.tables.table import Table


def is_weekly(table: Table, when: str, days: pd.DatetimeIndex, rules: Rules) -> bool:
    """By the column of dates, or else by the gaps between them."""
    if when == table.find("week") or table.says(when).startswith("week"):
        return True
    if calendar.holds_weeks(table, when):
        return True
    gaps = days.diff().days.to_numpy()[1:]
    if not len(gaps):
        return False
    sparse = gaps.min() > 8 and ((gaps % 7 > 0).any() or len(gaps) >= 3)
    if sparse and not (rules.gaps or rules.kind == "cumulative"):
        raise table.error(
            table.cells.index[0],
            "the dates are always more than a week apart. Give counts by day or week, or --gaps catch-up if each count "
            "holds the days since the one before.",
        )
    return bool(gaps.min() >= 5 and (gaps % 7 == 0).mean() > 0.5)


def ends(table: Table, when: str, days: pd.DatetimeIndex, rules: Rules) -> pd.DatetimeIndex:
    header, numbered = table.says(when), calendar.holds_weeks(table, when)
    on_mondays = (days.day_of_week == 0).mean() >= 0.5 and rules.kind in (None, "new", "line-list")
    starting = numbered or header in WEEK_STARTS.split() or (header not in WEEK_ENDS.split() and on_mondays)
    if not numbered:
        end, other = ("first", "week_ending") if starting else ("last", "week_start")
        doubt = (
            ""
            if header.startswith("week_")
            else f" If not, give {column_option(table, f'{table.what}:{other}', [when])}"
        )
        table.note(f"the counts are weekly, and each date is the {end} day of its week.{doubt}")
    close = days.to_series().diff().dt.days < 5
    if close.any():
        raise InputError(
            f"{table.name}: {close.idxmax():%Y-%m-%d} is a duplicate of the week before it. Keep one count a week."
        )
    return days + pd.Timedelta(days=6 if starting else 0)


def of_rolling(rolling: pd.DataFrame, factor: int) -> pd.DataFrame:
    """The sums that end on one weekday do not overlap. Sundays are taken, unless another day has more."""
    weekdays = rolling.dropna(how="all").index.day_of_week.value_counts()
    return factor * rolling[rolling.index.day_of_week == max(weekdays.index[weekdays >= 0.8 * weekdays.max()])]
