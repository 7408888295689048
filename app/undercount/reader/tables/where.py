"""The rows that the user keeps with `--where`."""

import re
import shlex
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.notes import Kind, of_kind
from undercount.common.text import listing, several
from undercount.reader.cells import age_units, ages, calendar, labels, numbers
from undercount.reader.columns import naming
from undercount.reader.columns.hints import Condition, Hints, unprefixed
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables.table import Table
from undercount.reader.tables.totals import labelled, labelled_in_any
from undercount_equations.arrays import Array

_LIMITS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_REPLACES = {"=": "=!<>", "!": "=!", "<": "<", ">": ">"}  # what a condition that names a file takes the place of
_TIMES = (*SYNONYMS["date"], *SYNONYMS["week"], *SYNONYMS["year"])
_MEANT = re.compile(r"[<>=!~^≠]|^-|[-+*/%&|:$]$")  # signs that would change what a condition says


def apply(table: Table, hints: Hints) -> None:
    _rejoin(table, hints)
    by_column: dict[str, list[Condition]] = {}
    for readings in hints.readings_of(table.what):
        if condition := next((each for each in readings if _fits(table, each)), None):
            by_column.setdefault(table.named(condition.header), []).append(condition)
    if not by_column:
        return
    table.unfiltered = replace(table)
    kept = np.ones(len(table.cells), bool)
    for column, conditions in sorted(by_column.items(), key=lambda item: item[1][0].sign in _LIMITS):  # limits last
        replaced = {sign for each in conditions if each.names_file for sign in _REPLACES[each.sign[0]]}
        conditions = [each for each in conditions if each.names_file or each.sign[0] not in replaced]
        meets = _meeting(table, column, [each for each in conditions if each.sign not in _LIMITS], kept)
        if limits := [each for each in conditions if each.sign in _LIMITS]:
            meets = meets & _within(table, column, limits, kept & meets, hints)
        table.filters[column], kept = meets, kept & meets
        if column in _TIMES or any(calendar.is_date(each.value) for each in limits):
            table.lost_start |= not meets.all() and any(each.sign[0] in "=>" for each in conditions)
        clauses = [
            f"{verb} {' or '.join(values)}"
            for verb, sign in (("is", "="), ("is not", "!="))
            if (values := [each.value for each in conditions if each.sign == sign])
        ]
        clauses += [f"is {each.sign} {each.value}" for each in limits]
        table.note(f"kept the {several(kept.sum(), 'row')} whose {table.headers[column]} {' and '.join(clauses)}.")
        hints.used.update(each.given for each in conditions)
    if not kept.any():
        raise InputError(f"{table.name}: --where leaves no row. Check its values.")
    table.cells = table.cells[kept]


def _rejoin(table: Table, hints: Hints) -> None:
    """One text was parted before each limit, but a label such as `Women, age>65` is whole."""
    for (start, rest), comma in product(pairwise(hints.where), ",;"):
        header, _, label = unprefixed(whole := f"{start}{comma} {rest}")[1].partition("=")
        if (column := table.named(header)) and (table.labels(column) == labels.tight(label)).any():
            hints.where = [whole if each == start else each for each in hints.where if each != rest]


def _fits(table: Table, condition: Condition) -> bool:
    """Headers are matched whatever their punctuation, but a sign that the header lacks is never passed over."""
    header = labels.key(table.headers.get(column := table.named(condition.header), ""))
    has_signs = all(sign in header for sign in _MEANT.findall(labels.key(condition.header)))
    return bool(column) and has_signs and not (condition.sign in _LIMITS and "=" in condition.value)


def _within(table: Table, column: str, limits: list[Condition], kept: Array, hints: Hints) -> Array:
    """The rows that meet every limit. Only a band that is still `kept` can stop the run."""
    _refuse_outline(table, column)
    sides = [_sides(table, column, each, hints) for each in limits]
    met = np.array([each.reindex(table.cells.index, fill_value=False) for each in sides])  # limit × row × end
    inside = np.asarray(met.all(axis=(0, 2)))
    across = kept & met.any(axis=2).all(axis=0) & ~inside
    crossed = {each.given for each, ends in zip(limits, met, strict=True) if not ends[across].all()}
    remedy = "lies on both sides of a limit of --where. Move the limit to the edge of a band"
    if "survey" in hints.seen and crossed <= hints.used:
        texts = (f"survey:{text}" if text in crossed else text for text in hints.where)
        remedy += f", or keep it to one file: give {' '.join(f'--where {shlex.quote(text)}' for text in texts)} instead"
    table.refuse(pd.Series(across, table.cells.index), column, f"{remedy}.")
    if unknown := (kept & ~table.cells.index.isin(sides[0].index)).sum():
        table.note(f"--where left out {several(unknown, 'row')} with no known {table.headers[column]}.")
    return inside


def _sides(table: Table, column: str, condition: Condition, hints: Hints) -> pd.DataFrame:
    """Whether each end of a row's band, or its one value, meets the limit. A row with no value is not listed."""
    header, meets = table.headers[column], _LIMITS[condition.sign]
    known = ~table.keys(column).isin(labels.MISSING) & ~labelled(table, column)
    own = replace(table, cells=table.cells[known], headers=dict(table.headers), notes=[])
    naming.apply(own, hints, ("age", "age_unit"))
    age = next((each for each in own.candidates("age") if own.headers[each] == header), "")
    limit = str(age_units.in_years(condition.value, age_units.of_header(header))) if age else condition.value
    if calendar.is_date(limit) and not age:
        days = calendar.dates(own, column, hints.date_order).to_frame()
        return meets(days, calendar.given_date("where", limit, hints.date_order).to_datetime64())
    if not re.fullmatch(r"-?\d*\.?\d+", limit):
        raise InputError(f"--where cannot be {condition.given!r}: end it with a number such as 0.5, or with a date.")
    if age:
        amount, steps = age_units.measured(condition.value, age_units.of_header(header) or "years")
        ends = ages.extremes(own, age, steps if amount % 1 == 0 else 0)
        table.notes += [note for note in of_kind(own.notes, Kind.WARNING) if note not in table.notes]
        return meets(ends, float(limit))
    if not numbers.is_numeric(own, column):
        remedy = "For dates, give a whole date. For ages, name their column with --column age=HEADER."
        raise InputError(f"{table.name}: --where cannot compare {header} with {limit}: it holds no numbers. {remedy}")
    values = numbers.read(own, [column], counts=False, signed=True).dropna()
    if meets(999, float(limit)) and values[column].max() == 999:
        table.warn(f"--where took 999 in {header} for a number. If it stands for unknown, give a limit below it too.")
    return meets(values, float(limit))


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
        (wanted if condition.sign == "=" else excluded).add(label)
        if not (cells == label)[kept].any():
            choices = listing(map(repr, replace(table, cells=table.cells[kept]).spellings(column).values()), 12)
            if condition.sign == "=" or condition.value.startswith("="):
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
