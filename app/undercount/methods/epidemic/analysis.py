"""One call of `detection`: the fit, and then what the user must be told about it."""

from undercount.methods.epidemic import backlogs, by_tests, cautions, notes, outcome
from undercount.methods.epidemic.given import Given
from undercount.methods.epidemic.outcome import Outcome, Prepared
from undercount.methods.epidemic.pooling import Pool
from undercount.methods.epidemic.reading import Files
from undercount.methods.epidemic.result import Detection
from undercount.methods.result import files_among


def pool(given: Given, shared_age_mix: bool = True, files: Files | None = None) -> Pool:
    """Only what `Detection.period` needs."""
    return outcome.only_pool(outcome.prepare(given, shared_age_mix, files), int(given.run.seed))


def analyse(given: Given, shared_age_mix: bool = True, files: Files | None = None) -> Detection:
    """`shared_age_mix` is no option. It is there to show what that part of the model changes.

    `files` are those of `given`, if they were read already.
    """
    prepared = outcome.prepare(given, shared_age_mix, files)
    found = outcome.fit(prepared, given.run)
    assumed, tables = prepared.assumed, found.tables
    tables["rates"], on_tests = by_tests.added(tables["rates"], prepared.files, found.regions, assumed)
    sets_level = len(assumed.shares) == 1 and not found.anchors
    return Detection(
        **tables,
        failed=found.failed,
        notes=[*_on_the_answer(given, prepared, found), *_on_the_inputs(given, prepared, found, on_tests)],
        counted="infections" if assumed.all_infections else "symptomatic cases",
        _inputs=files_among(*given.sources._replace(country=None)),
        _at_least=_rests_on_deaths(given, prepared, found) and cautions.overall_in_doubt(found.regions),
        _covid=() if found.anchors or notes.known_shares(assumed) else tuple(assumed.published()),
        _french=any(table.adapted for table in prepared.files.tables.values()),
        _pool=found.pool,
        _left_out=backlogs.on_the_answer(found.regions, prepared.files.places, prepared.files.tables, sets_level),
    )


def _rests_on_deaths(given: Given, prepared: Prepared, found: Outcome) -> bool:
    """Whether the published fatality ratio sets the level, with every death taken as recorded."""
    return "deaths" in prepared.assumed.published() and not found.anchors and given.epidemic.deaths_recorded is None


def _on_the_answer(given: Given, prepared: Prepared, found: Outcome) -> list[str]:
    """What sets its level, and then the warnings."""
    assumed, rates = prepared.assumed, found.tables["rates"]
    has_second_opinion = "infected_by_tests" in rates and not found.anchors
    return [
        notes.level(assumed, found.tables["surveys"]),
        *notes.covid_values(assumed, set(prepared.surveyed)),
        *(cautions.on_deaths_alone(assumed) if _rests_on_deaths(given, prepared, found) else []),
        *(cautions.on_deaths(found.regions) if _rests_on_deaths(given, prepared, found) else []),
        *(cautions.on_tests(cautions.beside_tests(rates)) if has_second_opinion else []),
        *cautions.on_reporting(found.regions, backlogs.remedy(found.regions, prepared.files.places)),
        *cautions.on_ages(assumed, found.regions, bool(found.anchors)),
        *cautions.on_weeks(assumed, rates),
        *cautions.on_fit(assumed, found.tables),
        *cautions.on_shares(found.shares, found.drift_at_bound),
    ]


def _on_the_inputs(given: Given, prepared: Prepared, found: Outcome, on_tests: list[str]) -> list[str]:
    """What was read and assumed."""
    assumed, files, bands = prepared.assumed, prepared.files, prepared.bands
    return [
        *notes.unused(given),
        *files.notes(),
        *files.accounts([role for role, groups in bands.counts.items() if len(groups)]),
        *bands.notes,
        *notes.on_ages(files, bool(assumed.published()) or len(bands.model) > 1),
        *notes.fitted_shares(found.shares, assumed),
        *notes.constants(assumed, found.anchors),
        *on_tests,
        *([notes.on_earlier(assumed, prepared.regions)] if given.epidemic.infected_before is None else []),
        *notes.on_gaps(files.places, prepared.regions, prepared.cases),
        *(f"Region {name!r} has no result: {why}." for name, why in found.failed.items()),
    ]
