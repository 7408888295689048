"""A user's admissions, deaths or cases: daily or weekly counts by region, checked for the usual slips."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.inputs import ages, calendar, labels, numbers, spf, totals
from undercount.inputs.columns import WEEK_ENDS, WEEK_STARTS
from undercount.inputs.table import Source, Table, read

ALL = "all"  # the one region of a file that names none


class Counts(NamedTuple):
    table: Table
    rows: pd.DataFrame  # region (its key), start, span in days, count, row; observed counts only
    names: dict[str, str]  # each region's spelling
    from_spf: bool
    by_age: pd.DataFrame  # the same rows, with a column for each band's lowest age; no column without usable ages


def read_counts(source: Source, role: str, date_order: str | None, check_cumulative: bool) -> Counts:
    table = read(source, role, (role,))
    from_spf = spf.adapt(table, role)
    if role == "admissions" and not table.find(role) and (table.cells.columns.str.contains("death")).any():
        raise InputError(f"{table.name}: the header has deaths, but no admissions. Give this file as --deaths.")
    value, when, region = table.require(role), table.require("date", "week"), table.find("region")
    parts = [column for column in (table.find("age"), table.find("sex"), "dep" * from_spf) if column in table.cells]
    totals.drop_labelled(table, [when, region, *parts, table.cells.columns[0]])
    table.drop(table.keys(when).str.contains("total"), "totals")
    counts = numbers.counts(table, value)
    totals.drop_sums(table, [when, region], counts.to_frame())
    totals.drop_sums(table, parts, counts.to_frame(), tolerance=0.02)  # a total may hold people of unknown age or sex
    names = table.groups(region) if region else {ALL: ALL}
    by_week = (
        when == table.find("week")
        and not table.each(when, lambda cell: any(calendar.parse_date(cell, o) for o in calendar.ORDERS)).any()
    )
    days = calendar.weeks(table, when) if by_week else calendar.dates(table, when, date_order)
    rows = pd.DataFrame({"region": table.keys(region) if region else ALL, "start": days, "count": counts[days.index]})
    keys = rows[["region", "start"]].assign(**{f"part_{part}": table.keys(part) for part in parts})
    table.refuse_repeats(keys, f"{'week' if by_week else 'date'}{' and region' * bool(region)}")
    by_age = _by_age(table, rows)
    rows = _sum_parts(table, rows, keys, parts)
    by_age = by_age.reindex(pd.MultiIndex.from_frame(rows[["region", "start"]])).fillna(0).set_axis(rows.index)
    weekly = when == table.find("week") or when.startswith("week_")
    rows = _with_spans(table, rows, when, weekly)
    if check_cumulative:
        _refuse_cumulative(table, rows, value)
    return Counts(table, rows, names, from_spf, by_age)


def _by_age(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    keys = table.keys(column) if (column := table.find("age")) else pd.Series("", rows.index)
    lowest = keys.map(ages.starts(set(keys.unique()) - labels.MISSING))
    if column and lowest.isna().all():
        table.note(f"the labels of {table.headers[column]} are not bands of age such as 0-19, so ages are not used.")
    by_age = rows.groupby(["region", "start", lowest])["count"].sum().unstack()
    return by_age.set_axis(by_age.columns.astype(int), axis=1)


def _sum_parts(table: Table, rows: pd.DataFrame, keys: pd.DataFrame, parts: list[str]) -> pd.DataFrame:
    """Add up ages, sexes or départements. A day that lacks one is missing, unless that part is `unknown`."""
    needed = ~keys.filter(like="part_").isin(labels.MISSING).any(axis=1)
    summed = (
        rows.assign(row=rows.index, found=needed & rows["count"].notna())
        .groupby(["region", "start"], as_index=False)
        .agg(count=("count", "sum"), found=("found", "sum"), row=("row", "min"))
    )
    wanted = keys[needed].drop(columns="start").drop_duplicates().region.value_counts()
    whole = summed.found == summed.region.map(wanted)
    if added := [table.headers[part] for part in parts if part != table.find("age")]:
        table.note(f"added up over {' and '.join(added)}.")
    if not whole.all():
        table.note(
            f"{(~whole).sum()} dates have an empty cell or lack a part, first in row "
            f"{summed.row[~whole].min()}. They count as missing, not as zero."
        )
    if not whole.any():
        raise table.error(
            rows.index[0], "no date has a complete count. Fill in the counts, with 0 where there was none."
        )
    return summed[whole].drop(columns="found")


def _with_spans(table: Table, rows: pd.DataFrame, when: str, declared_weekly: bool) -> pd.DataFrame:
    """Tell daily counts from weekly ones by the gaps between dates, region by region."""
    gaps = rows.groupby("region").start.diff().dt.days
    typical = gaps.groupby(rows.region).transform(lambda own: own.min() if own.count() >= 3 else gaps.min())
    weekly = (typical >= 5) | declared_weekly
    run_of_weeks = (gaps == 7) & (gaps.shift(1) == 7) & (gaps.shift(2) == 7)
    uneven = (weekly & (typical > 8) & ((gaps % 7 > 0) | (gaps.count() >= 3))) | (
        ~weekly & (run_of_weeks | (typical > 1))
    )
    if uneven.any():
        raise table.error(
            rows.row[uneven].iloc[0],
            "the dates are neither all daily nor all weekly. Give one count a day, or one a week.",
        )
    for _, own in rows[~weekly & (rows["count"] > 0)].groupby("region"):
        if len(own) >= 4 and own.start.dt.day_of_week.nunique() == 1 and own["count"].median() > 2:
            raise table.error(
                own.row.iloc[0],
                "only one weekday is ever above zero, so these look like weekly counts. Remove the rows of zeros.",
            )
    ending = when in WEEK_ENDS.split() or (
        when not in WEEK_STARTS.split() and (rows.start[weekly].dt.day_of_week > 0).mean() > 0.5
    )
    rows = rows.assign(span=np.where(weekly, 7, 1), start=rows.start - pd.to_timedelta(6 * ending * weekly, "D"))
    middle = rows.start.where(~weekly, calendar.monday(rows.start + pd.Timedelta(days=3)))
    table.refuse_repeats(rows.assign(start=middle).set_index("row")[["region", "start"]], "week")
    if weekly.any() and (ending or when != table.find("week")):
        end, other = ("last", "week_start") if ending else ("first", "week_ending")
        table.note(
            f"the counts are weekly, and each date is the {end} day of its week. If not, name the column {other}."
        )
    if (~weekly).sum() >= 15 and rows.start[~weekly].dt.day_of_week.nunique() < 7:
        table.note(
            "some weekdays never have a count. If they are reported with the next day, give weekly counts instead."
        )
    absent = (rows.groupby("region").start.diff().dt.days / rows.span - 1).sum()
    if absent:
        table.note(f"{absent:.0f} days or weeks inside the series have no count. They count as missing, not as zero.")
    return rows


def _refuse_cumulative(table: Table, rows: pd.DataFrame, value: str) -> None:
    for _, own in rows.groupby("region"):
        steps = own["count"].diff()
        # A running total drops only at a rare correction or a new year. New counts fall often, even as they grow.
        if (steps > 0).sum() >= 9 and (steps < 0).sum() <= 1 + len(steps) // 50:
            raise table.error(
                own.row.iloc[0],
                f"{table.headers[value]} keeps rising from here to row {own.row.iloc[-1]}, so it looks cumulative. "
                "Give new counts per day or week; if these are new counts, add --not-cumulative.",
            )
