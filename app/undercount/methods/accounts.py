"""What was read: one note for each file, with what its owner can compare with what they know."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from undercount.common.notes import Kind, Note
from undercount.common.text import listing, several, span
from undercount.reader.cells import calendar, numbers
from undercount.reader.counts.counting import Counts
from undercount.reader.counts.prevalence import Surveys
from undercount.reader.surveys.survey import Survey
from undercount.reader.tables.table import Table

_DESIGN = {"weight": "weights", "cluster": "clusters", "design_stratum": "strata"}


def _note(table: Table, facts: list[str], used: Iterable[str], used_elsewhere: Iterable[str] = ()) -> Note:
    """`used` are columns, and `used_elsewhere` the headers that another role took from the same file."""
    taken = {*headers(table, used), *used_elsewhere}
    unused = [repr(header[:40]) for header in table.headers.values() if header not in taken]
    title = [f"Its header is row {table.header_row}."] if table.header_row > 1 else []
    sentences = [*filter(None, facts), *title, f"Columns not used: {listing(unused, 15)}."]
    return Note(f"{Path(table.name).name}: {' '.join(sentences)}", Kind.READ)


def headers(table: Table, used: Iterable[str]) -> set[str]:
    """Those of these columns, and those that --where read."""
    filtered = [table.unfiltered.headers[column] for column in table.filters] if table.unfiltered else []
    typed = [table.headers[column] for column in used if column in table.headers]
    return {*filtered, *typed, *(part for header in typed for part in header.split("+"))}


def _groups(table: Table, verb: str, columns: Iterable[str]) -> str:
    """Such as `Added up over sex (H and M).`"""
    named = [
        f"{table.headers[column]} ({listing((text or 'empty' for text in table.spellings(column).values()), 12)})"
        for column in dict.fromkeys(columns)
        if column in table.cells
    ]
    return f"{verb} {listing(named)}." if named else ""


def columns_of(counts: Counts) -> list[str]:
    layout = counts.layout
    year = counts.table.candidates("year")[:1] if calendar.holds_weeks(counts.table, layout.when) else []
    return [layout.value, layout.when, layout.region, *layout.parts, *year]


def of_counts(counts: Counts, by_age: bool, used_elsewhere: Iterable[str]) -> Note:
    """`by_age` says whether its ages were kept apart."""
    table, rows, layout = counts.table, counts.rows, counts.layout
    if rows.empty:
        return _note(table, [f"no {table.what} in this period."], columns_of(counts), used_elsewhere)
    last = (rows.start + pd.to_timedelta(rows.span - 1, "D")).max()
    source = f" in column {table.headers[layout.value]!r}" if layout.value else ""
    step = {1: ", by day", 7: ", by week"}.get(rows.span.median(), "")
    kept = [layout.region, layout.age if by_age else ""]
    facts = [
        f"{rows['count'].sum():,.0f} {table.what}{source}{step}, from {rows.start.min():%Y-%m-%d} to {last:%Y-%m-%d}.",
        _missing(counts),
        _groups(table, "Kept apart by", kept),
        _groups(table, "Added up over", (part for part in layout.parts if part not in kept)),
    ]
    return _note(table, facts, columns_of(counts), used_elsewhere)


def _missing(counts: Counts) -> str:
    """The stretches that no count covers, between the file's first date and its last."""
    rows = counts.rows.sort_values(["region", "start"])
    after = rows.start + pd.to_timedelta(rows.span, "D")
    ends = pd.DataFrame({"region": rows.region.unique(), "first": after.max()})
    holes = pd.concat([pd.DataFrame({"region": rows.region, "first": rows.start, "after": after}), ends])
    holes = holes.assign(since=holes.groupby("region").after.shift().fillna(rows.start.min())).query("since < first")
    if holes.empty:
        return "No date is missing."
    stretches = holes.groupby(["since", "first"]).region.agg(list)
    days = np.unique(np.concatenate([pd.date_range(*each, inclusive="left") for each in stretches.index]))
    named = []
    for (since, until), regions in stretches.items():
        dates = span(pd.Series([since, until - pd.Timedelta(days=1)]), "%Y-%m-%d")
        where = repr(counts.names[regions[0]]) if len(regions) == 1 else several(len(regions), "region")
        named.append(dates if len(regions) == len(counts.names) else f"{dates} in {where}")
    return f"{several(len(days), 'day is', 'days are')} missing: {listing(named, 5)}."


def of_population(
    table: Table, people: float, kept: list[str], added: list[str], used_elsewhere: Iterable[str] = ()
) -> Note:
    facts = [f"{people:,.0f} people.", _groups(table, "Kept apart by", kept), _groups(table, "Added up over", added)]
    layout = table.find_each("population", "variable", "level")
    return _note(table, facts, [*layout, *kept, *added], used_elsewhere)


def of_rounds(surveys: Surveys) -> Note:
    """Of the surveys that anchor `detection`."""
    table = surveys.table
    rows = surveys.rows.loc[table.cells.index]
    counted = f"{rows.tested.sum():,.0f} tested and {(rows.tested * rows.prevalence).sum():,.0f} positive"
    found = f"a prevalence of {span(rows.prevalence, '.1%')}" if "prevalence_low" in rows else counted
    values = list(rows.filter(like="prevalence")) if "prevalence_low" in rows else table.find_each("tested", "positive")
    groups = table.find_each("region", "age")
    facts = [
        f"{several(len(rows), 'survey row')} of {span(rows.date, '%Y-%m-%d')}, with {found}.",
        _groups(table, "Kept apart by", groups),
    ]
    dates = [*table.candidates("date"), *table.candidates("week"), *table.candidates("year")]
    return _note(table, facts, [*values, *groups, *dates, "held_out"])


def labelling(table: Table, others: Iterable[str]) -> list[str]:
    """The columns beside `others` that hold several labels rather than figures."""
    rest = table.cells.drop(columns=list(others), errors="ignore")
    return [column for column in rest if rest[column].nunique() > 1 and not numbers.is_numeric(table, column)]


def of_survey(survey: Survey, values: dict[str, str], design: dict[str, str], strata: list[str]) -> Note:
    table, counts = survey.table, survey.counts
    used = [*values.values(), *design.values(), survey.by, *strata, *table.candidates("id")]
    added = [] if list(values) == ["result"] else labelling(survey.uncombined, used)
    drawn = listing(f"{_DESIGN[role]} in {table.headers[column]!r}" for role, column in design.items())
    facts = [
        f"{counts.tested.sum():,.0f} tested and {counts.positive.sum():,.0f} positive.",
        f"The design has {drawn}." if design else "No design was used: no weights, clusters or strata.",
        _groups(table, "Kept apart by", [survey.by]),
        _groups(table, "Weighted by", strata),
        _groups(survey.uncombined, "Added up over", added),
    ]
    return _note(table, facts, [*used, *added])
