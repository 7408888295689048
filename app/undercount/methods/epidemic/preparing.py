"""From checked tables to the model's regions: dates become numbered days, and ages become common bands."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.backcalculation import flags, reporting
from undercount.backcalculation.series import Series
from undercount.backcalculation.unknowns import Region
from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.methods.epidemic import pyramids
from undercount.reader.cells.ages import named
from undercount.reader.counts.matching import Place
from undercount.reader.counts.mixing import Mixing
from undercount.reader.counts.prevalence import Surveys
from undercount_equations.arrays import Array
from undercount_equations.errors import FitError

ORIGIN = pd.Timestamp("1900-01-01")  # a Monday
FEWEST_DAYS = 21
FEWEST_KEPT = 14  # of those, once misreported counts are left out
NONE = np.zeros(0, int)


def day_numbers(dates: pd.Series) -> Array:
    return (dates - ORIGIN).dt.days.to_numpy()


def dates(days: Array) -> pd.DatetimeIndex:
    return ORIGIN + pd.to_timedelta(days, "D")


class Bands(NamedTuple):
    """Lowest ages."""

    model: Array
    counts: dict[str, Array]  # the groups in which each file's counts are used; none for all ages together
    results: Array  # none if there are no results by age
    notes: list[str]


def bands(place: Place, published: list[str], surveyed: list[pd.DataFrame]) -> Bands:
    """`published` are the series whose severity is known by age."""
    files = {role: rows.columns[3:].to_numpy(int) for role, rows in place.counts.items() if len(rows.columns) > 3}
    aged, counts = [role for role in published if role in files], dict.fromkeys(place.counts, NONE)
    notes = [
        f"The {role} were added up over ages, because one share was given for all ages."
        for role in files
        if role not in (*aged, "cases")
    ]
    if not aged:
        model = pyramids.of_surveys(pd.concat(surveyed)) if surveyed else np.zeros(1, int)
        if "cases" in files:
            notes.append("The cases were added up over ages: rates by age need admissions or deaths by age.")
        return Bands(model, counts, NONE, notes)
    groups = pyramids.shared(*(files[role] for role in aged))
    if len(groups) < 2:
        groups, aged = files[aged[0]], aged[:1]
        notes.append("The deaths were added up over ages, because their bands share no edge with the admissions'.")
    counts |= dict.fromkeys(aged, groups)
    results = groups
    if "cases" in files:
        common = pyramids.shared(groups, files["cases"])
        counts["cases"] = results = common if len(common) > 1 else files["cases"]
    notes.append(f"Infections were fitted in the age bands {listing(named(groups), 21)}.")
    if any(not np.array_equal(files[role], results) for role in (*aged, "cases") if role in files):
        shared_out = "" if set(results) <= set(groups) else ", with each band's infections shared out by its people"
        notes.append(
            f"The files have different age bands, so results are given for {listing(named(results), 21)}{shared_out}."
        )
    return Bands(np.union1d(0, groups), counts, results, notes)


def _series(rows: pd.DataFrame, groups: Array, model: Array) -> Series:
    rows = rows.sort_values("start")
    by_age, membership = pyramids.merged(rows.iloc[:, 3:], groups), (groups[:, None] == model).astype(float)
    return Series(day_numbers(rows.start), rows.span.to_numpy(int), rows["count"].to_numpy(float), by_age, membership)


def region(place: Place, bands: Bands, mixing: Mixing | None, lead: int) -> tuple[Region, Series]:
    """The region, and its cases within its weeks."""
    roles = [role for role in place.counts if role != "cases"]
    series = {role: _series(place.counts[role], bands.counts[role], bands.model) for role in roles}
    series = {role: each for role, each in series.items() if _enough(each)}
    if not series:
        raise FitError(f"it needs at least {FEWEST_DAYS} days of data and {flags.FEW} {' or '.join(roles)}")
    first, last = min(s.days[0] for s in series.values()), max(s.days[-1] for s in series.values())
    days = np.arange(first // 7 * 7, last // 7 * 7 + 7)
    cases = place.counts["cases"]
    cases = cases[(day_numbers(cases.start) >= days[0]) & (day_numbers(cases.start) + cases.span - 1 <= days[-1])]
    if cases.empty:
        raise FitError(f"it has no count of cases within the dates of its {' and '.join(series)}")
    detected = _series(cases, bands.counts["cases"], bands.model)
    misreported = reporting.screened("cases", detected)[1]  # these stay, since each enters only its own week's rate
    for role, whole in series.items():
        kept, faults = reporting.screened(role, whole)
        can_spare = _enough(kept, FEWEST_KEPT)
        series[role] = kept if can_spare else whole
        misreported += [fault._replace(fitted=not can_spare) for fault in faults]
    people, ages_known = pyramids.pyramid(place.people, mixing), pyramids.known(place.people, mixing)
    exposed = pyramids.exposed(people, mixing)
    return Region(
        place.name, days, lead, people, exposed, bands.model, series, ages_known, tuple(misreported)
    ), detected


def _enough(series: Series, days: int = FEWEST_DAYS) -> bool:
    return bool(series.spans.sum() >= days and series.counts.sum() >= flags.FEW)


def survey_rows(surveys: Surveys, regions: list[Region]) -> pd.DataFrame:
    """The rows that the counts can speak to, with their `day`."""
    table, rows = surveys.table, surveys.rows.assign(day=day_numbers(surveys.rows.date))
    first, last = ({region.name: region.days[end] for region in regions} for end in (0, -1))
    first[""], last[""] = max(first.values()), min(last.values())
    table.drop(~rows.region.isin(first).sort_index(), "surveys of regions that have no result")
    rows = rows[rows.region.isin(first)]
    outside = ~rows.day.between(rows.region.map(first), rows.region.map(last))
    if outside.any():
        row = rows[outside].iloc[0]
        start, end = dates(np.array([first[row.region], last[row.region]])).strftime("%Y-%m-%d")
        if outside.all():
            raise InputError(
                f"{table.name}, row {row.name}: {row.date:%Y-%m-%d} is outside the weeks of the counts, {start} "
                f"to {end}, "
                "and so is every other survey. Give counts that cover a survey, or leave this file out."
            )
        table.drop(outside.sort_index(), f"surveys outside the weeks of the counts, {start} to {end}")
    return rows[~outside]
