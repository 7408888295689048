"""Surveys that anchor `detection`: the share of people positive, by date and perhaps by region and age."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.reader.cells import ages, calendar, labels, numbers
from undercount.reader.columns.lacking import Lack, column_option
from undercount.reader.columns.synonyms import WEEK_ENDS, WEEK_ROLES
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table
from undercount_equations.arrays import Z95

INTERVAL = ["prevalence", "prevalence_low", "prevalence_high"]
ROLES = ("date", "week", *WEEK_ROLES, "year", "region", "age", "tested", "prevalence_low", "prevalence_high")
_NATIONAL = ("", "national", "nationwide")
_YES, _NO = ("1", "yes", "true"), ("", "0", "no", "false")


class Surveys(NamedTuple):
    """`rows` has `date`, `region` (a key; empty for all), `age` as typed, its `low` and `high` ends, `held_out`,
    `prevalence`, and `tested`: the size of a simple random sample that is as precise. It may have the interval too.
    """

    table: Table
    rows: pd.DataFrame


def lacks(table: Table) -> list[Lack]:
    found = []
    if not (table.find("date") or table.find("week")):
        dated = [column for column in table.cells if calendar.holds_dates(table, column)]
        found.append(Lack(table, "no column date", column_option(table, "date", dated)))
    if not set(INTERVAL) <= set(table.cells):
        what = (
            "it needs tested and positive, or prevalence, prevalence_low and prevalence_high (for one row per person, "
            "run `undercount serosurvey FILE --by date` and give its prevalence.csv)"
        )
        found += [
            Lack(table, what, column_option(table, role, [])) for role in ("tested", "positive") if not table.find(role)
        ]
    return found


def read_surveys(table: Table, date_order: str | None, weeks: str | None) -> Surveys:
    when = table.find("date") or table.find("week")
    table.drop(table.keys(when).str.contains("total"), "totals")
    if age := table.find("age"):
        ages.refuse_dates(table, age)
        unknown = ages.unknown(table, age) & ~table.keys(age).map(totals.is_total)
        is_whole_round = unknown.groupby(table.keys(when)).transform("all")  # which may be of all ages, so is refused
        table.drop(unknown & ~is_whole_round, "rows of an unknown age")
    found = _intervals(table) if set(INTERVAL) <= set(table.cells) else _counts(table)
    table.drop(found.isna().any(axis=1) | (found.tested == 0), "rows with no result")
    counts = pd.DataFrame({"tested": found.tested, "positive": found.tested * found.prevalence})
    others = table.cells.columns.difference([when, age, table.find("region"), "held_out"])
    added = [column for column in others if column == table.find("sex") or not numbers.is_numeric(table, column)]
    totals.drop_sums(table, added, counts, days=table.keys(when))
    dates = _middle_days(table, when, date_order, weeks)
    calendar.check_span(table, dates, "keep some with --where")
    rows = found.loc[table.cells.index].assign(date=dates, region=_regions(table), held_out=_held_out(table))
    rows = rows.join(_ages(table))
    for column, same in (("age", "region"), ("region", "age")):  # the same people as a whole and in parts
        in_parts = (
            rows.tested.where(rows[column] != "").groupby([rows.date, rows[same], rows.held_out]).transform("sum")
        )
        whole = (rows[column] == "") & (in_parts > rows.tested / 2) & ~rows.held_out
        table.drop(whole, "totals of other rows")
    rows = rows.loc[table.cells.index]
    table.refuse_repeats(rows.join(table.cells.astype(str).add_prefix("typed_")), "survey")
    return Surveys(table, rows.sort_values(["date", "region", "low", "high", "tested", "prevalence"]))


def _middle_days(table: Table, when: str, order: str | None, weeks: str | None) -> pd.Series:
    if calendar.holds_weeks(table, when):
        return calendar.weeks(table, when, weeks) + pd.Timedelta(days=3)
    days, header = calendar.dates(table, when, order), table.says(when)
    ends = [column for column in (*WEEK_ENDS.split(), "date_end", "end") if column in table.cells and column != when]
    if ends and re.search("start|begin|commenc", header):
        table.note(f"dated each survey midway between {table.headers[when]} and {table.headers[ends[0]]}.")
        return (days + (calendar.dates(table, ends[0], order) - days) / 2).dt.floor("D")
    if header.startswith("week_"):
        return days + pd.Timedelta(days=-3 if header in WEEK_ENDS.split() else 3)
    return days


def _counts(table: Table) -> pd.DataFrame:
    positive, tested = (numbers.counts(table, table.find(role)) for role in ("positive", "tested"))
    table.refuse(positive > tested, table.find("positive"), "is more than were tested. Correct one of the two.")
    return pd.DataFrame({"prevalence": positive / tested, "tested": tested})


def _intervals(table: Table) -> pd.DataFrame:
    """The sample size is that at which Wilson's interval would end where this one does, on the side nearer a half."""
    found = numbers.read(table, INTERVAL, counts=False, percent=True)
    for column in INTERVAL:
        table.refuse(found[column] > 1, column, "is over 1. Give shares such as 0.052, or write 5.2% with its sign.")
    value, low, high = (found[column] for column in INTERVAL)
    table.refuse((value < low) | (value > high), "prevalence", "is outside its interval. Correct one of the three.")
    end = high.where(value < 0.5, low)
    table.refuse(end == value, "prevalence", "has an interval of no width. Give its 95% interval.")
    table.note(f"read prevalence with its 95% interval. The highest is {value.max():.2%}.")
    return found.assign(tested=np.maximum(Z95**2 * end * (1 - end) / (end - value) ** 2, 1))


def _regions(table: Table) -> pd.Series | str:
    if not (column := table.find("region")):
        return ""
    keys = table.keys(column)
    return table.labels(column).mask(keys.isin(_NATIONAL) | keys.map(totals.is_total), "")


def _ages(table: Table) -> pd.DataFrame:
    found = pd.DataFrame({"age": "", "low": 0.0, "high": np.inf}, index=table.cells.index)
    if column := table.find("age"):
        keys = table.keys(column)
        for key in keys.unique():
            if key and not totals.is_total(key):
                found.loc[keys == key, ["low", "high"]] = np.round(ages.band(key))
                found.loc[keys == key, "age"] = labels.shown(table.cells[column][keys == key].iloc[0])
        remedy = "is not an age band. Write bands as 0-19, 20-64 and 65+, or leave the cell empty for all ages."
        table.refuse(~(found.low < found.high.clip(upper=100)), column, remedy)
    return found


def _held_out(table: Table) -> pd.Series | bool:
    if "held_out" not in table.cells:
        return False
    table.refuse(~table.keys("held_out").isin(_YES + _NO), "held_out", "is neither yes nor no. Write one of the two.")
    return table.keys("held_out").isin(_YES)
