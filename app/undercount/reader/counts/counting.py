"""A user's admissions, deaths or cases: counts by region and age, each with the days that it covers."""

from typing import NamedTuple

import pandas as pd

from undercount.common.text import several
from undercount.reader.cells import ages
from undercount.reader.columns.lacking import where_option
from undercount.reader.columns.regions import ALL
from undercount.reader.counts import corrections, entries, holes, kinds, spacing, weekly
from undercount.reader.counts.count_columns import TESTS, CountColumns
from undercount.reader.counts.rules import Rules
from undercount.reader.tables.table import NothingLeft, Table


class Counts(NamedTuple):
    table: Table
    rows: pd.DataFrame  # region (its label), start, span in days, count, row; observed counts only
    names: dict[str, str]  # each region's spelling
    by_age: pd.DataFrame  # the same rows, with a column for each band's lowest age; no column without usable ages
    layout: CountColumns
    years: frozenset[int] | None = None  # the ages that its bands cover, if it has any
    question: str = ""  # to ask if another series is cumulative, where this one might be


def read_counts(table: Table, layout: CountColumns, rules: Rules, dated: pd.DataFrame | None = None) -> Counts:
    """The rows, which may be `dated` already, become date × stratum, then new counts by region, each with its days."""
    if layout.role == TESTS:
        rules = rules._replace(absent=None if layout.line_list else "missing", empty="missing")
    keys, counts = entries.read(table, layout, rules, entries.dated(table, layout, rules) if dated is None else dated)
    names = table.groups(layout.region) if layout.region else {ALL: ALL}
    first_rows = keys.day.groupby(keys.region).idxmin()
    grouped, strata = counts.groupby([keys[column] for column in keys]), list(keys.columns.drop("day"))
    wide, listed = grouped.sum(min_count=1).unstack(strata), grouped.size().unstack(strata).notna()  # date × stratum
    by_week = weekly.is_weekly(table, layout.when, wide.index, rules)
    if layout.line_list:
        rules = rules._replace(kind=rules.kind or "line-list", absent=rules.absent or "zero")
    else:
        typed = keys.assign(**{part: table.labels(part) for part in layout.parts})  # two may both be unknown
        table.refuse_repeats(typed, f"{'week' if by_week else 'date'}{' and region' if layout.region else ''}")

    wide = holes.filled(table, wide, listed, by_week, rules)
    question = kinds.check(table, layout.role, layout.value, holes.by_region(wide), first_rows, rules.kind)
    if rules.kind == "cumulative" and not table.adapted:
        corrections.refuse_renamed(table, layout.parts, keys, counts)
        wide = corrections.without_slips(table, layout.value, keys, wide)
        kinds.check_running(table, layout.value, holes.by_region(wide), names)
    if by_week:
        wide = weekly.without_short(table, layout.when, wide, rules)
        wide = wide.set_axis(weekly.ends(table, layout.when, wide.index, rules, keys.day))
    if layout.role == TESTS and rules.kind == "cumulative" and len(strata) == 1:
        wide = wide.mask((wide == wide.ffill().shift()) | (wide == 0))  # a total that was not brought up to date
    totals_from = holes.by_region(wide).apply(pd.Series.first_valid_index) if rules.kind == "cumulative" else None
    new, by_week, rules = _as_new(table, wide, by_week, rules)
    wide = corrections.without_negatives(table, new, wide if rules.kind == "cumulative" else new.cumsum())

    regions = holes.by_region(wide)
    corrected = (regions == 0) & (holes.by_region(new.abs()) > 0)
    regions = regions.where(regions > 0) if layout.role == TESTS else regions.mask(corrected, spacing.CORRECTED)
    rows = _in_period(table, _with_spans(table, regions, by_week, rules, totals_from), rules)
    by_age = _by_age(table, wide, layout.age, rows) if layout.age else rows[[]]
    years = ages.covered(set(table.keys(layout.age).unique())) if layout.age else None
    rows = rows.drop(columns="end").assign(row=rows.region.map(first_rows))
    return Counts(table, rows, names, by_age, layout, years, question)


def _as_new(table: Table, wide: pd.DataFrame, by_week: bool, rules: Rules) -> tuple[pd.DataFrame, bool, Rules]:
    if rules.kind == "cumulative":
        table.note("took the differences of the running totals. The first date has none.")
        return corrections.differences(wide), by_week, rules
    if rules.kind in ("7-day-sum", "7-day-mean"):
        wide = weekly.of_rolling(wide, 7 if rules.kind == "7-day-mean" else 1)
        table.note(f"took each {wide.index[0]:%A}'s {rules.kind} for the week that ends on that day.")
        return wide, True, rules._replace(gaps="missing")
    return wide, by_week, rules


def _with_spans(
    table: Table, regions: pd.DataFrame, by_week: bool, rules: Rules, totals_from: pd.Series | None
) -> pd.DataFrame:
    """`totals_from` has the date of each region's first running total, since which its first difference counts."""
    certain = rules.kind == "cumulative"
    true_zeros = rules.absent == "zero" or (certain and table.adapted)
    found = {
        region: spacing.covered(counts.dropna(), by_week, rules.gaps, certain, true_zeros)
        for region, counts in regions.items()
        if counts.notna().any()
    }
    if not found:
        remedy = "Fill in the counts, or give --absent zero or --empty zero."
        raise NothingLeft(f"{table.name}, row {table.cells.index[0]}: no date has a complete count. {remedy}")
    caught_up, missing, zeros, lost, as_weeks = (
        sum(getattr(each, name) for each in found.values()) for name in spacing.Covered._fields[1:]
    )
    if caught_up:
        among = f", which held {several(zeros, 'zero')}" if zeros else ""
        why = "" if rules.gaps or certain else ", going by their size. If not, give --gaps missing"
        table.note(f"took {several(caught_up, 'count')} to cover the gap before{among}{why}.")
    if lost:
        table.warn(
            f"took {several(lost, 'zero')} for missing, because the counts before make them all but impossible. "
            "If they are true, give --absent zero."
        )
    if as_weeks:
        table.note("only one weekday is ever above zero, so each count was taken for the week that ends on that day.")
    if missing:
        table.note(
            f"{several(missing, 'day inside the series is', 'days inside the series are')} missing, not zero. "
            "If the next count holds the gap, give --gaps catch-up."
        )
    rows = pd.concat([each.rows.assign(region=region) for region, each in found.items()], ignore_index=True)
    if totals_from is not None:
        since = (rows.end - pd.to_datetime(rows.region.map(totals_from))).dt.days
        rows["span"] = rows.span.mask(~rows.region.duplicated() & (since > 0), since).astype(int)
    return rows.assign(start=rows.end - pd.to_timedelta(rows.span - 1, "D"))


def _in_period(table: Table, rows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """A week that is dated by its first day may reach beyond `--end`."""
    if rules.end and (late := rows.end > rules.end).any():
        table.note(f"left out the week of {rows.start[late].min():%Y-%m-%d}, which ends after --end.")
        rows = rows[~late]
    return rows[rows.end >= rules.start] if rules.start else rows


def _by_age(table: Table, wide: pd.DataFrame, column: str, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` × the lowest age of each band."""
    keys = wide.columns.get_level_values(f"part_{column}")
    bands = set(keys) - {""}
    if not (lowest := ages.starts(bands)):
        _refuse_overlap(table, column, bands)
        return rows[[]]
    by_age = wide.T.groupby([wide.columns.get_level_values("region"), keys.map(lowest)]).sum().T.stack(0)
    by_age = by_age.set_axis(by_age.columns.astype(int), axis=1).sort_index(axis=1)
    return by_age.reindex(pd.MultiIndex.from_frame(rows[["end", "region"]])).fillna(0).set_axis(rows.index)


def _refuse_overlap(table: Table, column: str, keys: set[str]) -> None:
    if pair := ages.overlapping(keys):
        table.refuse(
            table.keys(column) == pair[1],
            column,
            f"overlaps {table.spellings(column)[pair[0]]!r}, so people would count twice. "
            f"Keep bands that follow one another, with {where_option(table.headers[column], 'BAND')} for each.",
        )
