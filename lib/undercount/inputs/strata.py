"""Matching the strata of a survey with those of a population."""

from typing import NamedTuple

import pandas as pd

from undercount.errors import InputError
from undercount.inputs import ages, labels, totals
from undercount.inputs.columns import SYNONYMS
from undercount.inputs.population import Population
from undercount.inputs.survey import Survey
from undercount.inputs.table import UNNAMED
from undercount.text import listing

MOST_UNKNOWN = 0.25  # share of people without a stratum, beyond which the weighted estimate is refused


class Strata(NamedTuple):
    """Both tables have one column of keys per stratum variable, then `_group` if the population is split too."""

    sample: pd.DataFrame  # "" where a person's stratum is unknown
    people: pd.DataFrame  # with `_people`; margins have "" in all but one variable
    variables: list[str]
    joint: bool
    spellings: dict[str, str]  # of the keys, as the population file has them

    def named(self, strata: pd.Index) -> str:
        parts = (stratum if isinstance(stratum, tuple) else [stratum] for stratum in strata)
        return listing((" / ".join(self.spellings.get(key, str(key)) for key in keys) for keys in parts), 20)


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
    shared = [column for column in pairs if column != survey.by]
    variables = list(dict.fromkeys(map(labels.header_key, chosen))) if chosen else shared
    if not variables or not set(variables) <= set(shared):
        raise InputError(
            f"{other.name}: "
            f"the header must share {listing(chosen) if chosen else 'a stratum column'} with {table.name}. "
            f"It has {listing(other.headers[c] for c in population.columns)}; "
            f"the survey has {listing(table.headers[c] for c in survey.columns)}. Rename one."
        )
    used = {column: pairs[column] for column in variables} | (
        {"_group": pairs[survey.by]} if survey.by in pairs else {}
    )
    sample = pd.DataFrame({name: table.keys(survey.by if name == "_group" else name) for name in used})
    joint = _keep_detail(
        population, [pairs[column] for column in shared], {theirs: set(sample[name]) for name, theirs in used.items()}
    )
    people = pd.DataFrame(
        {name: other.keys(theirs).mask(totals.labelled(other, theirs), "") for name, theirs in used.items()}
    )
    for name in used:
        column, known = survey.by if name == "_group" else name, set(people[name]) - {""}
        sample[name] = ages.into_bands(sample[name], known) if column in SYNONYMS["age"] else sample[name]
        sample[name] = sample[name].mask(sample[name].isin(labels.MISSING - known), "")
        offered = listing(labels.spellings(other.cells[used[name]][people[name] != ""]).values(), 8)
        table.refuse(
            ~sample[name].isin(known | {""}),
            column,
            f"is unmatched: {other.name} has {offered}. Use the same labels in both.",
        )
        if survey.counts.tested[sample[name] == ""].sum() > MOST_UNKNOWN * survey.counts.tested.sum():
            table.refuse(
                sample[name] == "",
                column,
                f"is unknown for over {MOST_UNKNOWN:.0%} of the people. "
                "Fill it in, or weight by other columns with --strata.",
            )
    if summed := [other.headers[c] for c in population.columns if c not in used.values()]:
        other.note(f"did not weight by {listing(summed)}.")
    spellings = {
        key: labels.shown(cell) for v in variables for key, cell in zip(people[v], other.cells[used[v]], strict=True)
    }
    return Strata(sample, people.assign(_people=population.people), variables, joint, spellings)


def _keep_detail(population: Population, shared: list[str], wanted: dict[str, set[str]]) -> bool:
    """Leave out totals, and tell whether what remains is a joint table rather than margins."""
    table = population.table
    blank = pd.DataFrame({column: totals.labelled(table, column) | (table.keys(column) == "") for column in shared})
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
        for column in population.columns:
            if column not in SYNONYMS["age"]:
                totals.drop_subtotals(table, column, population.people, wanted.get(column, set()))
    else:
        table.drop((~blank).sum(axis=1) == 0, "totals")
        table.refuse(
            (~blank).sum(axis=1) > 1,
            shared[0],
            "crosses two variables in a table of margins. Give one variable a row, or all of them in every row.",
        )
    table.refuse_repeats(pd.DataFrame({column: table.keys(column) for column in population.columns}), "stratum")
    return joint
