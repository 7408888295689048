"""A user's counts, surveys and population, matched region by region."""

from typing import NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import ages, labels
from undercount.reader.columns import regions, splits
from undercount.reader.columns.lacking import Lack, where_option
from undercount.reader.columns.regions import ALL
from undercount.reader.counts.counting import Counts
from undercount.reader.counts.prevalence import Surveys
from undercount.reader.population import Population
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table

Aliases = dict[str, str]  # from labels to the one name of their region


class Place(NamedTuple):
    key: str
    name: str
    counts: dict[str, pd.DataFrame]  # for each role: `start`, `span` and `count`, then the count of each age band
    people: pd.Series  # by the lowest age of each band; one entry if the file has no ages


def population_lacks(table: Table, added_up: bool) -> list[Lack]:
    """Rows that repeat an age, or the whole, have to be told apart, unless regions are to be `added_up`."""
    keys = [*regions.columns(table), *table.find_each("age", "sex")]
    others = splits.splitting(table, keys, [column for column in table.cells if column not in keys])
    for place in splits.places(table, others) if added_up else ():
        table.choose("region", place)
        others = splits.splitting(table, [*keys, place], [column for column in others if column != place])
    return splits.lacks(table, others)


def match(counts: dict[str, Counts], population: Population, aliases: Aliases) -> list[Place]:
    """The first of `counts` says which regions there are."""
    counts = {role: _renamed(each, aliases) for role, each in counts.items()}
    role, *others = counts
    people = _people(population, _places(counts[role]), aliases)
    wanted = set(people.region).intersection(*(each.names for each in counts.values()))
    counts = {role: _only(each, wanted) for role, each in counts.items()}
    first = counts[role]
    if len(first.names) == 1:  # a file that names no region is about the only one there is
        (only,) = first.names
        for other in others:
            if list(counts[other].names) == [ALL] or (only == ALL and len(counts[other].names) == 1):
                counts[other] = counts[other]._replace(rows=counts[other].rows.assign(region=only), names=first.names)
        if only == ALL and people.region.nunique() > 1:
            population.table.note(f"added up its regions, because the {role} name none.")
        if only == ALL or set(people.region) == {ALL}:
            people = people.assign(region=only)
    for other in others:
        _refuse_unmatched(first, counts[other].table, counts[other].names)
        _refuse_unmatched(counts[other], first.table, first.names)
    spelt = population.table.spellings(region) if (region := population.table.find("region")) else {}
    _refuse_unmatched(first, population.table, {key: spelt.get(key, key) for key in people.region})
    if unused := sorted(set(people.region) - set(first.names)):
        population.table.note(f"no counts for {listing(spelt.get(key, key) for key in unused)}.")
    split = {role: _by_region(each) for role, each in counts.items()}
    sizes = people.groupby(["region", "age"]).people.sum()
    return [
        Place(key, name, {role: split[role][key] for role in counts}, sizes[key]) for key, name in first.names.items()
    ]


def _places(counts: Counts) -> set[str]:
    """The labels of its regions, whether they are kept apart or added up, but for any that might be a total."""
    table, added_up = counts.table, set(counts.layout.parts) & set(regions.columns(counts.table))
    parts = {(column, label) for column in added_up for label in table.labels(column).unique()}
    return {*counts.names, *(label for _, label in parts - set(table.sums))} - {""}


def keeping(counts: Counts, keys: set[str]) -> Counts:
    names = {key: name for key, name in counts.names.items() if key in keys}
    return counts._replace(rows=counts.rows[counts.rows.region.isin(keys)], names=names)


def tests_by_place(tests: Counts, known: list[Place], aliases: Aliases) -> dict[str, pd.DataFrame]:
    """`start`, `span` and `count`, by the name of each place that has tests."""
    tests = _renamed(tests, aliases)
    split = {key: rows[["start", "span", "count"]] for key, rows in _by_region(tests).items()}
    if len(known) == 1 and ALL in (known[0].key, *split):
        if len(split) > 1:
            header = tests.table.headers[tests.table.find("region")]
            raise InputError(
                f"{tests.table.name} has several regions, but the counts name none. Add them up with --column "
                f"region=none, or keep one: {where_option(header)}"
            )
        split = {known[0].key: next(iter(split.values()))}
    found = {place.name: split[place.key] for place in known if len(split.get(place.key, ()))}
    if lacking := [place.name for place in known if place.name not in found]:
        has = "it has no column region" if ALL in split else f"it has {listing(tests.names.values(), 8)}"
        tests.table.note(f"no tests for {listing(lacking)}: {has}.")
    return found


def _by_region(counts: Counts) -> dict[str, pd.DataFrame]:
    rows = counts.rows[["start", "span", "count"]].join(counts.by_age)
    return dict.fromkeys(counts.names, rows[:0]) | dict(list(rows.groupby(counts.rows.region)))


def placed(surveys: Surveys, known: list[Place], aliases: Aliases, failed: dict[str, str]) -> Surveys:
    """The same rows with `region` as the name of a place, or empty for all of them.

    `failed` are the names of the regions that have counts but are no `Place`.
    """
    table, keys = surveys.table, surveys.rows.region
    names = {"": ""} | {place.key: place.name for place in known} | failed
    names |= {label: name for label, name in aliases.items() if name in names.values()}
    if list(names) == ["", ALL] and keys.nunique() == 1:
        if keys.iloc[0]:
            table.note(
                f"took {labels.shown(table.cells[table.find('region')].iloc[0])!r} for the region of the counts."
            )
        names[keys.iloc[0]] = ""
    table.refuse(
        ~keys.isin(names),
        table.find("region"),
        f"is not a region of the counts, which have {listing((place.name for place in known), 8)}. "
        "Use the same names, or leave the cell empty for a survey of all of them.",
    )
    youngest = min(place.people.index.min() for place in known)
    remedy = (
        f"is younger than the population, which starts at {youngest:g}. Remove the row, or give the whole population."
    )
    table.refuse((surveys.rows.high <= youngest).sort_index(), table.find("age"), remedy)
    return surveys._replace(rows=surveys.rows.assign(region=keys.map(names)))


def _renamed(counts: Counts, aliases: Aliases) -> Counts:
    if not aliases:
        return counts
    same = {label: labels.tight(name) for label, name in aliases.items()}
    names = {same.get(label, label): aliases.get(label, name) for label, name in counts.names.items()}
    return counts._replace(rows=counts.rows.assign(region=counts.rows.region.replace(same)), names=names)


def _only(counts: Counts, wanted: set[str]) -> Counts:
    """A file of our own sources holds every region, so the others say which are wanted."""
    left_out = [name for key, name in counts.names.items() if key not in wanted]
    if not (counts.table.adapted and wanted and left_out):
        return counts
    counts.table.note(f"left out {listing(left_out)}, which the other files lack.")
    return keeping(counts, wanted)


def _people(population: Population, wanted: set[str], aliases: Aliases) -> pd.DataFrame:
    table = population.table
    region, age, sex = (table.find(role) for role in ("region", "age", "sex"))
    totals.drop_labelled(table, [region, age, sex, *population.columns[:1]])
    table.no_totals |= wanted | set(aliases)
    totals.drop_sums(table, [region, age, sex], population.people.to_frame())
    if region:
        table.groups(region)
    sizes = _of_known_age(table, population.people[table.cells.index], region, age) if age else population.people
    people = pd.DataFrame(
        {
            "people": sizes[table.cells.index],
            "region": table.labels(region).replace({k: labels.tight(v) for k, v in aliases.items()}) if region else ALL,
            "age": ages.lowest_in(table, age) if age else 0.0,
        }
    )
    parts = {column: table.labels(column) for column in (sex, "dep", *regions.columns(table)) if column in table.cells}
    table.refuse_repeats(people[["region", "age"]].assign(**parts), "region and age" if age else "region")
    table.refuse(
        people.groupby("region").people.transform("sum") == 0,
        str(population.people.name),
        "leaves its region empty. Give the number of people.",
    )
    if region and age:
        _refuse_odd_bands(table, people, region, age)
    return people


def _refuse_odd_bands(table: Table, people: pd.DataFrame, region: str, age: str) -> None:
    """The bands that most regions have are taken to be right."""
    share = people.groupby("age").region.transform("nunique") / people.region.nunique()
    row, remedy = share.idxmin(), "Check its spelling, and give every region the same bands."
    place, band = (labels.shown(table.cells[column][row]) for column in (region, age))
    has_it = people.region.isin(people.region[people.age == people.age[row]])
    if share[row] < 0.5:
        raise table.error(row, f"{place!r} has the age band {band!r}, which most regions lack. {remedy}")
    table.refuse(~has_it, region, f"lacks the age band {band!r}. {remedy}")


def _of_known_age(table: Table, people: pd.Series, region: str, age: str) -> pd.Series:
    """People of unknown age are shared out over their region's ages."""
    ages.refuse_dates(table, age)
    unknown = ages.unknown(table, age) | table.keys(age).isin(labels.MISSING)
    places = table.labels(region) if region else [ALL] * len(people)
    known = people.mask(unknown, 0).groupby(places).transform("sum") / people.groupby(places).transform("sum")
    if not unknown.any() or not known.min() > 0.75:  # then they are refused as no age
        return people
    table.drop(unknown, "the unknown ages, whose people were shared out over the others")
    return people / known


def _refuse_unmatched(counts: Counts, other: Table, theirs: dict[str, str]) -> None:
    for key, name in counts.names.items():
        if key in theirs:
            continue
        unnamed, named = (counts.table, other) if list(counts.names) == [ALL] else (other, counts.table)
        if [ALL] in (list(counts.names), list(theirs)):
            raise InputError(
                f"{unnamed.name}: the header has no column region, but {named.name} has several regions. Name "
                "that column with --column region=HEADER, add the regions up with --column region=none, or keep one: "
                f"{where_option(named.headers[named.find('region')])}"
            )
        rows = counts.rows.row[counts.rows.region == key]
        raise counts.table.error(
            rows.min() if len(rows) else counts.table.cells.index[0],
            f"region {name!r} is not in {other.name}, which has {listing(theirs.values(), 8)}. "
            "Use the same names in every file, keep some with --where, or add them up with --column region=none.",
        )
