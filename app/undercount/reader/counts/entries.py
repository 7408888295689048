"""The rows of a table that count, each with its day, its region and its parts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.common.text import several
from undercount.reader.cells import ages, calendar, labels, numbers
from undercount.reader.columns.lacking import where_option
from undercount.reader.columns.regions import ALL
from undercount.reader.counts import strays
from undercount.reader.counts.count_columns import TESTS, CountColumns
from undercount.reader.counts.rules import Rules
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

MOST_UNKNOWN = 0.25  # share of a count whose date or region is unknown, beyond which the file is refused


def dated(table: Table, layout: CountColumns, rules: Rules) -> pd.DataFrame:
    """The `day` and `count` of each row. Totals by their numbers are judged, but stay until all series agree."""
    _refuse_stacked(table, layout.parts)
    totals.drop_labelled(table, [layout.when, layout.region, *layout.parts, table.cells.columns[0]])
    table.drop(table.each(layout.when, lambda cell: "total" in labels.key(cell)), "totals")
    days = _days(table, layout.when, rules)
    _keep_period(table, layout, rules, days)
    counts = pd.Series(1.0, table.cells.index)
    if layout.value:
        counts = numbers.published_counts(table, layout.value)
        counts = _with_empty_cells(table, layout, rules, counts)
        _judge_sums(table, layout, rules, days, counts)
    return counts.to_frame("count").assign(day=days)


def read(table: Table, layout: CountColumns, rules: Rules, rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """The keys of each of the `dated` rows, which are `day`, `region` and a `part_` for each part, and its count."""
    when, region, parts, counts = layout.when, layout.region, layout.parts, rows["count"]
    totals.settle(table)
    _drop_unplaced(table, layout, rules, counts)
    days = rows.day[table.cells.index]
    option = where_option(f"{table.headers[when]}!", labels.shown(table.cells[when][days.isna().idxmax()]))
    table.refuse(
        days.isna(), when, f"is not a date or a week. Give {option} to leave it out, or write it as 2020-05-11."
    )
    calendar.check_span(table, days[days >= rules.start] if rules.start else days, "keep some with --start and --end")
    counts = counts[days.index]
    if layout.role != TESTS:
        strays.check(table, when, days, counts, rules)
    keys = pd.DataFrame({"day": days, "region": table.labels(region) if region else ALL})
    for part in parts:
        keys[f"part_{part}"] = table.labels(part).mask(lambda label: label.isin(labels.MISSING), "")
    if layout.age:
        ages.warn_of_code(table, layout.age, counts)
    if layout.age and (odd := ages.unknown(table, layout.age)).any():
        keys.loc[odd, f"part_{layout.age}"] = ""
        if counts[odd].sum() > MOST_UNKNOWN * counts.sum():
            table.warn(
                f"over {MOST_UNKNOWN:.0%} of the {layout.role} have no readable age. Check that none is a total."
            )
    if parts and (unknown := int((keys.filter(like="part_") == "").any(axis=1).sum())):
        headers = " or ".join(table.headers[part] for part in parts)
        table.note(f"{several(unknown, 'row has', 'rows have')} an unknown {headers}. Such rows count in the totals.")
    return keys, counts


def _days(table: Table, when: str, rules: Rules) -> pd.Series:
    """Of the rows whose date has a digit. The others may yet prove to be totals, or to have an unknown date."""
    dated = replace(table, cells=table.cells[table.each(when, lambda cell: any(map(str.isdigit, str(cell))))])
    if calendar.holds_weeks(dated, when):
        return calendar.weeks(dated, when, rules.weeks)
    return calendar.dates(dated, when, rules.date_order)


def _keep_period(table: Table, layout: CountColumns, rules: Rules, days: pd.Series) -> None:
    """A running total also keeps its last value before `--start`, from which the first difference is taken."""
    days = days.reindex(table.cells.index)
    if rules.start:
        early = days < rules.start
        if rules.kind == "cumulative" and layout.value:
            strata = [table.labels(column) for column in (layout.region, *layout.parts) if column]
            known = days.where(early & (table.cells[layout.value] != ""))
            if not layout.parts:  # a part may have a row only when it changes
                known = known.where(known > rules.start - pd.DateOffset(months=1))
            early &= days != (known.groupby(strata).transform("max") if strata else known.max())
        table.drop(early, f"counts before --start {rules.start:%Y-%m-%d}")
    if rules.end:
        table.drop(days > rules.end, f"counts after --end {rules.end:%Y-%m-%d}")


def _with_empty_cells(table: Table, layout: CountColumns, rules: Rules, counts: pd.Series) -> pd.Series:
    """An empty running total stays missing here: `holes` takes it for no new events."""
    empty = table.cells[layout.value] == ""
    if not empty.any() or layout.line_list or rules.empty == "missing":
        return counts
    cells = f"{several(empty.sum(), 'empty cell')} of {table.headers[layout.value]}"
    if rules.empty == "zero":
        table.note(f"took {cells} for zero.")
        return counts if rules.kind == "cumulative" else counts.mask(empty, 0)
    like_zeros = empty.mean() > 0.1 and counts.min() == 1 and rules.kind != "cumulative"
    (table.warn if like_zeros else table.note)(f"took {cells} as missing. If they mean zero, give --empty zero.")
    return counts


def _drop_unplaced(table: Table, layout: CountColumns, rules: Rules, counts: pd.Series) -> None:
    """Rows whose date or region is unknown."""
    total = max(counts[table.cells.index].sum(), 1)
    for column, missing in ((layout.when, labels.MISSING), (layout.region, labels.MISSING - rules.known_regions)):
        if not column or not (rows := table.keys(column).isin(missing)).any():
            continue
        lost = counts[rows.index[rows]].sum()
        share = lost / total
        if share > MOST_UNKNOWN and not (layout.line_list and column == layout.when):
            table.refuse(rows, column, f"is unknown for {share:.0%} of the {layout.role}. Fill it in.")
        if not (layout.line_list and column == layout.when and layout.role != "cases"):  # undated, they did not happen
            table.unplaced += share
        table.drop(rows, f"{lost:,.0f} {layout.role} ({share:.1%}) whose {table.headers[column]} is unknown")


def _judge_sums(table: Table, layout: CountColumns, rules: Rules, days: pd.Series, counts: pd.Series) -> None:
    """Running totals are compared by their differences. The files of our own sources hold no total."""
    if table.adapted:
        return
    days = days.reindex(table.cells.index)
    strata = {column: table.labels(column) for column in (layout.region, *layout.parts) if column}
    if rules.kind == "cumulative" and strata:
        counts = counts[days.sort_values().index].dropna().groupby(list(strata.values())).diff().reindex(days.index)
    elif days.isna().any() and np.isclose(counts[days.isna()].sum(), counts[days.notna()].sum()) and counts.any():
        table.drop(days.isna(), "totals")
    totals.judge(table, strata, counts.to_frame(), rules.known_regions, days)


def _refuse_stacked(table: Table, parts: list[str]) -> None:
    if len(parts) > 1:
        unsplit = pd.DataFrame({part: totals.labelled(table, part) | (table.keys(part) == "") for part in parts})
        if unsplit.any(axis=1).all() and (~unsplit).any().sum() > 1:
            row, kept = (~unsplit).any(axis=1).idxmax(), unsplit.columns[-1]
            value = labels.shown(table.cells[kept][unsplit[kept]].iloc[0])
            option = where_option(table.headers[kept], value)
            raise table.error(row, f"the counts are split in several ways, one after another. Keep one: {option}")
