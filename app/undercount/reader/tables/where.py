"""The rows that the user keeps with `--where`."""

from dataclasses import replace

import numpy as np

from undercount.common.errors import InputError
from undercount.common.text import listing, several
from undercount.reader.cells import labels
from undercount.reader.columns.hints import Condition, Hints
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables.table import Table
from undercount.reader.tables.totals import labelled_in_any
from undercount_equations.arrays import Array


def apply(table: Table, hints: Hints) -> None:
    """A condition that names this file takes the place of those on the same column that name none."""
    by_column: dict[str, list[Condition]] = {}
    for condition in hints.conditions_of(table.what):
        if column := table.named(condition.header):
            by_column.setdefault(column, []).append(condition)
    if not by_column:
        return
    table.unfiltered = replace(table)
    kept = np.ones(len(table.cells), bool)
    for column, conditions in by_column.items():
        conditions = [each for each in conditions if each.names_file] or conditions
        table.filters[column] = _meeting(table, column, conditions, kept)
        kept &= table.filters[column]
        clauses = [
            f"{verb} {' or '.join(values)}"
            for verb, excludes in (("is", False), ("is not", True))
            if (values := [each.value for each in conditions if each.excludes == excludes])
        ]
        table.note(f"kept the {several(kept.sum(), 'row')} whose {table.headers[column]} {' and '.join(clauses)}.")
        hints.used.update(each.given for each in conditions)
    if not kept.any():
        raise InputError(f"{table.name}: --where leaves no row. Check its values.")
    table.cells = table.cells[kept]


def _meeting(table: Table, column: str, conditions: list[Condition], kept: Array) -> Array:
    """The rows that have any of the wanted values, and none of the excluded ones."""
    cells, header = table.labels(column), table.headers[column]
    wanted: set[str] = set()
    excluded: set[str] = set()
    for condition in conditions:
        (label,) = replace(table, cells=table.cells[:1].assign(**{column: condition.value})).labels(column)
        if column in SYNONYMS["sex"] and (same := labels.translated({label}, set(cells.unique()))):
            label = same[label]
            table.note(f"took {header} {table.spellings(column)[label]!r} for the {condition.value!r} of --where.")
        (excluded if condition.excludes else wanted).add(label)
        if not (cells == label)[kept].any():
            choices = listing(map(repr, replace(table, cells=table.cells[kept]).spellings(column).values()), 12)
            if not condition.excludes:
                raise InputError(
                    f"{table.name}: --where finds no row with {header} {condition.value!r}. Choose from {choices}."
                )
            table.warn(f"--where finds no row with {header} {condition.value!r} to leave out. It has {choices}.")
    if wanted - {""}:
        _refuse_outline(table, column)
    table.no_totals |= wanted
    return ((cells.isin(wanted) if wanted else True) & ~cells.isin(excluded)).to_numpy()


def _refuse_outline(table: Table, column: str) -> None:
    """A label that stands only on the first of its rows would keep that row alone. That is right if it is their sum."""
    named = (table.cells[column] != "").to_numpy()
    heads, others = table.cells[named], table.cells[~named]
    if not named[0] or (named & np.roll(named, -1)).any() or not 1 < len(heads) == heads[column].nunique():
        return
    is_sum = ((heads == "").all() & (others != "").any()).any() or labelled_in_any(table, table.cells)[named].any()
    if not is_sum:
        table.refuse(table.cells[column] == "", column, "is empty, so --where would lose it. Name it on every row.")
