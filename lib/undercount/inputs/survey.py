"""A user's serosurvey: people or strata, with their results."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.inputs import labels, numbers, totals
from undercount.inputs.columns import SYNONYMS
from undercount.inputs.table import Source, Table, read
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


def read_survey(source: Source, by: str | None) -> Survey:
    table = read(source, "survey", ("result", "positive"))
    has = {role: any(name in table.cells for name in SYNONYMS[role]) for role in ("tested", "positive", "negative")}
    if has["positive"] and (has["tested"] or has["negative"]):
        roles = ["positive", "tested" if has["tested"] else "negative"]
    else:
        roles = ["result", "tested"] if has["tested"] and not _numbers_the_rows(table) else ["result"]
    values = {role: table.require(role, "positive") for role in roles}
    columns = [str(column) for column in table.cells if column not in values.values()]
    if by and labels.header_key(by) not in columns:
        raise InputError(
            f"{table.name}: the header has no column {by!r} for --by. "
            f"Choose from {listing(table.headers[c] for c in columns)}."
        )
    for column in {"weight", "weights", "poids"}.intersection(columns):
        table.note(f"column {table.headers[column]!r} is not used. Weights come from the population.")
    counts = (
        _person_counts(table, columns, values["result"]) if len(values) == 1 else _strata_counts(table, columns, values)
    )
    return Survey(table, counts.loc[table.cells.index], columns, labels.header_key(by or ""))


def _numbers_the_rows(table: Table) -> bool:
    column = next(name for name in SYNONYMS["tested"] if name in table.cells)
    return set(table.keys(column)) == {str(number + 1) for number in range(len(table.cells))}


def _parsed(table: Table, column: str) -> pd.Series:
    return table.each(column, lambda cell: _RESULTS.get(labels.key(cell) or labels.shown(cell), np.nan)).astype(float)


def _results(table: Table, column: str) -> pd.Series:
    table.drop(_parsed(table, column).isna() & table.keys(column).isin(_UNCLEAR), "people with no clear result")
    remedy = "Write positive or negative, or 1 or 0; counts need a column tested."
    table.refuse(_parsed(table, column).isna(), column, f"is not a result. {remedy}")
    return _parsed(table, column)


def _person_counts(table: Table, columns: list[str], column: str) -> pd.DataFrame:
    """A person may well have `all` in some column, so only a row with no result, or headed Total, is a total."""
    labelled = pd.DataFrame({c: totals.labelled(table, c) for c in columns}, index=table.cells.index).any(axis=1)
    headed = table.keys(columns[0]) == "total" if columns else False
    table.drop(labelled & (_parsed(table, column).isna() | headed), "totals")
    return pd.DataFrame({"tested": 1.0, "positive": _results(table, column)})


def _strata_counts(table: Table, columns: list[str], values: dict[str, str]) -> pd.DataFrame:
    """From positive and tested, positive and negative, or the number of people with each result."""
    totals.drop_labelled(table, [*columns, values.get("result", "")])
    results = _results(table, values["result"]) if "result" in values else None
    counts = pd.DataFrame({role: numbers.counts(table, column) for role, column in values.items() if role != "result"})
    for role in counts:
        table.refuse(counts[role] % 1 > 0, values[role], "is not a whole number. Give the count of people.")
    if results is not None:
        counts["positive"] = counts.tested * results
    elif "negative" in counts:
        counts["tested"] = counts.positive + counts.pop("negative")
    else:
        more = f"is more than {table.headers[values['tested']]}. Correct one of the two."
        table.refuse(counts.positive > counts.tested, values["positive"], more)
    totals.drop_sums(table, columns, counts)
    table.drop(counts.loc[table.cells.index].isna().any(axis=1), "strata with an empty count")
    table.drop(counts.tested[table.cells.index] == 0, "strata where nobody was tested")
    if columns and results is None and (repeated := table.cells[columns].duplicated()).any():
        table.note(f"added up rows with the same labels, first at row {repeated.idxmax()}.")
    return counts[["tested", "positive"]]
