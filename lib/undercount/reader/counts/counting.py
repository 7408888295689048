"""A user's admissions, deaths or cases: counts by region and age, each with the days that it covers."""

from typing import NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import several
from undercount.reader.cells import ages, calendar, labels, numbers
from undercount.reader.columns.lacking import where_option
from undercount.reader.columns.synonyms import WEEK_ENDS, WEEK_STARTS, column_key
from undercount.reader.counts import corrections, kinds, places, spacing
from undercount.reader.counts.count_columns import Layout
from undercount.reader.counts.places import ALL
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

SMALL = 10  # a stratum with about this many or fewer may well have had none
MOST_UNKNOWN = 0.25  # share of a count whose date or region is unknown, beyond which the file is refused


class Rules(NamedTuple):
    """What the user said about a series. None leaves it to the stated rule."""

    kind: str | None = None  # one of kinds.KINDS
    absent: str | None = None  # "zero" or "missing"
    gaps: str | None = None  # one of spacing.GAPS
    weeks: str | None = None  # one of calendar.CALENDARS
    date_order: str | None = None
    known_regions: frozenset[str] = frozenset()  # labels such as NA that are real places


class Counts(NamedTuple):
    table: Table
    rows: pd.DataFrame  # region (its label), start, span in days, count, row; observed counts only
    names: dict[str, str]  # each region's spelling
    by_age: pd.DataFrame  # the same rows, with a column for each band's lowest age; no column without usable ages
    whole: str  # the spelling of a region that was left out as the total of the others
    years: frozenset[int] | None = None  # the ages that its bands cover, if it has any


def read_counts(table: Table, layout: Layout, rules: Rules) -> Counts:
    keys, counts, weekly = _rows(table, layout, rules)
    names = table.groups(layout.region) if layout.region else {ALL: ALL}
    strata = list(keys.columns.drop("day"))
    if not layout.line_list:
        table.refuse_repeats(keys, f"{'week' if weekly else 'date'}{' and region' if layout.region else ''}")
    grouped = counts.groupby([keys[column] for column in keys])
    wide = grouped.sum(min_count=1).unstack(strata)  # date × stratum
    listed = grouped.size().unstack(strata).notna()
    first_rows = keys.index.to_series().groupby([keys.day, keys.region]).min().unstack()

    weekly = weekly or _is_weekly(table, wide.index, first_rows, rules)
    wide = _complete(
        table, wide, listed, weekly, rules._replace(absent="zero") if layout.line_list and not rules.absent else rules
    )
    if not (rules.kind or layout.line_list):
        kinds.refuse_undeclared(
            table, layout.role, layout.value, _by_region(wide), first_rows.bfill().iloc[0].astype(int)
        )
    elif rules.kind in ("cumulative", "7-day-sum", "7-day-mean") and not table.adapted:
        kinds.refuse_rates(table, layout.role, layout.value, _by_region(wide), rules.kind)
    if weekly:
        wide = wide.set_axis(_week_ends(table, layout.when, wide.index, rules))
    wide, weekly, rules = _as_new(table, wide, weekly, rules)
    wide = _corrected(table, wide)

    regions = _by_region(wide)
    if whole := places.whole(regions):
        table.note(f"left out {names[whole]!r}, which is the total of the other regions.")
        regions = regions.drop(columns=whole)
    rows = _with_spans(table, regions, weekly, rules).assign(
        row=lambda found: found.region.map(first_rows.min()).astype(int)
    )
    by_age = _by_age(table, wide, layout.age).reindex(pd.MultiIndex.from_frame(rows[["end", "region"]])).fillna(0)
    if added := [table.headers[part] for part in layout.parts if part != layout.age]:
        table.note(f"added up over {' and '.join(added)}.")
    kept = {label: name for label, name in names.items() if label != whole}
    years = ages.covered(set(table.keys(layout.age).unique())) if layout.age else None
    return Counts(table, rows.drop(columns="end"), kept, by_age.set_axis(rows.index), names.get(whole, ""), years)


def _rows(table: Table, layout: Layout, rules: Rules) -> tuple[pd.DataFrame, pd.Series, bool]:
    """The day, region and parts of each row that counts, its count, and whether the file says that these are weeks."""
    when, region, parts = layout.when, layout.region, layout.parts
    _refuse_stacked(table, parts)
    totals.drop_labelled(table, [when, region, *parts, table.cells.columns[0]])
    table.drop(table.each(when, lambda cell: "total" in labels.key(cell)).astype(bool), "totals")
    counts = pd.Series(1.0, table.cells.index)
    if layout.value:
        counts = numbers.published_counts(table, layout.value)
        totals.drop_sums(table, [when, region], counts.to_frame())
        totals.drop_sums(
            table, parts, counts.to_frame(), tolerance=0.02
        )  # a total may hold people of unknown age or sex
    unknown = {when: table.keys(when).isin(labels.MISSING)}
    if region:
        unknown[region] = table.keys(region).isin(labels.MISSING - rules.known_regions)
    for column, rows in unknown.items():
        lost, total = counts[rows.index[rows]].sum(), max(counts.sum(), 1)
        if lost > MOST_UNKNOWN * total and not (layout.line_list and column == when):
            table.refuse(
                rows[table.cells.index], column, f"is unknown for {lost / total:.0%} of the {layout.role}. Fill it in."
            )
        table.drop(
            rows[table.cells.index],
            f"{lost:,.0f} {layout.role} ({lost / total:.1%}) whose {table.headers[column]} is unknown",
        )
    by_week = calendar.holds_weeks(table, when)
    days = calendar.weeks(table, when, rules.weeks) if by_week else calendar.dates(table, when, rules.date_order)
    keys = pd.DataFrame({"day": days, "region": table.labels(region) if region else ALL})
    keys = keys.assign(
        **{f"part_{part}": table.keys(part).mask(lambda key: key.isin(labels.MISSING), "") for part in parts}
    )
    keys = _without_totals(table, layout, keys, counts)
    if unknown_parts := int((keys.filter(like="part_") == "").any(axis=1).sum()):
        table.note(
            f"{several(unknown_parts, 'row has', 'rows have')} an unknown "
            f"{' or '.join(table.headers[p] for p in parts)}. Such rows count in the totals."
        )
    return keys, counts[keys.index], by_week or _says_week(table, when)


def _without_totals(table: Table, layout: Layout, keys: pd.DataFrame, counts: pd.Series) -> pd.DataFrame:
    """Places that are added up may have their own total among them."""
    for part in [column for column in places.candidates(table) if column in layout.parts]:
        label = keys[f"part_{part}"]
        if whole := places.whole(counts[keys.index].groupby([keys.day, label]).sum().unstack()):
            table.drop(label == whole, f"the total of the other labels of {table.headers[part]}")
            keys = keys[label != whole]
    return keys


def _refuse_stacked(table: Table, parts: list[str]) -> None:
    if len(parts) > 1:
        unsplit = pd.DataFrame({part: totals.labelled(table, part) | (table.keys(part) == "") for part in parts})
        if unsplit.any(axis=1).all() and (~unsplit).any().sum() > 1:
            row, kept = (~unsplit).any(axis=1).idxmax(), unsplit.columns[-1]
            value = labels.shown(table.cells[kept][unsplit[kept]].iloc[0])
            option = where_option(table.headers[kept], value)
            raise table.error(row, f"the counts are split in several ways, one after another. Keep one: {option}")


def _says_week(table: Table, when: str) -> bool:
    return when == table.find("week") or column_key(table.headers[when]).startswith("week")


def _is_weekly(table: Table, days: pd.DatetimeIndex, first_rows: pd.DataFrame, rules: Rules) -> bool:
    gaps = days.to_series().diff().dt.days.dropna()
    if (
        len(gaps)
        and gaps.min() > 8
        and ((gaps % 7 > 0).any() or len(gaps) >= 3)
        and not (rules.gaps or rules.kind == "cumulative")
    ):
        raise table.error(
            int(first_rows.min(axis=None)),
            "the dates are always more than a week apart. Give counts by day or week, or --gaps catch-up if each count "
            "holds the days since the one before.",
        )
    return bool(len(gaps) and gaps.min() >= 5 and (gaps % 7 == 0).mean() > 0.5)


def _week_ends(table: Table, when: str, days: pd.DatetimeIndex, rules: Rules) -> pd.DatetimeIndex:
    header, numbered = column_key(table.headers[when]), calendar.holds_weeks(table, when)
    on_mondays = (days.day_of_week == 0).mean() >= 0.5 and rules.kind in (None, "new", "line-list")
    starting = numbered or header in WEEK_STARTS.split() or (header not in WEEK_ENDS.split() and on_mondays)
    if not numbered:
        end, other = ("first", "week_ending") if starting else ("last", "week_start")
        table.note(
            f"the counts are weekly, and each date is the {end} day of its week. If not, name the column {other}."
        )
    close = days.to_series().diff().dt.days < 5
    if close.any():
        raise InputError(
            f"{table.name}: {close.idxmax():%Y-%m-%d} is a duplicate of the week before it. Keep one count a week."
        )
    return days + pd.Timedelta(days=6 if starting else 0)


def _complete(table: Table, wide: pd.DataFrame, listed: pd.DataFrame, weekly: bool, rules: Rules) -> pd.DataFrame:
    """Decide what a row that is not there means. A part that is `unknown` may always be absent."""
    if rules.kind == "cumulative" and wide.columns.nlevels > 1 and rules.absent != "missing":
        return wide.where(listed, wide.ffill().fillna(0))
    mostly_daily = (wide.index.to_series().diff().dt.days == 1).mean() > 0.3
    if not weekly and (mostly_daily or rules.absent == "zero"):
        wide, listed = wide.asfreq("D"), listed.asfreq("D", fill_value=False)
    elif weekly and rules.absent == "zero":
        every = wide.index.union(pd.date_range(wide.index[0], wide.index[-1], freq="7D"))
        wide, listed = wide.reindex(every), listed.reindex(every, fill_value=False)
    unknown = (wide.columns.to_frame() == "").any(axis=1).to_numpy()
    zero = ~listed & (rules.absent == "zero")
    if not rules.absent and not (wide == 0).any(axis=None) and wide.min(axis=None) <= SMALL / 2:
        zero = ~listed & (wide.rolling(5, center=True, min_periods=1).median().ffill().bfill() <= SMALL)
    if absent := int(zero.loc[:, ~unknown].sum(axis=None)):
        why = (
            ""
            if rules.absent
            else ", because the file lists no zero and their neighbours are small. If not, give --absent missing"
        )
        table.note(f"took {several(absent, 'absent row')} for zero{why}.")
    wide = wide.mask(zero, 0)
    reported = wide.notna().T.groupby(level="region").transform("any").T
    wide = wide.mask(wide.isna() & unknown & reported, 0)
    if partly := int((_by_region(wide).isna() & wide.notna().T.groupby(level="region").any().T).sum(axis=None)):
        table.note(
            f"took {several(partly, 'date')} as missing, for want of a part's count. If absent rows are zeros, give "
            "--absent zero."
        )
    return wide


def _by_region(wide: pd.DataFrame) -> pd.DataFrame:
    """Date × region. A date that lacks one part is missing."""
    return wide.T.groupby(level="region").sum(skipna=False).T


def _as_new(table: Table, wide: pd.DataFrame, weekly: bool, rules: Rules) -> tuple[pd.DataFrame, bool, Rules]:
    if rules.kind == "cumulative":
        table.note("took the differences of the running totals. The first date has none.")
        return kinds.differences(wide), weekly, rules
    if rules.kind in ("7-day-sum", "7-day-mean"):
        wide = kinds.weekly(wide, 7 if rules.kind == "7-day-mean" else 1)
        table.note(f"took each {wide.index[0]:%A}'s {rules.kind} for the week that ends on that day.")
        return wide, True, rules._replace(gaps="missing")
    return wide, weekly, rules


def _corrected(table: Table, wide: pd.DataFrame) -> pd.DataFrame:
    if negative := int((wide < 0).sum(axis=None)):
        table.note(
            f"took {several(negative, 'negative correction')}, of {wide[wide < 0].sum(axis=None):,.0f} in all, off the "
            "days before."
        )
        return corrections.absorbed(wide)
    return wide


def _with_spans(table: Table, regions: pd.DataFrame, weekly: bool, rules: Rules) -> pd.DataFrame:
    found = {
        region: spacing.covered(counts.dropna(), weekly, rules.gaps, rules.kind == "cumulative", rules.absent == "zero")
        for region, counts in regions.items()
        if counts.notna().any()
    }
    if not found:
        raise table.error(
            table.cells.index[0], "no date has a complete count. Fill in the counts, or give --absent zero."
        )
    caught_up, missing, zeros, lost = (
        sum(getattr(each, name) for each in found.values()) for name in spacing.Covered._fields[1:]
    )
    if caught_up:
        among = f", which held {several(zeros, 'zero')}" if zeros else ""
        why = "" if rules.gaps or rules.kind == "cumulative" else ", going by their size. If not, give --gaps missing"
        table.note(f"took {several(caught_up, 'count')} to cover the gap before{among}{why}.")
    if lost:
        table.note(
            f"took {several(lost, 'zero')} among large counts for missing. If they are true, give --absent zero."
        )
    if missing:
        table.note(
            f"{several(missing, 'day inside the series is', 'days inside the series are')} missing, not zero. "
            "If the next count holds the gap, give --gaps catch-up."
        )
    rows = pd.concat({region: each.spans for region, each in found.items()}, names=["region", "end"]).reset_index(
        name="span"
    )
    counts = regions.stack().reindex(pd.MultiIndex.from_frame(rows[["end", "region"]])).to_numpy()
    return rows.assign(start=rows.end - pd.to_timedelta(rows.span - 1, "D"), count=counts)


def _by_age(table: Table, wide: pd.DataFrame, column: str) -> pd.DataFrame:
    """(Date, region) × the lowest age of each band."""
    keys = wide.columns.get_level_values(f"part_{column}") if column else pd.Index([""] * wide.shape[1])
    lowest = ages.starts(set(keys) - {""})
    if not lowest:
        if len(set(keys) - {""}) > 1:
            _refuse_overlap(table, column, set(keys) - {""})
            table.note(
                f"the labels of {table.headers[column]} are not bands of age such as 0-19, so ages are not used."
            )
        return pd.DataFrame(index=pd.MultiIndex.from_arrays([[], []]))
    by_age = wide.T.groupby([wide.columns.get_level_values("region"), keys.map(lowest)]).sum().T.stack(0)
    return by_age.set_axis(by_age.columns.astype(int), axis=1).sort_index(axis=1)


def _refuse_overlap(table: Table, column: str, keys: set[str]) -> None:
    if pair := ages.overlapping(keys):
        table.refuse(
            table.keys(column) == pair[1],
            column,
            f"overlaps {table.spellings(column)[table.label(column, pair[0])]!r}, so people would count twice. "
            f"Keep bands that follow one another, with --where {table.headers[column]}=BAND for each.",
        )
