"""Rows that add up other rows, and would be counted twice.

A row that says `Total` is one. Under any other label the numbers tell: a total equals the sum of the others, more
closely than chance would bring a neighbour. Where chance could have done it, a warning says which way it was taken.
"""

import re
from collections.abc import Collection, Iterable
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from undercount.common.text import listing
from undercount.reader.cells import ages, labels
from undercount.reader.columns.lacking import where_option
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables.table import MAX_REGIONS, Table
from undercount_equations.arrays import Array

CHANCE, RARE = 0.001, 0.05  # a match that is rarer than the one is no coincidence, and than the other hardly
SLACK, WIDE_SLACK = 0.03, 0.15  # by which a total may exceed its parts: it may hold people whose part is unknown
MANY = 5  # parts, which a neighbour would hardly equal
FEW, LARGE = 20, 1000  # counts below the one add up by chance, and those above the other hardly do
LONG = 10  # dates or strata, over which even a loose match is suspect
MOSTLY = 0.9  # share of them on which a total is at least the sum of its parts
SHARED = 0.4  # share of a total that falls on dates or strata which its parts have too
PLANNED = 0.3  # chance that a figure which was planned, such as 300 beside 100 and 200, equals the others
ROUNDING = 0.5
_TOTAL = re.compile(
    r"((grand|sub|sous) ?)?(totals?|totaux|totaal|totale)( general)?|all( ages| regions)?|both sexes|"
    r"overall|ensemble|tous( ages)?|toutes|gesamt|insgesamt"
)
Verdict = Literal["sure", "likely", "possible", ""]


def is_total(key: str) -> bool:
    return bool(_TOTAL.fullmatch(key.rstrip(" :")))


def labelled(table: Table, column: str) -> pd.Series:
    """A label such as `all` is an ordinary one if the column has no other. `both` is a total only of sexes."""
    cells = [cell for cell in table.cells[column].unique() if cell != ""]
    keys = {cell: labels.key(cell) for cell in cells if isinstance(cell, str) and not cell[-1].isdigit()}
    found = [cell for cell, key in keys.items() if is_total(key) or (key == "both" and column in SYNONYMS["sex"])]
    return table.cells[column].isin(found if len(found) < len(cells) else [])


def labelled_in_any(table: Table, columns: Iterable[str]) -> Array:
    found = np.zeros(len(table.cells), bool)
    for column in set(columns) - {""}:
        found |= labelled(table, column).to_numpy()
    return found


def drop_labelled(table: Table, columns: Iterable[str]) -> None:
    table.drop(labelled_in_any(table, columns), "totals")


def drop_sums(
    table: Table, columns: Iterable[str], values: pd.DataFrame, wanted: Collection[str] = (), days: pd.Series | str = ""
) -> None:
    """`columns` are added up, and `values` are the rows' figures.

    A `wanted` label, or one that says unknown, is a total only beyond doubt.
    """
    keys = pd.DataFrame({column: table.labels(column) for column in columns if column}, table.cells.index)
    for column in list(keys):
        for is_again in (False, True):  # a total may change its name
            keys = keys.loc[table.cells.index].assign(_day=days)
            for found, verdict in _totals(table, keys, column, values.loc[keys.index]):
                is_wanted = verdict == "likely" and set(found) & {*wanted, *labels.MISSING}
                if verdict == "sure" or not is_again:
                    _settle(table, column, keys[column].isin(found), "possible" if is_wanted else verdict)
            if column not in table.whole:
                break


def _settle(table: Table, column: str, rows: pd.Series, verdict: Verdict) -> None:
    header = table.headers[column]
    typed = list(map(labels.shown, table.cells[column][rows[table.cells.index]].unique()))
    named = listing(map(repr, typed), 4)
    doubt = f"{header} {named} is about the sum of other rows, which may be chance."
    if verdict == "possible":
        options = " ".join(where_option(f"{header}!", label) for label in typed)
        table.warn(f"{doubt} It was kept. If it is their total, give {options}")
    if verdict == "likely":
        table.warn(f"{doubt} It was taken for their total. If it is not, give --where '{header}=LABEL' for each label.")
    if verdict in ("sure", "likely"):
        table.drop(rows, f"{named}, which is the total of the other labels of {header}")
        table.whole[column] = typed[0]


def _totals(table: Table, keys: pd.DataFrame, column: str, values: pd.DataFrame) -> list[tuple[list[str], Verdict]]:
    """The subtotals of a column, and then the total of its other labels."""
    by_label = values.groupby(keys[column], sort=False)
    sums = by_label.sum()
    if len(sums) < 3:
        return []
    parts, misplaced = _by_meaning(table, column, sums.iloc[:, 0])
    spelt = table.spellings(column) if len(sums) <= MAX_REGIONS else {}
    worded = {name for name, text in spelt.items() if not name or any(map(is_total, labels.key(text).split()))}
    numbered = len({re.sub(r"\d+|^[a-e]$", "0", each) for each in sums.index}) == 1  # as in Zone 1, or A, B and C

    def judged(label: str, others: Collection[str]) -> Verdict:
        largest = sums.loc[others].iloc[:, 0].idxmax()
        cells = _side_by_side(keys, column, values, [[label], others, [largest]])
        verdict = _judged(cells, label in misplaced | worded, numbered, len(others) >= MANY, column in SYNONYMS["sex"])
        is_other_breakdown = not label and len(cells) > 1 and verdict != "sure"  # of a survey, which `repeats` refuses
        return "" if is_other_breakdown else verdict

    below, above = _subtotals(sums, parts), _subtotals(sums[::-1], parts)
    runs, verdict = above if len(above[0]) > len(below[0]) else below
    is_flat = (np.abs(2 * sums.max() - sums.sum()) <= ROUNDING).all()  # one label is the sum of all the others
    subtotals = [label for label, run in runs.items() if not is_flat and judged(label, run)]
    found = [(subtotals, verdict)] if subtotals else []
    sums = sums.drop([] if verdict == "possible" else subtotals)
    means = by_label.mean().loc[sums.index].fillna(0)  # a total may be given on some dates only
    for label in dict.fromkeys(each.iloc[:, 0].idxmax() for each in (sums, means)):
        others = sums.index.drop(label)
        if label not in parts and len(others) > 1 and (verdict := judged(label, others)):
            return [*found, ([label], verdict)]
    return found


def _by_meaning(table: Table, column: str, sizes: pd.Series) -> tuple[set[str], set[str]]:
    """The labels that can only be parts, and those that are out of place: no age among ages, or a third sex."""
    names = set(sizes.index)
    parts, odd = set[str](), set[str]()
    if column in SYNONYMS["age"] and ages.are_ages(names):
        parts = {name for name in names if ages.is_age(name)} - set(ages.overlapping(names))
        odd = names - parts
    if column in SYNONYMS["sex"]:
        sexes = labels.sexes(names)
        parts = set(sexes) if len(set(sexes.values())) == 2 else set()
        is_half = np.isclose(2 * sizes.max(), sizes.sum(), rtol=SLACK / 2)
        has_three = sizes.nlargest(3).min() > sizes.max() / 5  # rather than two sexes and a few unknown
        odd = names - parts if parts or (is_half and has_three) else set()
    return parts | table.no_totals, odd


def _subtotals(sums: pd.DataFrame, parts: set[str]) -> tuple[dict[str, Collection[str]], Verdict]:
    """The labels that equal those just before them. So many runs are tried that a small one proves nothing alone."""
    sizes, runs, others = sums.to_numpy(), {}, list[int]()
    for at, name in enumerate(sums.index[: 2 * MAX_REGIONS]):
        backwards = sizes[others[::-1]].cumsum(axis=0)
        equal = (np.abs(backwards - sizes[at]) <= ROUNDING).all(axis=1)
        if name not in parts and equal.any() and not equal[0]:
            runs[at] = others[-1 - equal.argmax() :]
        else:
            others.append(at)
    runs = {at: run for at, run in runs.items() if len(run) < len(others)}
    own = sizes[list(runs)]
    outside = list(set(others).difference(*runs.values()))
    is_survey = sums.shape[1] > 1
    verdict: Verdict = "sure"
    if len(runs) < 2 or not np.allclose(sizes[outside], own.sum(axis=0)):  # else only their own total is in no run
        unit = 10 if is_survey else 100
        verdict = "likely" if is_survey else "sure"  # the positives follow from those tested, so add little proof
        runs = {at: run for at, run in runs.items() if sizes[at, 0] % unit and sizes[at].prod() > len(sums) / CHANCE}
    elif _chance(own.ravel(), own.ravel(), own.ravel()) > CHANCE:
        verdict = "likely" if is_survey and own.max() >= FEW else "possible"
    return {sums.index[at]: sums.index[run] for at, run in runs.items()}, verdict


def _side_by_side(keys: pd.DataFrame, column: str, values: pd.DataFrame, sets: list[Collection[str]]) -> list[Array]:
    """For each of `values`: the sums of three sets of labels, on each date or stratum where the first two meet."""
    own, rest, largest = (keys[column].isin(each) for each in sets)
    crossed = [keys[c] for c in keys if keys[c][own].nunique() > 1 and keys[c][own].isin(keys[c][rest]).mean() >= 0.5]
    sides = pd.concat({at: values.where(rows, axis=0) for at, rows in enumerate([own, rest, largest])}, axis=1)
    sums = sides.groupby(crossed or np.zeros(len(keys)), sort=False).sum(min_count=1)
    cells = [sums.xs(name, axis=1, level=1).to_numpy() for name in values]
    met = ~np.isnan(cells[0][:, :2]).any(axis=1) | (np.nan_to_num(cells[0]).max(axis=1) < FEW)  # small ones may be 0
    if np.nansum(cells[0][met, 0]) < SHARED * np.nansum(cells[0][:, 0]):
        return []
    cells = [np.nan_to_num(each[met]).clip(min=0) for each in cells]
    return [each[each.any(axis=1)].T for each in cells]


def _judged(cells: list[Array], odd: bool, numbered: bool, many: bool, of_sexes: bool) -> Verdict:
    """`cells` has, for each kind of figure, a label's own, the sum of the others, and the largest of those."""
    filled = [each for each in cells if each.size]
    if not filled:
        return ""
    own, rest, largest = np.hstack(filled)
    gap = np.abs(own - rest)
    if np.sign(np.abs(own - largest) / 4 - gap).sum() <= 0:  # it is more like one other label than like their sum
        return ""
    off = max(np.median((np.abs(each[0] - each[1]) - ROUNDING) / each.max(axis=0)) for each in filled)
    exact = gap.max() <= ROUNDING
    near = exact or (off <= SLACK and len(cells) == 1)
    covers = len(own) == 1 or (own >= rest - ROUNDING).mean() > MOSTLY  # only a lone figure may be of another year
    is_series = len(own) > 2
    constant = is_series and np.ptp(own) == 0 and own.max() > 1  # single events are all alike
    chance = 1 if constant else _chance(own, rest, largest)
    follows_many = (is_series or exact) and many and covers and own.max() > LARGE
    if (exact and odd) or (near and (chance < CHANCE or follows_many)):
        return "sure"
    slack = WIDE_SLACK if odd or of_sexes or len(own) >= LONG else SLACK
    if not covers or off > slack:
        return "possible" if near and many else ""
    has_evidence = len(filled) == len(cells) or chance < RARE  # a survey with no positives has only its sizes
    telling = exact and has_evidence and not constant and not numbered
    return "likely" if (near and many) or (own.max() >= FEW and (odd or telling)) else "possible"


def _chance(own: Array, rest: Array, largest: Array) -> float:
    """That Poisson counts with the same means would be as close, or as often equal."""
    gap = np.abs(own - rest)
    each = special.erf((gap + ROUNDING) / np.sqrt(2 * (own + rest) + 1e-9))
    planned = ((own % 10 == 0) & (largest % 10 == 0)) | (own == 2 * largest)
    logs = np.log(np.where(planned, np.maximum(each, PLANNED), each))
    as_close = special.gammaincc(len(logs), -logs.sum())
    equal = gap <= ROUNDING
    ways = -special.betaln(equal.sum() + 1, (~equal).sum() + 1) - np.log(len(logs) + 1)  # log of n choose k
    as_often = np.exp(min(ways + logs[equal].sum(), 0))
    return float(min(as_close, as_often))
