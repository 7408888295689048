"""A user's serosurvey: people or strata, with their results and their place in the sampling design."""

import shlex
from functools import reduce
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.reader import labels, numbers, results, survey_layout, totals
from undercount.reader.columns import SYNONYMS
from undercount.reader.results import Coding
from undercount.reader.survey_layout import Layout
from undercount.reader.table import Table
from undercount.text import listing, several


class Survey(NamedTuple):
    """Rows that are alike in every column that matters are added up under the first of them.

    `counts` has `tested` and `positive`, then the sums of the weights and of their squares among negatives and
    positives, then `stratum` and `cluster` as numbers. Rows with nobody tested stay, because their clusters count.
    """

    table: Table
    counts: pd.DataFrame
    columns: list[str]  # those that could be strata of the population
    by: str  # the column that splits it, if any


def read_survey(table: Table, layout: Layout, coding: Coding, by: str, wanted: list[str]) -> Survey:
    """`wanted` are the columns that a population could be matched by."""
    design, values = layout.design, layout.values
    columns = [str(column) for column in table.cells if column not in (*values.values(), design.get("weight"))]
    if "tested" in values or "negative" in values:
        counts = _strata_counts(table, columns, values, coding)
        _refuse_stacked(table, [column for column in columns if column not in (by, *design.values())], counts)
    else:
        counts = _person_counts(table, columns, values["result"], coding)
        _refuse_repeated_ids(table, by, design, counts.tested > 0)
    weight = _weights(table, design["weight"], counts.tested > 0) if "weight" in design else 1.0
    counts = counts.mul(weight > 0, axis=0) if "weight" in design else counts
    if not counts.tested.sum():
        raise InputError(f"{table.name} has no usable row: nobody has a result. Fill in the results.")
    negative = counts.tested - counts.positive
    sums = {"weight_0": weight * negative, "weight_1": weight * counts.positive}
    sums |= {"square_0": weight**2 * negative, "square_1": weight**2 * counts.positive}
    units = {
        name: _codes(table, design.get(role, ""))
        for name, role in (("stratum", "design_stratum"), ("cluster", "cluster"))
    }

    kept = [column for column in columns if column in wanted or column == by]
    codes = chain(units.values(), (pd.factorize(table.cells[column].to_numpy())[0] for column in kept))
    group = reduce(lambda one, other: pd.factorize(one * (other.max() + 1) + other)[0], codes)
    first = ~pd.Series(group).duplicated().to_numpy()
    added = {name: np.bincount(group, column) for name, column in (dict(counts.items()) | sums).items()}
    table.cells = table.cells[first]
    found = pd.DataFrame(added | {name: code[first] for name, code in units.items()}, table.cells.index)
    return Survey(table, found, columns, by)


def _codes(table: Table, column: str) -> np.ndarray:
    if not column:
        return np.zeros(len(table.cells), int)
    keys = table.labels(column)
    table.refuse(keys.isin(labels.MISSING), column, "is not known, so the row has no place in the design. Fill it in.")
    return pd.factorize(keys, sort=True)[0]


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
        unread = table.with_cells()
        if not any(coding[:3]):
            unread.cells = table.cells[~table.each(column, results.is_word).astype(bool)]
        else:
            unread.cells = table.cells[table.cells[column].to_numpy() == ""]
        labelled = (
            pd.DataFrame({c: unread.each(c, lambda cell: totals.is_total(labels.key(cell))) for c in columns})
            .astype(bool)
            .any(axis=1)
        )
        headed = table.cells[columns[0]][-1000:].isin(["Total", "TOTAL", "total", "Total:"])
        rows = labelled.index[labelled].union(headed.index[headed])
        table.drop(pd.Series(table.cells.index.isin(rows), table.cells.index), "totals")
    found = results.read(table, column, coding)
    return pd.DataFrame({"tested": found.notna().astype(float), "positive": found.fillna(0)})


def _refuse_repeated_ids(table: Table, by: str, design: dict[str, str], tested: pd.Series) -> None:
    """Ids may begin again in each round, cluster or household."""
    if not (column := table.find("id")):
        return
    ids = table.cells[column].to_numpy()
    named = tested.to_numpy() & (ids != "")
    hashes = np.sort(np.fromiter(map(hash, ids[named]), np.int64))  # for millions of ids, this is faster than a set
    if (hashes[1:] != hashes[:-1]).all():
        return
    cells = table.cells[named]
    rounds = [each for each in table.cells if survey_layout.is_round(table, each)]
    within = [
        *rounds,
        *filter(None, [design.get("cluster")]),
        *(c for c in table.cells if c.startswith(("household", "hh"))),
    ]
    repeated = cells[list(dict.fromkeys([column, *within]))].duplicated() & ~cells[column].isin(["NA", "N/A", "."])
    if repeated.any():
        ids = listing(map(repr, map(labels.shown, cells[column][repeated].unique()[:1000])), 5)
        raise table.error(
            repeated.idxmax(),
            f"{table.headers[column]} repeats {ids}, so these people would count twice. Keep one row for each, "
            "add a column "
            "round and give --by round, or give --column id=none if they are different people.",
        )
    if rounds and by not in rounds:
        table.note(
            f"people return in several rounds, and count each time. Give --by {table.headers[rounds[0]]} to part them."
        )


def _strata_counts(table: Table, columns: list[str], values: dict[str, str], coding: Coding) -> pd.DataFrame:
    """From positive and tested, positive and negative, or the number of people with each result."""
    if len(columns) > 1 and pd.DataFrame({c: totals.labelled(table, c) for c in columns}).any(axis=1).all():
        raise _stacked(table, table.cells.index[0], "")  # each row says "all" for the variable that it is not split by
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
    totals.drop_sums(table, columns, counts)
    counts = counts.loc[table.cells.index, ["tested", "positive"]]
    if (empty := counts.isna().any(axis=1)).any():
        strata = several(empty.sum(), "stratum", "strata")
        table.note(f"left out {strata} with an empty count, the first in row {empty.idxmax()}.")
    if columns and found is None and (repeated := table.cells[columns].duplicated()).any():
        table.note(f"added up rows with the same labels, first at row {repeated.idxmax()}.")
    return counts.mask(empty, 0)


def _stacked(table: Table, row: object, option: str) -> InputError:
    remedy = (
        f"Keep one of the breakdowns: --where {shlex.quote(option)}" if option else "Keep the rows of one breakdown."
    )
    return table.error(row, f"the table counts the same people more than once, as by age and then by sex. {remedy}")


def _refuse_stacked(table: Table, columns: list[str], counts: pd.DataFrame) -> None:
    """Two sets of rows that share no label, yet hold the same numbers of people and of positives."""
    keys = {column: table.keys(column) for column in columns if table.cells[column].nunique() <= 200}

    for own in keys.values():  # sexes among ages, in one column
        sexes = own.map(labels.sex_label).isin(["m", "f"])
        aged = own.str.contains(r"\d")
        if len(keys) == 1 and own[sexes].nunique() == 2 and aged.sum() > 1:
            raise _stacked(table, sexes.idxmax(), "")
    for (column, own), (_, levels) in permutations(keys.items(), 2):
        filled, other_filled = ~own.isin(labels.MISSING), ~levels.isin(labels.MISSING)
        sizes = counts.tested[filled].sum(), counts.tested[other_filled].sum()
        if not (filled & other_filled).any() and min(sizes) > 0.8 * max(sizes):  # each row fills one column
            raise _stacked(table, other_filled.idxmax(), "")
        if own.nunique() > 1 and (own.groupby(levels).nunique() == 1).mean() > 0.7 and levels.nunique() > own.nunique():
            first, second = own.unique()[:2]  # one column names the breakdown, and another its levels
            says_so = column in SYNONYMS["variable"] or {first, second} <= {
                *SYNONYMS["age"],
                *SYNONYMS["sex"],
                "age group",
            }
            if says_so or (counts.positive.any() and len(counts.groupby(own).sum().drop_duplicates()) == 1):
                raise _stacked(
                    table,
                    (own == second).idxmax(),
                    f"{table.headers[column]}={labels.shown(table.cells[column].iloc[0])}",
                )
