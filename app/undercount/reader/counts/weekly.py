"""Whether counts are weekly, and on which day each week ends."""

import re
from calendar import MONDAY, SATURDAY, SUNDAY

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import calendar
from undercount.reader.columns.lacking import column_option
from undercount.reader.counts.rules import Rules
from undercount.reader.tables.table import UNNAMED, Table

_STARTS = r"start|begin|commenc|first_?day|debut|inicio|(^|_)(from|of)$"
_ENDS = r"(^|_|week|date)(end|fin$)|last_?day|(^|_)(to|until)$"
_NUMBER = r"^(?:\d{4}\D*|\D*)(\d\d?)(?:\D+\d{4})?$"  # of a week, as in 5, 202105 and W05 2021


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


def ends(table: Table, when: str, days: pd.DatetimeIndex, rules: Rules, row_days: pd.Series) -> pd.DatetimeIndex:
    header, numbered = table.says(when), calendar.holds_weeks(table, when)
    starting, weekday = True, row_days.dt.day_of_week.mode()[0]
    if not numbered:
        is_new = rules.kind in (None, "new", "line-list")
        said = False if re.search(_ENDS, header) else None  # whether the dates begin their weeks
        said = True if re.search(_STARTS, header) or _has_ends(table, when, days) else said
        if said is None and weekday == SUNDAY and is_new:
            said = _begin_on_sundays(table, when, row_days.drop_duplicates(), rules)
        starting = weekday == MONDAY and is_new if said is None else said
        end, other = ("first", "week_ending") if starting else ("last", "week_start")
        option = column_option(table, f"{table.what}:{other}", [when])
        doubt = "" if header.startswith("week_") else f" If not, give {option}"
        table.note(f"the counts are weekly, and each date is the {end} day of its week.{doubt}")
        if said is None:
            table.other_weeks = weekday if starting else (weekday + 6) % 7, option
    elif not rules.weeks and weekday == MONDAY and "iso" not in header:
        table.other_weeks = SATURDAY, "--weeks mmwr"
    if numbered and rules.weeks == "jan1":
        return days + pd.to_timedelta((365 + days.is_leap_year - days.day_of_year).to_numpy().clip(max=6), "D")
    close = days.to_series().diff().dt.days < 5
    if close.any():
        raise InputError(
            f"{table.name}: {close.idxmax():%Y-%m-%d} is a duplicate of the week before it. Keep one count a week."
        )
    return days + pd.Timedelta(days=6 if starting else 0)


def _begin_on_sundays(table: Table, when: str, sundays: pd.Series, rules: Rules) -> bool | None:
    """A Sunday begins an MMWR week and ends an ISO week. Either has the number of its middle day's week in the year."""
    mmwr, iso = (((sundays + pd.Timedelta(days=days)).dt.day_of_year + 6) // 7 for days in (3, -3))
    for column in [column for column in table.cells.columns.drop(when) if not column.startswith(UNNAMED)]:
        typed = table.keys(column)[sundays.index].str.extract(_NUMBER, expand=False).astype(float)
        as_mmwr, as_iso = (typed == mmwr).mean(), (typed == iso).mean()
        if max(as_mmwr, as_iso) > 0.8 and as_mmwr != as_iso:
            name, other = ("mmwr", "week_ending") if as_mmwr > as_iso else ("iso", "week_start")
            said = f"{table.headers[column]} numbers the dates as {name.upper()} weeks"
            if rules.weeks in ("iso", "mmwr") and rules.weeks != name:
                option = column_option(table, f"{table.what}:{other}", [when])
                table.warn(f"{said}, which overrules --weeks {rules.weeks}. If it only counts the rows, give {option}")
            else:
                table.note(f"{said}.")
            return name == "mmwr"
    named = rules.weeks or next((name for name in calendar.CALENDARS if f"{name}_week" in table.cells), "")
    return {"mmwr": True, "iso": False}.get(named)


def _has_ends(table: Table, when: str, days: pd.DatetimeIndex) -> bool:
    """Whether another column has the dates six days later."""
    dated = [column for column in table.cells if column != when and calendar.holds_dates(table, column)]
    others = {
        calendar.parse_date(cell, order) for cell in table.cells[dated].stack().unique() for order in calendar.ORDERS
    }
    return set((days + pd.Timedelta(days=6)).date) <= others


def without_short(table: Table, when: str, wide: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """Weeks that are counted from 1 January leave a short one at the turn of the year, far below its neighbours."""
    if rules.weeks or rules.kind == "cumulative" or not calendar.holds_weeks(table, when):
        return wide
    counts = wide.sum(axis=1)
    usual = counts.shift().clip(upper=counts.shift(-1).fillna(0))
    sundays = wide.index + pd.Timedelta(days=6)
    short = (counts < usual / 2) & (counts < usual - 3 * usual**0.5) & (sundays.day_of_year < 11)
    for day in wide.index[short]:
        table.warn(
            f"the week of {day:%Y-%m-%d} has under half the {table.what} of those around it, so it was taken as "
            "missing. If the weeks are counted from 1 January, give --weeks jan1. If it is whole, name its --weeks."
        )
    return wide.mask(short, axis=0)


def of_rolling(rolling: pd.DataFrame, factor: int) -> pd.DataFrame:
    """The sums that end on one weekday do not overlap. Sundays are taken, unless another day has more."""
    weekdays = rolling.dropna(how="all").index.day_of_week.value_counts()
    return factor * rolling[rolling.index.day_of_week == max(weekdays.index[weekdays >= 0.8 * weekdays.max()])]
