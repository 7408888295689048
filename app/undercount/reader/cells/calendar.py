"""Dates, and ISO or MMWR weeks. The order of day and month is decided from the whole column."""

import re
import shlex
from datetime import date, timedelta
from functools import lru_cache, partial

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import labels
from undercount.reader.tables.table import Table

MAX_YEARS = 5
CALENDARS = ("iso", "mmwr")  # and jan1, which is never guessed
ORDERS = ("day-first", "month-first")
_MONTHS = ("jan", "fe[bv]", "mar", "a[pv]r", "ma[yi]", "jun|juin", "jul|juil", "aug|aou", "sep", "oct", "nov", "dec")
_NAMED = {month: re.compile(rf"(?<![a-z])({name})") for month, name in enumerate(_MONTHS, 1)}
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
_HOUR = re.compile(r"\d[Tt ,]+(?!00?:00)\d\d?:\d\d")  # a time other than midnight
_WEEKDAY = re.compile(r"^((mon|tue|wed|thu|fri|sat|sun|lun|mer|jeu|ven|sam|dim)[a-z]*|mardi)[ ,.]+")
_WEEK = re.compile(
    r"(?P<year>\d{4})[ /.]?(?:w|s|wk|week)? ?(?P<week>\d{1,2})|"
    r"(?:w|s|wk|week) ?(?P<week2>\d{1,2})[ /,]+(?P<year2>\d{4})"
)


def week_label(day: pd.Timestamp) -> str:
    return day.strftime("%G-W%V")


def monday(days: pd.Series) -> pd.Series:
    return days - pd.to_timedelta(days.dt.day_of_week, "D")


def _parts(text: str, order: str) -> tuple[int, int, int]:
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 2 and (named := [month for month, name in _NAMED.items() if name.search(text)]):
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return int(year), named[-1], int(day)
    if re.fullmatch(r"\d{8}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:])
    if not re.fullmatch(r"\d+([ /.]+\d+){2}\.?", text):
        raise ValueError
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return first, second, third
    return (third, second, first) if order == "day-first" else (third, first, second)


def parse_date(cell: object, order: str, epoch: date = date(1899, 12, 30)) -> date | None:
    if isinstance(cell, date) and cell is not pd.NaT:
        return date(cell.year, cell.month, cell.day)
    return _date_of(labels.key(cell), order, epoch)


@lru_cache(maxsize=20_000)
def _date_of(key: str, order: str, epoch: date) -> date | None:
    text = _WEEKDAY.sub("", _TIME.sub("", key).removeprefix("'"))
    try:
        if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):  # a spreadsheet's count of days
            return epoch + timedelta(int(text[:5]))
        year, month, day = _parts(text, order)
        if year < 100:
            year += 2000 if year < 70 else 1900
        found = date(year, month, day)
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= found.year < 2200 else None


def parse_week(cell: object, calendar: str = "iso") -> date | None:
    """The first day of a week such as 2020-W53. An MMWR week begins on Sunday, and its week 1 holds 4 January too."""
    if not (match := _WEEK.fullmatch(labels.key(cell))):
        return None
    year, week = int(match["year"] or match["year2"]), int(match["week"] or match["week2"])
    if not 1900 <= year < 2200:
        return None
    if calendar == "jan1":
        return date(year, 1, 1) + timedelta(weeks=week - 1) if 1 <= week <= 53 else None
    fourth = date(year, 1, 4)
    first = fourth - timedelta((fourth.weekday() + (calendar == "mmwr")) % 7) + timedelta(weeks=week - 1)
    return first if (first + timedelta(3)).year == year else None


def is_date(cell: object) -> bool:
    """Bare numbers do not count, although they could be serial dates."""
    return not re.fullmatch(r"\d+([.,]\d+)?", labels.key(cell)) and any(parse_date(cell, o) for o in ORDERS)


def holds_dates(table: Table, column: str) -> bool:
    """Whether most of the first cells are dates."""
    cells = [cell for cell in table.cells[column][:500].unique() if labels.key(cell) not in labels.MISSING][:30]
    return sum(map(is_date, cells)) > 0.7 * len(cells)


def holds_weeks(table: Table, column: str) -> bool:
    """Whether a column numbers its weeks. One named `week` may hold dates, and one named `date` may hold 2020-W20."""
    keys = [key for key in table.keys(column).unique() if key not in labels.MISSING]
    if column == table.find("week"):
        return not any(
            parse_date(key, order) for key in keys for order in ORDERS if not _WEEK.fullmatch(key) or len(key) == 5
        )
    return all(re.fullmatch(r"\d{4} ?[ws]\d\d?", key) for key in keys) or _bare_weeks(keys)


def _bare_weeks(keys: list[str]) -> bool:
    """Such as 202041, unless all could be months, or days written as 201015."""
    if not all(re.fullmatch(r"(19|20)\d\d ?[0-5]\d", key) for key in keys):
        return False
    could_be_months = all(int(key[-2:]) <= 12 for key in keys)
    could_be_days = all(key.isdigit() and 1 <= int(key[2:4]) <= 12 and int(key[4:]) <= 31 for key in keys)
    return not (could_be_months or could_be_days)


def dates(table: Table, column: str, order: str | None) -> pd.Series:
    readings = [
        table.each(column, partial(parse_date, order=o, epoch=table.origin.epoch))
        for o in ([order] if order else ORDERS)
    ]
    best = min(readings, key=lambda reading: reading.isna().sum())
    remedy = "Write it as 2020-05-11."
    if best.isna().all() and len(best) and parse_week(table.cells[column].iloc[0]):
        remedy = f"If these are weeks, give --column {shlex.quote(f'week={table.headers[column]}')}"
    how = f"read {order}" if order else "like the rest of its column"
    table.refuse(best.isna(), column, f"is not a date {how}. {remedy}")
    if readings[0].notna().all() and readings[-1].notna().all():
        table.refuse(
            readings[0] != readings[-1],
            column,
            "is ambiguous, and no other row shows whether day or month comes first. "
            f"Write it as 2020-05-11{_or_order(table, 'day-first or month-first')}.",
        )
    if timed := next(filter(_HOUR.search, map(labels.shown, table.cells[column][:100])), ""):
        table.note(f"took dates such as {timed!r} for the day that is written, whatever their time and its zone.")
    _check_swapped(table, column, days := pd.to_datetime(best), bool(order))
    return days


def _or_order(table: Table, how: str) -> str:
    """`serosurvey`, which reads these two, has no such option."""
    return "" if table.what in ("survey", "population") else f", or give --date-order {how}"


def _check_swapped(table: Table, column: str, days: pd.Series, is_told: bool) -> None:
    """A spreadsheet that expects the other order swaps day and month where it can, on days 1 to 12.

    That shows if swapping them back closes most holes between the dates, or puts the rows in order.
    """
    read = pd.Series(days.unique())
    back = read.map(lambda day: day.replace(month=day.day, day=day.month) if day.day <= 12 else day)
    if (read != back).sum() < 5 or (read.dt.day > 12).mean() < 1 / 3:  # a series of days or weeks has more
        return
    step = back.sort_values().diff().median()
    holes, holes_back = ((each.max() - each.min()) / step + 1 - len(each) for each in (read, back))
    path, path_back = (each.diff().abs().sum() / (each.max() - each.min()) for each in (read, back))
    if (holes > 10 and holes_back < holes / 3) or (path > 2 and path_back < 1.1):
        doubt = "seems to have its day and month swapped, as by a spreadsheet. Export the dates again, as 2020-05-11"
        if not is_told:
            table.refuse(days.isin(read[read != back]), column, f"{doubt}{_or_order(table, 'if they are right')}.")
        table.warn(f"{table.headers[column]} {doubt}, unless they are right.")


def weeks(table: Table, column: str, calendar: str | None = None) -> pd.Series:
    """First days, from weeks such as 2020-W09 and 202009, or from week numbers beside a column of years."""
    text = table.keys(column)
    bare = text.str.fullmatch(r"(w|s|wk|week)? ?\d{1,2}")
    if bare.any() and (year := table.find("year")):
        text = text.where(~bare, table.keys(year) + " " + text)
    names = [calendar] if calendar else CALENDARS
    readings = {name: text.map({key: parse_week(key, name) for key in text.unique()}) for name in names}
    if not calendar:
        says = "mmwr" in labels.squeezed(table.headers[column])
        fits_better = readings["mmwr"].isna().sum() < readings["iso"].isna().sum()
        calendar, other = ("mmwr", "iso") if says or fits_better else ("iso", "mmwr")
        days = "Sunday to Saturday" if calendar == "mmwr" else "Monday to Sunday"
        table.note(f"took the weeks for {calendar.upper()} weeks, {days}. If they are not, give --weeks {other}.")
    table.refuse(
        readings[calendar].isna(),
        column,
        f"is not an {calendar.upper()} week of a known year. Write it as 2020-W20 or give a column year, and "
        "check --weeks: jan1 counts them from 1 January.",
    )
    return pd.to_datetime(readings[calendar])


def check_span(table: Table, days: pd.Series, remedy: str) -> None:
    if days.max().year > date.today().year + 10:
        table.warn(f"row {days.idxmax()} falls in {days.max().year}. Write each year in full, in the Western calendar.")
    if days.max() > days.min() + pd.DateOffset(years=MAX_YEARS):
        raise InputError(
            f"{table.name}: the dates run from {days.min():%Y-%m-%d} (row {days.idxmin()}) to {days.max():%Y-%m-%d} "
            f"(row {days.idxmax()}), over the limit of {MAX_YEARS} years. Correct them, or {remedy}."
        )


def given_date(option: str, given: object, order: str | None) -> pd.Timestamp:
    readings = {parse_date(given, each) for each in ([order] if order else ORDERS)} - {None}
    if len(readings) != 1:
        raise InputError(f"--{option}: {given!r} is not a clear date. Write a date as 2020-03-17.")
    return pd.Timestamp(readings.pop())
