"""One call of `detection`: which regions can be fitted, which are fitted together, and what was found."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.errors import FitError, InputError
from undercount.common.sweep import sweep
from undercount.equations.backcalculation import antibodies
from undercount.equations.backcalculation.model import Assumptions
from undercount.equations.backcalculation.series import Series
from undercount.equations.backcalculation.unknowns import Region
from undercount.methods.epidemic import assumptions, by_tests, cautions, fitting, notes, preparing, reading
from undercount.methods.epidemic.pooling import Pool
from undercount.methods.epidemic.reading import Files
from undercount.methods.epidemic.result import Detection
from undercount.methods.result import files_among


class Prepared(NamedTuple):
    assumed: Assumptions
    files: Files
    bands: preparing.Bands
    regions: list[Region]
    cases: dict[str, Series]
    failed: dict[str, str]
    surveyed: dict[str, pd.DataFrame]
    groups: list[list[Region]]  # the regions that are fitted together


def _prepared(given: SimpleNamespace, shared_age_mix: bool, files: Files | None) -> Prepared:
    assumed = assumptions.of(given)._replace(shared_age_mix=shared_age_mix)
    files = files or reading.read(given, assumed.published())
    bands = preparing.bands(files.places[0], assumed.published(), [each.rows for each in files.surveys.values()])
    lead = max(each.lead() for each in (assumed, *fitting.alternatives(assumed).values()))
    regions, cases, failed = [], {}, dict(files.failed)
    for place in files.places:
        try:
            region, cases[place.name] = preparing.region(place, bands, files.mixing, lead)
            regions.append(region)
        except FitError as error:
            failed[place.name] = str(error)
    _refuse_if_none(regions, failed, files)
    _check_changes(assumed, regions)
    surveyed = {kind: preparing.survey_rows(each, regions) for kind, each in files.surveys.items()}
    if given.infected_before is None and "serology" in surveyed and _shows_earlier(surveyed["serology"], regions):
        assumed = assumed._replace(earlier=antibodies.UNKNOWN_EARLIER)
    groups = [regions] if surveyed else [[region] for region in regions]
    return Prepared(assumed, files, bands, regions, cases, failed, surveyed, groups)


def pool(given: SimpleNamespace, shared_age_mix: bool = True, files: Files | None = None) -> Pool:
    """Only what `Detection.period` needs. Every region must have a fit."""
    assumed, files, bands, _, cases, failed, surveyed, groups = _prepared(given, shared_age_mix, files)
    if failed:
        _refuse_if_none([], failed, files)
    shared = surveyed, bands.results, assumed, int(given.seed)
    fits = [fitting.without_tables(group, [cases[region.name] for region in group], *shared) for group in groups]
    return Pool([own for fit in fits for own in fit], bands.results, int(given.seed))


def analyse(given: SimpleNamespace, shared_age_mix: bool = True, files: Files | None = None) -> Detection:
    """`shared_age_mix` is no option. It is there to show what that part of the model changes.

    `files` are those of `given`, if they were read already.
    """
    assumed, files, bands, regions, cases, failed, surveyed, groups = _prepared(given, shared_age_mix, files)
    earlier_given = given.infected_before is not None
    shared = surveyed, bands.results, assumed, int(given.seed), given.refit
    tasks = [(group, [cases[region.name] for region in group], *shared) for group in groups]
    outcomes = sweep(_attempt, tasks, "Fitting" if given.progress else "", workers=0 if len(groups) > 12 else 1)
    for group, outcome in zip(groups, outcomes, strict=True):
        failed |= {region.name: outcome for region in group if isinstance(outcome, str)}
    fits = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    _refuse_if_none(fits, failed, files)

    tables = {name: _joined([piece for fit in fits for piece in fit.tables[name]], name) for name in fitting.COLUMNS}
    tables["sensitivity"] = _sensitivity(tables.pop("ratios"))
    fitted = [region for region in regions if region.name not in failed]
    shares = [each for fit in fits for each in fit.shares]
    used = {kind for kind, rows in surveyed.items() if not rows.held_out.all()}
    tables["rates"], on_tests = by_tests.added(tables["rates"], files, fitted, assumed)
    compared = cautions.beside_tests(tables["rates"]) if "infected_by_tests" in tables["rates"] and not used else None
    on_deaths = (
        cautions.on_deaths(fitted)
        if "deaths" in assumed.published() and not used and given.deaths_recorded is None
        else []
    )
    remarks = [
        notes.level(assumed, tables["surveys"]),
        *notes.covid_values(assumed, set(surveyed)),
        *on_deaths,
        *([] if compared is None else cautions.on_tests(compared)),
        *cautions.on_reporting(fitted),
        *cautions.on_ages(assumed, fitted, bool(used)),
        *cautions.on_weeks(assumed, tables["rates"]),
        *cautions.on_fit(assumed, tables),
        *cautions.on_shares(shares, {role for fit in fits for role in fit.drift_at_bound}),
        *notes.unused(given),
        *files.notes(),
        *files.accounts([role for role, groups in bands.counts.items() if len(groups)]),
        *bands.notes,
        *notes.on_ages(files, bool(assumed.published()) or len(bands.model) > 1),
        *notes.fitted_shares(shares, assumed),
        *notes.constants(assumed, used),
        *on_tests,
        *([] if earlier_given else [notes.on_earlier(assumed, regions)]),
        *notes.on_gaps(files.places, regions, cases),
        *(f"Region {name!r} has no result: {why}." for name, why in failed.items()),
    ]
    return Detection(
        **tables,
        failed=failed,
        notes=remarks,
        counted="infections" if assumed.all_infections else "symptomatic cases",
        _inputs=files_among(*(getattr(given, role) for role in (*reading.FILES, reading.TESTS, "contacts"))),
        _at_least=bool(on_deaths) and cautions.overall_in_doubt(fitted),
        _covid=() if used or notes.known_shares(assumed) else tuple(assumed.published()),
        _french=any(table.adapted for table in files.tables.values()),
        _pool=Pool([own for fit in fits for own in fit.weeks], bands.results, int(given.seed)),
    )


def _attempt(regions: list[Region], cases: list[Series], *rest: object) -> fitting.Fitted | str:
    try:
        return fitting.fit(regions, cases, *rest)  # type: ignore[arg-type]
    except FitError as error:
        return str(error)


def _refuse_if_none(left: list, failed: dict[str, str], files: Files) -> None:
    if not left:
        name, why = next(iter(failed.items()))
        raise InputError(
            f"{next(iter(files.tables.values())).name}: region {name!r} cannot be fitted: {why}. "
            "Give a longer series or merge regions, and check that the files cover the same dates."
        )


def _check_changes(assumed: Assumptions, regions: list[Region]) -> None:
    """Transmission changes before the counts show it, so a date may lie a little before them."""
    first, last = min(r.days[0] for r in regions) - assumed.run_in(), max(r.days[-1] for r in regions)
    for change in assumed.changes:
        if not first <= change <= last:
            day, start, end = preparing.dates(np.array([change, first, last])).strftime("%Y-%m-%d")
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
