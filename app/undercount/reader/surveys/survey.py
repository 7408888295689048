"""A user's serosurvey: people or strata, with their results and their place in the sampling design."""

from dataclasses import replace
from functools import reduce
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import several
from undercount.reader.cells import labels, numbers
from undercount.reader.columns.hints import Hints
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.surveys import repeats, results, sampling
from undercount.reader.surveys.results import Coding
from undercount.reader.surveys.survey_columns import SurveyColumns
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table


class Survey(NamedTuple):
    """Rows that are alike in every column that matters are added up under the first of them.

    `counts` has `tested` and `positive`, then the sums of the weights and of their squares among negatives and
    positives, then `stratum` and `cluster` as numbers. Rows with nobody tested stay, because their clusters count.
    """

    table: Table
    counts: pd.DataFrame
    columns: list[str]  # those that could be strata of the population
    by: str  # the column that splits it, if any
    outside: pd.DataFrame  # `people` by `stratum`, `cluster` and `group`, who were drawn but are not of the domain
    uncombined: Table  # before its rows were added up


def read_survey(
    table: Table, layout: SurveyColumns, coding: Coding, by: str, rounds: bool, wanted: list[str], hints: Hints
) -> Survey:
    """`rounds` says whether the groups are rounds. `wanted` are the columns that a population could be matched by."""
    design, values = layout.design, layout.values
    columns = [str(column) for column in table.cells if column not in (*values.values(), design.get("weight"))]
    if "tested" in values or "negative" in values:
        counts = _strata_counts(table, columns, values, coding, by)
        repeats.refuse_stacked(table, [column for column in columns if column not in (by, *design.values())], counts)
    else:
        counts = _person_counts(table, columns, values["result"], coding)
        repeats.refuse_ids(table, layout, counts.tested > 0, by if rounds else "")
        repeats.warn_of_crossed(table, layout, by)
    sampling.drop_unplaced(table, design, counts.tested > 0)
    counts = counts if len(counts) == len(table.cells) else counts.loc[table.cells.index]
    weight = _weights(table, design["weight"], counts.tested > 0) if "weight" in design else 1.0
    counts = counts.mul(weight > 0, axis=0) if "weight" in design else counts
    if not counts.tested.sum():
        raise InputError(f"{table.name} has no usable row: nobody has a result. Fill in the results.")
    negative = counts.tested - counts.positive
    sums = {"weight_0": weight * negative, "weight_1": weight * counts.positive}
    sums |= {"square_0": weight**2 * negative, "square_1": weight**2 * counts.positive}
    units, outside = sampling.numbered(table, design, sampling.outside(table, layout, hints, by))

    kept = [column for column in columns if column in wanted or column == by]
    codes = chain(units.values(), (pd.factorize(table.cells[column].to_numpy())[0] for column in kept))
    group = reduce(lambda one, other: pd.factorize(one * (other.max() + 1) + other)[0], codes)
    first = ~pd.Series(group).duplicated().to_numpy()
    added = {name: np.bincount(group, column) for name, column in (dict(counts.items()) | sums).items()}
    uncombined = replace(table)
    table.cells = table.cells[first]
    found = pd.DataFrame(added | {name: code[first] for name, code in units.items()}, table.cells.index)
    return Survey(table, found, columns, by, outside, uncombined)


def _weights(table: Table, column: str, tested: pd.Series) -> pd.Series:
    weight = numbers.read(table, [column], counts=False)[column]
    table.refuse(
        weight.isna() & tested,
        column,
        "is not a weight, but the row has a result. Fill it in, or give 0 to leave the row out.",
    )
    if zeros := int(((weight == 0) & tested).sum()):
        table.note(f"left out {several(zeros, 'row')} whose weight is 0.")
    return weight.fillna(0)


def _person_counts(table: Table, columns: list[str], column: str, coding: Coding) -> pd.DataFrame:
    """A person may well have `all` in some column, so only a row with no result, or headed Total, is a total."""
    if columns:
        has_result = table.each(column, (lambda cell: cell != "") if coding.is_given else results.is_word)
        unread = replace(table, cells=table.cells[~has_result])
        headed = table.cells[columns[0]][-1000:].isin(["Total", "TOTAL", "total", "Total:"])
        rows = headed.index[headed]
        for other in columns if len(unread.cells) else []:
            rows = rows.union(unread.cells.index[unread.each(other, lambda cell: totals.is_total(labels.key(cell)))])
        table.drop(table.cells.index.isin(rows), "totals")
    found = results.read(table, column, coding)
    return pd.DataFrame({"tested": found.notna().astype(float), "positive": found.fillna(0)})


def _strata_counts(table: Table, columns: list[str], values: dict[str, str], coding: Coding, by: str) -> pd.DataFrame:
    """From positive and tested, positive and negative, or the number of people with each result."""
    if coding.equivocal == "positive" and "result" not in values:
        raise InputError(f"{table.name} has counts, so --equivocal cannot apply. Add them: --column positive=A+B")
    repeats.refuse_by_totals(table, columns, values.get("positive", ""))
    totals.drop_labelled(table, [*columns, values.get("result", "")])
    found = results.read(table, values["result"], coding) if "result" in values else None
    counts = pd.DataFrame({role: numbers.counts(table, column) for role, column in values.items() if role != "result"})
    for role in counts:
        table.refuse(counts[role] % 1 > 0, values[role], "is not a whole number. Give the count of people.")
    if found is not None:
        counts = counts.assign(tested=counts.tested * found.notna(), positive=counts.tested * found.fillna(0))
    elif "negative" in counts:
        counts["tested"] = counts.positive + counts.pop("negative")
    else:
        more = f"is more than {table.headers[values['tested']]}. Correct one of the two."
        table.refuse(counts.positive > counts.tested, values["positive"], more)
    words_first = sorted(columns, key=lambda column: numbers.is_numeric(table, column))
    groups = set(table.labels(by)) if by and by not in SYNONYMS["sex"] + SYNONYMS["age"] else ()
    totals.drop_sums(table, words_first, counts[["tested", "positive"]], groups)
    counts = counts.loc[table.cells.index, ["tested", "positive"]]
    if (empty := counts.isna().any(axis=1)).any():
        strata = several(empty.sum(), "stratum", "strata")
        table.note(f"left out {strata} with an empty count, the first in row {empty.idxmax()}.")
    if columns and found is None and (repeated := table.cells[columns].duplicated()).any():
        table.note(f"added up rows with the same labels, first at row {repeated.idxmax()}.")
    return counts.mask(empty, 0)
