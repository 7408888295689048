"""Dates and ISO weeks. The order of day and month is decided from the whole column."""

import re
from datetime import date, timedelta

import pandas as pd

from undercount.errors import InputError
from undercount.inputs import labels
from undercount.inputs.table import Table

MAX_YEARS = 5
ORDERS = ("day-first", "month-first")
_MONTHS = ("jan", "fe[bv]", "mar", "a[pv]r", "ma[yi]", "jun|juin", "jul|juil", "aug|aou", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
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
    named = [month for month, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z])({name})[a-z]*", text)]
    if named and len(numbers) == 2:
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


def parse_date(cell: object, order: str) -> date | None:
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    text = _WEEKDAY.sub("", _TIME.sub("", labels.key(cell)).removeprefix("'"))
    try:
        if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):  # a spreadsheet's count of days
            return date(1899, 12, 30) + timedelta(int(text[:5]))
        year, month, day = _parts(text, order)
        found = date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day)
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= found.year < 2200 else None


def parse_week(cell: object) -> date | None:
    """The Monday of a week such as 2020-W53."""
    match = _WEEK.fullmatch(labels.key(cell))
    try:
        return (
            date.fromisocalendar(int(match["year"] or match["year2"]), int(match["week"] or match["week2"]), 1)
            if match
            else None
        )
    except ValueError:
        return None


def dates(table: Table, column: str, order: str | None) -> pd.Series:
    readings = [table.each(column, lambda cell, o=o: parse_date(cell, o)) for o in ([order] if order else ORDERS)]  # type: ignore[misc]
    best = min(readings, key=lambda reading: reading.isna().sum())
    table.refuse(
        best.isna(),
        column,
        f"is not a date{f' read {order}' if order else ' like the rest of its column'}. Write it as 2020-05-11.",
    )
    if readings[0].notna().all() and readings[-1].notna().all():
        table.refuse(
            readings[0] != readings[-1],
            column,
            "is ambiguous, and no other row shows whether day or month comes first. "
            "Give --date-order day-first or month-first.",
        )
    return _within_limit(table, pd.to_datetime(best))


def weeks(table: Table, column: str) -> pd.Series:
    """Mondays, from ISO weeks or from week numbers beside a column of years."""
    text = table.keys(column)
    bare = text.str.fullmatch(r"(w|s|wk|week)? ?\d{1,2}")
    if bare.any() and (year := table.find("year")):
        text = text.where(~bare, table.keys(year) + " " + text)
    mondays = text.map(parse_week)
    table.refuse(
        mondays.isna(), column, "is not an ISO week of a known year. Write it as 2020-W20, or add a column year."
    )
    return _within_limit(table, pd.to_datetime(mondays))


def _within_limit(table: Table, days: pd.Series) -> pd.Series:
    if days.max() > days.min() + pd.DateOffset(years=MAX_YEARS):
        raise InputError(
            f"{table.name}: the dates run from {days.min():%Y-%m-%d} (row {days.idxmin()}) to {days.max():%Y-%m-%d} "
            f"(row {days.idxmax()}), over the limit of {MAX_YEARS} years. Correct them, or split the file."
        )
    return days


def given_dates(texts: list[str], order: str | None) -> list[pd.Timestamp]:
    """The dates of `--changes`."""
    readings = [{parse_date(text, each) for each in ([order] if order else ORDERS)} - {None} for text in texts]
    for text, found in zip(texts, readings, strict=True):
        if len(found) != 1:
            raise InputError(
                f"--changes: {text!r} is not a clear date. Write dates as 2020-03-17, separated by commas."
            )
    return [pd.Timestamp(found.pop()) for found in readings]
