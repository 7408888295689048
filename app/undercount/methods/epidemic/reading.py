"""All the files of one call of `detection`: opened together, so that one message can say what they lack."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from undercount.common.errors import InputError, check_choice
from undercount.methods import accounts
from undercount.methods.epidemic import backlogs, coverage
from undercount.methods.epidemic.given import Given, Layout
from undercount.reader import population
from undercount.reader.cells import ages
from undercount.reader.columns import lacking, regions
from undercount.reader.columns.hints import Hints, Pairs, pairs
from undercount.reader.columns.regions import ALL
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.counts import age_coverage, count_columns, entries, kinds, matching, mixing, mixups, prevalence
from undercount.reader.counts.count_columns import SERIES, TESTS, CountColumns
from undercount.reader.counts.counting import Counts, read_counts
from undercount.reader.counts.matching import Place
from undercount.reader.counts.mixing import Mixing
from undercount.reader.counts.prevalence import Surveys
from undercount.reader.counts.rules import Rules
from undercount.reader.tables import opening, totals, wide
from undercount.reader.tables.table import NothingLeft, Source, Table
from undercount.sources import spf

SURVEYS = ("serology", "prevalence")
FILES = ("admissions", "deaths", "cases", "population", *SURVEYS)
ROLES = tuple(
    dict.fromkeys([*SERIES, TESTS, "population", *count_columns.ROLES, "positive", "prevalence", *prevalence.ROLES])
)


class Files(NamedTuple):
    tables: dict[str, Table]  # by role
    places: list[Place]
    surveys: dict[str, Surveys]
    mixing: Mixing | None
    tests: dict[str, pd.DataFrame]  # `start`, `span` and `count`, by the name of each place that has any
    failed: dict[str, str]  # why a region with counts is not among the places, by its name
    counts: dict[str, Counts]  # by role, as each file has them

    def notes(self) -> list[str]:
        on_tables = dict.fromkeys(note for table in self.tables.values() for note in table.notes)
        return [*on_tables, *(self.mixing.notes if self.mixing else [])]

    def accounts(self, by_age: list[str]) -> list[str]:
        """What was read. `by_age` are the series whose ages were kept apart."""
        people = self.tables["population"]
        kept = people.find_each("age") if self.places[0].key == ALL else people.find_each("region", "age")
        added = [column for column in people.find_each("region", "sex") if column not in kept]
        used = {role: accounts.columns_of(counts) for role, counts in self.counts.items()}
        used["population"] = [people.find("population"), *kept, *added]
        taken: dict[str, set[str]] = {table.name: set() for table in self.tables.values()}  # one file may serve twice
        for role, columns in used.items():
            taken[self.tables[role].name] |= accounts.headers(self.tables[role], columns)
        size = sum(place.people.sum() for place in self.places)
        return [
            *(accounts.of_counts(each, role in by_age, taken[each.table.name]) for role, each in self.counts.items()),
            accounts.of_population(people, size, kept, added, taken[people.name]),
            *map(accounts.of_rounds, self.surveys.values()),
        ]


def declared_kinds(given: Pairs, roles: list[str]) -> dict[str, str]:
    found = dict(pairs("counts", given, "ROLE=KIND"))
    for role, kind in found.items():
        check_choice("The role in --counts", role, tuple(each for each in (*SERIES, TESTS) if each in roles))
        check_choice(f"--counts {role}", kind, kinds.KINDS)
    return found


def _open(source: Source, role: str, hints: Hints) -> Table:
    if role in SURVEYS:
        return opening.read(source, role, ("positive", "prevalence"), hints, prevalence.ROLES)
    if role == "population":
        return opening.read(source, role, (role,), hints, population.ROLES)
    table = opening.read(source, role, (role,), hints, count_columns.ROLES)
    wide.dates_to_rows(table, role)
    return table


def read(given: Given, by_age: list[str]) -> Files:
    """`given` are the arguments of `detection`. `by_age` are the series whose severity goes by age."""
    named, layout = given.sources, given.layout
    if named.cases is None or named.population is None or (named.admissions is None and named.deaths is None):
        raise InputError("Give --cases and --population, with --admissions, --deaths or both.")
    if named.contacts is not None and named.country:
        raise InputError("--contacts and --country both say who meets whom. Give one of the two.")
    sources = {role: source for role in (*FILES, TESTS) if (source := getattr(named, role)) is not None}
    hints = Hints.given(layout.column, layout.where, layout.encoding, ROLES, layout.sheet)
    hints.date_order, rules = layout.date_order, _rules(layout)
    declared = declared_kinds(layout.counts, list(sources))
    tables = {role: _open(source, role, hints) for role, source in sources.items()}
    people, series = tables["population"], [role for role in (*SERIES, TESTS) if role in tables]
    kind = {role: spf.adapt(tables[role], role) or declared.get(role, rules.kind) for role in series}
    layouts = _columns(tables, kind, hints)
    mixups.check(
        sources, tables, layouts, {"admissions": given.delays.admission_delay, "deaths": given.delays.death_delay}
    )

    region = people.find("region")
    rules = rules._replace(known_regions=frozenset(people.keys(region)) - {""} if region else frozenset())
    counts = _counts(tables, layouts, {role: rules._replace(kind=kind[role]) for role in series})
    tests = counts.pop(TESTS, None)
    aliases = spf.ALIASES if any(tables[role].adapted for role in series) else {}
    unpeopled = population.drop_unpeopled(people, counts[series[0]].names)
    peopled = {role: matching.keeping(each, set(each.names) - set(unpeopled)) for role, each in counts.items()}
    matched = matching.match(peopled, population.read_population(people), aliases)
    age_coverage.check(counts, people, by_age)
    coverage.check(people, matched, counts)
    backlogs.spread(layout, matched, tables, _uncut(given, by_age) if layout.spread and rules.start else [])
    surveys = {
        role: matching.placed(
            prevalence.read_surveys(tables[role], rules.date_order, rules.weeks), matched, aliases, unpeopled
        )
        for role in SURVEYS
        if role in tables
    }
    _note_doubts(given, tables)
    return Files(
        tables,
        matched,
        surveys,
        mixing.given(named.contacts, named.country, people, layout.encoding),
        matching.tests_by_place(tests, matched, aliases) if tests else {},
        dict.fromkeys(unpeopled.values(), f"its population is empty in {Path(people.name).name}"),
        counts | ({TESTS: tests} if tests else {}),
    )


def _uncut(given: Given, by_age: list[str]) -> list[Place]:
    try:
        return read(given._replace(layout=given.layout._replace(start=None, spread=None)), by_age).places
    except InputError as error:
        raise InputError(f"--spread needs the days before --start too. {error}") from None


def _rules(layout: Layout) -> Rules:
    rules = Rules("new" if layout.not_cumulative else None, layout.absent, layout.gaps, layout.weeks, layout.date_order)
    rules = rules._replace(empty=layout.empty)
    return rules.between(layout.start, layout.end)


def _columns(tables: dict[str, Table], kind: dict[str, str | None], hints: Hints) -> dict[str, CountColumns]:
    """The columns of each series, or one message on what all the files lack."""
    people = tables["population"]
    spf.adapt(people, "population")
    added_up = "region" in people.declined  # where the counts are added up, so are its regions, without their total
    people.declined.discard("region")
    lacks = population.lacks(people)
    if not lacks:
        population.once(people)
    places = {label for column in people.candidates("region") for label in people.labels(column).unique()}
    for role in kind:
        if not count_columns.value_of(tables[role], role):
            wide.regions_to_rows(tables[role], role, {label for label in places if not totals.is_total(label)})
    regions.choose(list(tables.values()))
    layouts = {role: count_columns.of_counts(tables[role], role, kind[role]) for role in kind}
    for table in tables.values():
        if (age := table.find("age")) and (meant := ages.open_ends(table, age)):
            table.cells = table.cells.assign(**{age: table.keys(age).map(meant).fillna(table.cells[age])})
    lacks = [*(lack for each in layouts.values() for lack in each.lacks), *lacks]
    lacks += matching.population_lacks(people, added_up)
    lacks += [lack for role in SURVEYS if role in tables for lack in prevalence.lacks(tables[role])]
    lacking.refuse(lacks, hints)
    return layouts


def _counts(tables: dict[str, Table], layouts: dict[str, CountColumns], rules: dict[str, Rules]) -> dict[str, Counts]:
    """One message asks about all series that need declaring. The run goes on if no tests fall in its period."""
    dated = {role: entries.dated(tables[role], layouts[role], rules[role]) for role in layouts if role != TESTS}
    totals.agree([tables[role] for role in dated])
    found, questions = {}, []
    for role, columns in layouts.items():
        try:
            found[role] = read_counts(tables[role], columns, rules[role], dated.get(role))
        except kinds.Undeclared as error:
            questions.append(str(error))
        except NothingLeft:
            if role != TESTS:
                raise
            tables[role].note("no tests for any region: it has no count above zero in this period.")
    if questions or any(each.kind == "cumulative" for each in rules.values()):
        questions += [each.question for each in found.values() if each.question]
    if questions:
        raise InputError(" ".join(questions))
    return found


def _note_doubts(given: Given, tables: dict[str, Table]) -> None:
    first = next(iter(tables.values()))
    if set(first.filters) & set(SYNONYMS["region"]):
        for table in (tables[role] for role in SURVEYS if role in tables):
            if not table.find("region"):
                table.note("it names no region, so it was taken for a survey of only the places that --where kept.")
    if tables["cases"].adapted and (given.epidemic.cases_are != "all" or not given.delays.test_delay):
        tables["cases"].note(
            "these are all positives by date of test, so --cases-are all and a --test-delay suit them."
        )
