"""A user's admissions, cases and population, matched region by region."""

from typing import NamedTuple

import pandas as pd

from undercount.errors import InputError
from undercount.inputs import ages, spf, totals
from undercount.inputs.population import Population
from undercount.inputs.series import ALL, Counts
from undercount.inputs.table import Table
from undercount.text import listing


class Place(NamedTuple):
    key: str
    name: str
    admissions: pd.DataFrame
    cases: pd.DataFrame
    people: pd.Series  # by the lowest age of each band; one entry if the file has no ages


def match(admissions: Counts, cases: Counts, population: Population) -> list[Place]:
    french = admissions.from_spf or cases.from_spf
    if french:
        admissions, cases = _french(admissions), _french(cases)
    people = _people(population, set(admissions.names), french)
    if french:  # these files hold every region, so the others say which are wanted
        wanted = set(people.region).intersection(admissions.names, cases.names)
        admissions, cases = _only(admissions, wanted), _only(cases, wanted)
    if len(admissions.names) == 1:  # a file that names no region is about the only one there is
        (only,) = admissions.names
        if list(cases.names) == [ALL] or (only == ALL and len(cases.names) == 1):
            cases = cases._replace(rows=cases.rows.assign(region=only), names=admissions.names)
        if only == ALL and people.region.nunique() > 1:
            population.table.note("added up its regions, because the admissions name none.")
        if only == ALL or set(people.region) == {ALL}:
            people = people.assign(region=only)
    _refuse_unmatched(admissions, cases.table, cases.names)
    _refuse_unmatched(cases, admissions.table, admissions.names)
    _refuse_unmatched(admissions, population.table, {key: key for key in people.region})
    if unused := sorted(set(people.region) - set(admissions.names)):
        population.table.note(f"no counts for {listing(unused)}.")
    split = [dict(list(rows.groupby("region"))) for rows in (admissions.rows, cases.rows, people)]
    return [
        Place(
            key,
            name,
            split[0].get(key, admissions.rows[:0]),
            split[1].get(key, cases.rows[:0]),
            split[2][key].groupby("age").people.sum(),
        )
        for key, name in admissions.names.items()
    ]


def _french(counts: Counts) -> Counts:
    names = {
        spf.ALIASES.get(key, key): spf.ALIASES[key].upper() if key in spf.ALIASES else name
        for key, name in counts.names.items()
    }
    return counts._replace(rows=counts.rows.assign(region=counts.rows.region.replace(spf.ALIASES)), names=names)


def _only(counts: Counts, wanted: set[str]) -> Counts:
    left_out = [name for key, name in counts.names.items() if key not in wanted]
    if not (counts.from_spf and wanted and left_out):
        return counts
    counts.table.note(f"left out {listing(left_out)}, which the other files lack.")
    return counts._replace(
        rows=counts.rows[counts.rows.region.isin(wanted)], names={k: n for k, n in counts.names.items() if k in wanted}
    )


def _people(population: Population, wanted: set[str], french: bool) -> pd.DataFrame:
    table = population.table
    region, age, sex = (table.find(role) for role in ("region", "age", "sex"))
    totals.drop_labelled(table, [region, age, sex, *population.columns[:1]])
    totals.drop_sums(table, [region, age, sex], population.people.to_frame())
    if region:
        table.groups(region)
        totals.drop_subtotals(table, region, population.people, wanted | set(spf.ALIASES if french else ()))
    people = pd.DataFrame(
        {
            "people": population.people[table.cells.index],
            "region": table.keys(region).replace(spf.ALIASES if french else {}) if region else ALL,
            "age": ages.lowest_in(table, age) if age else 0.0,
        }
    )
    parts = {column: table.keys(column) for column in (sex, "dep") if column in table.cells}
    table.refuse_repeats(people[["region", "age"]].assign(**parts), "region and age" if age else "region")
    table.refuse(
        people.groupby("region").people.transform("sum") == 0,
        str(population.people.name),
        "leaves its region empty. Give the number of people.",
    )
    if region and age:
        lacking = people.groupby("region").age.transform("nunique") < people.age.nunique()
        table.refuse(
            lacking,
            region,
            "lacks an age band that another region has. Check its spelling, and give every region the same bands.",
        )
    return people


def _refuse_unmatched(counts: Counts, other: Table, theirs: dict[str, str]) -> None:
    for key, name in counts.names.items():
        if key in theirs:
            continue
        unnamed, named = (counts.table, other) if list(counts.names) == [ALL] else (other, counts.table)
        if [ALL] in (list(counts.names), list(theirs)):
            raise InputError(
                f"{unnamed.name}: the header has no column region, but {named.name} has several regions. Add one."
            )
        rows = counts.rows.row[counts.rows.region == key]
        raise counts.table.error(
            rows.min() if len(rows) else counts.table.cells.index[0],
            f"region {name!r} is not in {other.name}, which has {listing(theirs.values(), 8)}. "
            "Use the same names in every file.",
        )
