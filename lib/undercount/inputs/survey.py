"""A user's serosurvey, matched with the strata of a population."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.inputs import labels, numbers
from undercount.inputs.columns import SYNONYMS
from undercount.inputs.population import Population, drop_subtotals
from undercount.inputs.table import UNNAMED, Source, Table, read
from undercount.text import listing

_WORDS = {
    1.0: "1,+,positive,pos,p,positif,positivo,positiv,true,vrai,yes,y,oui,reactive,detected,seropositive",
    0.0: "0,-,−,–,negative,neg,n,negatif,negativo,negativ,false,faux,no,non,"
    "non reactive,nonreactive,not detected,seronegative",
}
_RESULTS = {word: value for value, words in _WORDS.items() for word in words.split(",")}
_UNCLEAR = labels.MISSING | {"equivocal", "borderline", "indeterminate", "inconclusive", "invalid", "douteux"}


class Survey(NamedTuple):
    table: Table
    counts: pd.DataFrame  # tested and positive, by row of the file
    columns: list[str]  # those that could be strata
    by: str  # the column that splits it, if any


class Strata(NamedTuple):
    """Both tables have one column of keys per stratum variable, then `_group` if the population is split too."""

    sample: pd.DataFrame  # "" where a person's stratum is unknown
    people: pd.DataFrame  # with `_people`; margins have "" in all but one variable
    variables: list[str]
    joint: bool
    spellings: dict[str, str]  # of the keys, as the population file has them

    def named(self, strata: pd.Index) -> str:
        parts = (stratum if isinstance(stratum, tuple) else [stratum] for stratum in strata)
        return listing((" / ".join(self.spellings.get(key, key) for key in keys) for keys in parts), 20)


def read_survey(source: Source, by: str | None) -> Survey:
    table = read(source, "survey", ("result", "tested", "positive", "age", "sex", "region"))
    present = {role: any(name in table.cells for name in SYNONYMS[role]) for role in ("tested", "positive")}
    values = (
        [table.require("tested"), table.require("positive")]
        if all(present.values())
        else [table.require("result", "positive")]
    )
    columns = [str(column) for column in table.cells if column not in values]
    if by and labels.header_key(by) not in columns:
        raise InputError(
            f"{table.name}: the header has no column {by!r} for --by. "
            f"Choose from {listing(table.headers[c] for c in columns)}."
        )
    if len(values) == 1 and present["tested"]:
        raise InputError(
            f"{table.name}: the header has both a result and a count ({table.headers[table.find('tested')]}). "
            "Give one row per person with result, or one per stratum with tested and positive."
        )
    counts = _strata_counts(table, columns, *values) if len(values) == 2 else _person_counts(table, columns, values[0])
    return Survey(table, counts.loc[table.cells.index], columns, labels.header_key(by or ""))


def _person_counts(table: Table, columns: list[str], column: str) -> pd.DataFrame:
    def results() -> pd.Series:
        return table.each(column, lambda cell: _RESULTS.get(labels.key(cell) or labels.shown(cell), np.nan)).astype(
            float
        )

    labelled_total = pd.DataFrame({c: table.totals(c) for c in columns}, index=table.cells.index).any(axis=1)
    exactly_total = table.keys(columns[0]) == "total" if columns else False
    table.drop(labelled_total & (results().isna() | exactly_total), "totals")
    table.drop(results().isna() & table.keys(column).isin(_UNCLEAR), "people with no clear result")
    table.refuse(
        results().isna(), column, "is not a result. Write positive or negative, or 1 or 0; counts need a column tested."
    )
    return pd.DataFrame({"tested": 1.0, "positive": results()})


def _strata_counts(table: Table, columns: list[str], tested: str, positive: str) -> pd.DataFrame:
    table.drop_totals(columns)
    counts = pd.DataFrame({"tested": numbers.counts(table, tested), "positive": numbers.counts(table, positive)})
    for role, column in (("tested", tested), ("positive", positive)):
        table.refuse(counts[role] % 1 > 0, column, "is not a whole number. Give the count of people.")
    table.refuse(
        counts.positive > counts.tested, positive, f"is more than {table.headers[tested]}. Correct one of the two."
    )
    if columns:
        table.drop((table.cells[columns] == "").all(axis=1) & (2 * counts == counts.sum()).all(axis=1), "totals")
    table.drop(counts.loc[table.cells.index].isna().any(axis=1), "strata with an empty count")
    table.drop(counts.tested[table.cells.index] == 0, "strata where nobody was tested")
    return counts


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
    people = pd.DataFrame({name: other.keys(theirs).mask(other.totals(theirs), "") for name, theirs in used.items()})
    for name in used:
        column, known = survey.by if name == "_group" else name, set(people[name]) - {""}
        sample[name] = _into_bands(sample[name], known) if column in SYNONYMS["age"] else sample[name]
        sample[name] = sample[name].mask(sample[name].isin(labels.MISSING - known), "")
        offered = listing(labels.spellings(other.cells[used[name]][people[name] != ""]).values(), 8)
        table.refuse(
            ~sample[name].isin(known | {""}),
            column,
            f"is unmatched: {other.name} has {offered}. Use the same labels in both.",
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
    blank = pd.DataFrame({column: table.totals(column) | (table.keys(column) == "") for column in shared})
    joint = bool((~blank.any(axis=1)).any())
    if joint:
        table.drop_totals(population.columns)
        for column in shared:
            table.refuse(
                table.keys(column) == "",
                column,
                "is empty, although other rows give every stratum. Fill it in, or remove the row.",
            )
        for column in population.columns:
            if column not in SYNONYMS["age"]:
                drop_subtotals(population, column, wanted.get(column, set()))
    else:
        table.drop((~blank).sum(axis=1) == 0, "totals")
        table.refuse(
            (~blank).sum(axis=1) > 1,
            shared[0],
            "crosses two variables in a table of margins. Give one variable a row, or all of them in every row.",
        )
    table.refuse_repeats(pd.DataFrame({column: table.keys(column) for column in population.columns}), "stratum")
    return joint


def _into_bands(ages: pd.Series, bands: set[str]) -> pd.Series:
    """Put ages in years into the population's bands. Anything else is left as it is."""
    lows = sorted((labels.lowest_age(band), band) for band in bands)
    if all(band.isdigit() for band in bands) or any(np.isnan(low) for low, _ in lows):
        return ages
    top = re.findall(r"\d+", lows[-1][1])
    oldest = float(top[1]) + 1 if len(top) == 2 else 125

    def band(age: str) -> str:
        years = float(age.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", age) and age not in bands else -1
        return next((label for low, label in reversed(lows) if low <= years < oldest), age)

    return ages.map({age: band(age) for age in ages.unique()})
