"""From the files to the fitted tables: which regions can be fitted, which are fitted together, and what was found."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.backcalculation import antibodies
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.series import Series
from undercount.backcalculation.unknowns import Region
from undercount.common.errors import InputError
from undercount.common.sweep import sweep
from undercount.methods.epidemic import assumptions, fitting, preparing, reading
from undercount.methods.epidemic.given import Given, Run
from undercount.methods.epidemic.pooling import Pool
from undercount.methods.epidemic.reading import Files
from undercount_equations.arrays import Array
from undercount_equations.errors import FitError

Inputs = tuple[list[Region], list[Series], dict[str, pd.DataFrame], Array, Assumptions]  # of one fit


class Prepared(NamedTuple):
    assumed: Assumptions
    files: Files
    bands: preparing.Bands
    regions: list[Region]
    cases: dict[str, Series]
    failed: dict[str, str]
    surveyed: dict[str, pd.DataFrame]
    groups: list[list[Region]]  # the regions that are fitted together


class Outcome(NamedTuple):
    tables: dict[str, pd.DataFrame]  # by their names in `Detection`
    regions: list[Region]  # those that have a result
    failed: dict[str, str]  # why the others have none
    shares: list[fitting.FittedShare]
    drift_at_bound: set[str]
    anchors: set[str]  # the kinds of survey that entered the fit
    pool: Pool


def prepare(given: Given, shared_age_mix: bool, files: Files | None) -> Prepared:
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
    if (
        given.epidemic.infected_before is None
        and "serology" in surveyed
        and _shows_earlier(surveyed["serology"], regions)
    ):
        assumed = assumed._replace(earlier=antibodies.UNKNOWN_EARLIER)
    groups = [regions] if surveyed else [[region] for region in regions]
    return Prepared(assumed, files, bands, regions, cases, failed, surveyed, groups)


def only_pool(prepared: Prepared, seed: int) -> Pool:
    """Every region must have a fit."""
    if prepared.failed:
        _refuse_if_none([], prepared.failed, prepared.files)
    fits = [fitting.without_tables(*_inputs(prepared, group), seed) for group in prepared.groups]
    return Pool([own for each in fits for own in each], prepared.bands.results, seed)


def fit(prepared: Prepared, run: Run) -> Outcome:
    groups, seed = prepared.groups, int(run.seed)
    tasks = [(_inputs(prepared, group), seed, run.refit) for group in groups]
    attempts = sweep(_attempt, tasks, "Fitting" if run.progress else "", workers=0 if len(groups) > 12 else 1)
    failed = dict(prepared.failed)
    for group, attempt in zip(groups, attempts, strict=True):
        failed |= {region.name: attempt for region in group if isinstance(attempt, str)}
    fits = [attempt for attempt in attempts if not isinstance(attempt, str)]
    _refuse_if_none(fits, failed, prepared.files)

    tables = {name: _joined([piece for each in fits for piece in each.tables[name]], name) for name in fitting.COLUMNS}
    tables["sensitivity"] = _sensitivity(tables.pop("ratios"))
    return Outcome(
        tables,
        [region for region in prepared.regions if region.name not in failed],
        failed,
        [share for each in fits for share in each.shares],
        {role for each in fits for role in each.drift_at_bound},
        {kind for kind, rows in prepared.surveyed.items() if not rows.held_out.all()},
        Pool([own for each in fits for own in each.weeks], prepared.bands.results, seed),
    )


def _inputs(prepared: Prepared, group: list[Region]) -> Inputs:
    cases = [prepared.cases[region.name] for region in group]
    return group, cases, prepared.surveyed, prepared.bands.results, prepared.assumed


def _attempt(inputs: Inputs, seed: int, refit: bool) -> fitting.Fitted | str:
    try:
        return fitting.fit(*inputs, seed, refit)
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
