"""All regions of a user's files: which can be fitted, which are fitted together, and what was found."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.backcalculation import antibodies
from undercount.backcalculation.epidemic import Region
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.series import Series
from undercount.errors import FitError, InputError
from undercount.reader.epidemic import Place
from undercount.reader.mixing import Mixing
from undercount.reader.prevalence import Surveys
from undercount.studies.own_epidemic import fitting, layout, notes
from undercount.studies.own_epidemic.periods import Periods
from undercount.studies.sweep import sweep
from undercount.text import listing


class Inputs(NamedTuple):
    source: str  # the name of the first series, for messages
    places: list[Place]
    surveys: dict[str, Surveys]
    mixing: Mixing | None


class Analysis(NamedTuple):
    tables: dict[str, pd.DataFrame]
    failed: dict[str, str]
    periods: Periods
    headlines: list[str]  # the notes that come before those on the files
    notes: list[str]


def analyse(
    inputs: Inputs, assumed: Assumptions, earlier_given: bool, seed: int, progress: bool, refit: bool
) -> Analysis:
    published = assumed.published()
    bands = layout.bands(inputs.places[0], published, [each.rows for each in inputs.surveys.values()])
    lead = max(each.lead() for each in (assumed, *fitting.alternatives(assumed).values()))
    regions, cases, failed = [], {}, {}
    for place in inputs.places:
        try:
            region, cases[place.name] = layout.region(place, bands, inputs.mixing, lead)
            regions.append(region)
        except FitError as error:
            failed[place.name] = str(error)
    _refuse_if_none(regions, failed, inputs.source)
    _check_changes(assumed, regions)
    surveyed = {kind: layout.survey_rows(each, regions) for kind, each in inputs.surveys.items()}
    if not earlier_given and "serology" in surveyed and _shows_earlier(surveyed["serology"], regions):
        assumed = assumed._replace(earlier=antibodies.UNKNOWN_EARLIER)

    groups = [regions] if surveyed else [[region] for region in regions]
    tasks = [(group, [cases[r.name] for r in group], surveyed, bands.results, assumed, seed, refit) for group in groups]
    outcomes = sweep(_attempt, tasks, "Fitting" if progress else "", workers=0 if len(groups) > 12 else 1)
    for group, outcome in zip(groups, outcomes, strict=True):
        failed |= {region.name: outcome for region in group if isinstance(outcome, str)}
    fits = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    _refuse_if_none(fits, failed, inputs.source)

    tables = {name: _joined([piece for fit in fits for piece in fit.tables[name]], name) for name in fitting.COLUMNS}
    tables["sensitivity"] = _sensitivity(tables.pop("ratios"))
    used = {kind for kind, rows in surveyed.items() if not rows.held_out.all()}
    headlines = [notes.level(assumed, tables["surveys"]), *notes.covid_values(assumed, set(surveyed))]
    remarks = [
        *bands.notes,
        *_on_ages(inputs, bool(published) or len(bands.model) > 1),
        *notes.constants(assumed, tables["rates"], used),
        *([] if earlier_given else [_on_earlier(assumed, regions)]),
        *_on_gaps(inputs.places, regions, cases),
        *(f"Region {name!r} has no result: {why}." for name, why in failed.items()),
    ]
    periods = Periods([own for fit in fits for own in fit.draws], bands.results, seed)
    return Analysis(tables, failed, periods, headlines + notes.warnings(assumed, tables), remarks)


def _attempt(regions: list[Region], cases: list[Series], *rest: object) -> fitting.Fitted | str:
    try:
        return fitting.fit(regions, cases, *rest)  # type: ignore[arg-type]
    except FitError as error:
        return str(error)


def _refuse_if_none(left: list, failed: dict[str, str], source: str) -> None:
    if not left:
        name, why = next(iter(failed.items()))
        raise InputError(
            f"{source}: region {name!r} cannot be fitted: {why}. "
            "Give a longer series or merge regions, and check that the files cover the same dates."
        )


def _check_changes(assumed: Assumptions, regions: list[Region]) -> None:
    """Transmission changes before the counts show it, so a date may lie a little before them."""
    first, last = min(r.days[0] for r in regions) - assumed.run_in(), max(r.days[-1] for r in regions)
    for change in assumed.changes:
        if not first <= change <= last:
            day, start, end = layout.dates(np.array([change, first, last])).strftime("%Y-%m-%d")
            raise InputError(
                f"--changes: {day} is outside the {' and '.join(assumed.shares)}, which show infections from {start} "
                f"to {end}. Correct or remove it."
            )


def _shows_earlier(rows: pd.DataFrame, regions: list[Region]) -> bool:
    """Antibodies can tell earlier infections from the series' own if half of the counts fall between two rounds."""
    days = rows.day[~rows.held_out]
    series = [next(iter(region.series.values())) for region in regions]
    by_first, by_last = (sum(s.counts[s.first_days < day].sum() for s in series) for day in (days.min(), days.max()))
    return bool(by_last > 2 * by_first)


def _joined(pieces: list[pd.DataFrame], name: str) -> pd.DataFrame:
    table = pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame()
    return table.reindex(columns=fitting.COLUMNS[name])


def _sensitivity(ratios: pd.DataFrame) -> pd.DataFrame:
    change = (ratios.ratio - 1).groupby(ratios.assumption, sort=False)
    spread = {"change": change.median(), "change_low": change.quantile(0.05), "change_high": change.quantile(0.95)}
    return pd.DataFrame(spread).reset_index()


def _on_ages(inputs: Inputs, ages_matter: bool) -> list[str]:
    found = []
    if ages_matter and not inputs.mixing:
        found.append("Assumed even mixing between ages, because neither --contacts nor --country was given.")
    if ages_matter and not inputs.mixing and any(len(place.people) == 1 for place in inputs.places):
        found.append("Assumed the age structure of France, because the population has no ages.")
    if len(inputs.places) > 1 and any((each.rows.region == "").any() for each in inputs.surveys.values()):
        found.append("A survey with no region stands for all the fitted regions together.")
    return found


def _on_earlier(assumed: Assumptions, regions: list[Region]) -> str:
    (start,) = layout.dates(np.array([min(r.days[0] for r in regions) - assumed.run_in()])).strftime("%Y-%m-%d")
    if assumed.earlier.doubt:
        return (
            f"The share infected before {start} was fitted to the antibody surveys. If you know it, give "
            "--infected-before."
        )
    return f"Assumed that nobody was infected before {start}. If some were, give their share with --infected-before."


def _on_gaps(places: list[Place], regions: list[Region], cases: dict[str, Series]) -> list[str]:
    counts = {place.name: place.counts for place in places}
    outside = [r.name for r in regions if len(cases[r.name].counts) < len(counts[r.name]["cases"])]
    found = [f"Cases outside the weeks of the fit have no rate, in {listing(outside)}."] if outside else []
    for role in ("admissions", "deaths"):
        if few := [r.name for r in regions if role in counts[r.name] and role not in r.series]:
            found.append(f"The {role} were too few to be used in {listing(few)}.")
    return found
