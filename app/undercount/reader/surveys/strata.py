"""Matching the strata of a survey with those of a population."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import ages, labels
from undercount.reader.columns.synonyms import SYNONYMS, column_key
from undercount.reader.population import Population
from undercount.reader.surveys.survey import Survey
from undercount.reader.tables import totals
from undercount.reader.tables.table import UNNAMED, Table

MOST_UNKNOWN = 0.25  # share of people without a stratum, beyond which the weighted estimate is refused
GROUP, PEOPLE = "_group", "_people"


class Strata(NamedTuple):
    """Both tables have one column of labels per stratum variable, then GROUP if the population knows the groups."""

    sample: pd.DataFrame  # "" where a person's stratum is unknown
    people: pd.DataFrame  # with PEOPLE; margins have "" in all but one variable
    variables: list[str]
    joint: bool
    spellings: dict[str, str]  # of the labels, as the population file has them
    group: str  # "own" if each group has its own population, "margin" if the groups are one more margin, or else empty
    columns: list[str]  # of the population, that were matched
    other_margins: dict[str, set[str]]  # the keys of each margin that was not

    def named(self, strata: Iterable[tuple[str, ...]]) -> str:
        return listing((" / ".join(self.spellings.get(key, key) for key in keys) for keys in strata), 20)


def _pairs(survey: Survey, population: Population) -> dict[str, str]:
    """Each column of the survey with its namesake in the population, or else its synonym."""
    pairs = {
        column: column for column in survey.columns if column in population.columns and not column.startswith(UNNAMED)
    }
    for role in ("age", "sex", "region"):
        ours, theirs = ([c for c in SYNONYMS[role] if c in columns] for columns in (survey.columns, population.columns))
        if ours and theirs and not set(ours) & set(theirs):
            pairs[ours[0]] = theirs[0]
    return pairs


def match(survey: Survey, population: Population, chosen: list[str] | None) -> Strata:
    table, other, pairs = survey.table, population.table, _pairs(survey, population)
    shared = [column for column in pairs if column != survey.by] or list(pairs)
    variables = list(dict.fromkeys(table.named(name) or column_key(name) for name in chosen)) if chosen else shared
    if not variables or not set(variables) <= set(pairs):
        raise InputError(
            f"{other.name}: the header must share {listing(chosen) if chosen else 'a stratum column'} with "
            f"{table.name}. It has {listing(other.headers[c] for c in population.columns)}; "
            f"the survey has {listing(table.headers[c] for c in survey.columns)}. "
            "Name the same role in both, as in --column age=HEADER, or give the two columns one name."
        )
    ours = {variable: variable for variable in variables} | ({GROUP: survey.by} if survey.by in pairs else {})
    tested = survey.counts.tested > 0
    sample = pd.DataFrame({name: table.labels(column).where(tested, "") for name, column in ours.items()})
    other.no_totals |= set(sample.to_numpy().ravel()) - {""}
    matched = [pairs[column] for column in ours.values()]
    _refuse_cut_margins(table, other, {variable: pairs[variable] for variable in variables})
    margins = _drop_other_margins(population, list(pairs.values()))
    joint = _keep_detail(population, [pairs[column] for column in shared], matched)
    people = pd.DataFrame(
        {name: other.labels(pairs[c]).mask(totals.labelled(other, pairs[c]), "") for name, c in ours.items()}
    )
    spellings: dict[str, str] = {}
    for name, column in ours.items():
        spellings |= other.spellings(pairs[column]) | ({} if column not in SYNONYMS["age"] else table.spellings(column))
        if column in SYNONYMS["age"]:
            if not set(sample[name]) <= {"", *people[name]}:
                meant = ages.open_ends(table, column) | ages.open_ends(other, pairs[column])
                sample[name], people[name] = sample[name].replace(meant), people[name].replace(meant)
            sample[name], people[name] = _same_ages(table, column, sample[name], people[name])
        known = set(people[name]) - {""}
        if column in SYNONYMS["sex"] and (same := labels.translated(set(sample[name]) - {""}, known)):
            typed = table.spellings(column)
            matches = listing(f"{typed[label]!r} for {spellings[same[label]]!r}" for label in same)
            table.note(f"took {table.headers[column]} {matches} in the population.")
            sample[name] = sample[name].replace(same)
        sample[name] = sample[name].mask(sample[name].isin(labels.MISSING - known), "")
        offered = listing(filter(None, other.spellings(pairs[column]).values()), 8)
        table.refuse(
            ~sample[name].isin(known | {""}),
            column,
            f"is unmatched: {other.name} has {offered}. Use the same labels in both.",
        )
        if survey.counts.tested[sample[name] == ""].sum() > MOST_UNKNOWN * survey.counts.tested.sum():
            remedy = "Fill it in, or weight by other columns with --strata."
            table.refuse(
                (sample[name] == "") & tested, column, f"is unknown for over {MOST_UNKNOWN:.0%} of the people. {remedy}"
            )
    group = ""
    if GROUP in people:
        group = "own" if (people[GROUP] != "").all() else "margin"
    people[PEOPLE] = population.people
    return Strata(sample, people, variables, joint, spellings, group, matched, margins)


def _same_ages(table: Table, column: str, sample: pd.Series, people: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Ages in years go into the population's bands. A population's finer bands are added up to the survey's."""
    if not set(sample) <= {"", *people}:
        ages.refuse_dates(table, column)
        sample = sample.mask(ages.unknown(table, column, ages.are_ages(set(people))) & ~sample.isin(set(people)), "")
    sample = ages.into_bands(sample, set(people) - {""})
    coarser = ages.added_up(set(people) - {""}, set(sample) - set(people) - labels.MISSING)
    if coarser:
        table.note("added up the population's ages to the survey's bands.")
    return sample, people.replace(coarser) if coarser else people


def _blank(table: Table, columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame({column: totals.labelled(table, column) | (table.keys(column) == "") for column in columns})


def _refuse_cut_margins(table: Table, other: Table, pairs: dict[str, str]) -> None:
    lost = [ours for ours, theirs in pairs.items() if other.filters and (other.cells[theirs] == "").all()]
    if lost and (rest := [table.headers[ours] for ours in pairs if ours not in lost]):
        raise InputError(
            f"{other.name}: --where leaves no row with {listing(other.headers[pairs[ours]] for ours in lost)}, since "
            f"one margin cannot be cut by another. Give a joint table, or --strata {shlex.quote(','.join(rest))}"
        )


def _drop_other_margins(population: Population, shared: list[str]) -> dict[str, set[str]]:
    """Such a column has labels only in rows that have none in the `shared` columns."""
    table, found = population.table, {}
    if (rest := _blank(table, shared).all(axis=1)).any():
        keys_of = {column: table.keys(column) for column in population.columns}
        for column, blank in _blank(table, population.columns).items():
            if blank[~rest].all() and len(keys := set(keys_of[column][~blank])) > 1:
                found[column] = keys
                table.drop(~blank, f"the margin {table.headers[column]}, which the survey lacks")
    return found


def _keep_detail(population: Population, shared: list[str], wanted: list[str]) -> bool:
    """Leave out totals, and tell whether what remains is a joint table rather than margins."""
    table = population.table
    blank = _blank(table, shared)
    others = [column for column in wanted if column not in shared]  # the groups, which may be one more margin
    if others and (table.keys(others[0])[~blank.any(axis=1)] == "").all():
        blank[others[0]] = table.keys(others[0]) == ""
    joint = bool((~blank.any(axis=1)).any())
    if joint:
        totals.drop_labelled(table, population.columns)
        totals.drop_sums(table, population.columns, population.people.to_frame())
        for column in shared:
            table.refuse(
                table.keys(column) == "",
                column,
                "is empty, although other rows give every stratum. Fill it in, or remove the row.",
            )
    else:
        table.drop((~blank).sum(axis=1) == 0, "totals")
        table.refuse(
            (~blank).sum(axis=1) > 1,
            shared[0],
            "crosses two variables in a table of margins. Give one variable a row, or all of them in every row.",
        )
    table.refuse_repeats(pd.DataFrame({column: table.labels(column) for column in population.columns}), "stratum")
    return joint
