"""Rows that add up other rows, and would be counted twice: by their label, or by the rule in `docs/inputs.md`."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from undercount.common.text import listing
from undercount.reader.cells import ages, labels
from undercount.reader.columns.lacking import where_option
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables.table import MAX_REGIONS, Table, Verdict
from undercount_equations.arrays import Array

NEAR, WIDE = 0.03, 0.2  # shares of a total that may be people of no known part
MANY = 5  # parts
LONG = 10  # dates or strata
FEW = 20  # counts below this add up by chance
TELLING = 10_000  # the product of figures that match exactly, from which chance is under 1 in 1,000
ROUNDING = 0.5
_TOTAL = re.compile(
    r"((grand|sub|sous) ?)?(totals?|totaux|totaal|totale)( general)?|all( ages| regions)?|both sexes|"
    r"overall|ensemble|tous( ages)?|toutes|gesamt|insgesamt"
)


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


def judge(
    table: Table, columns: Iterable[str], values: pd.DataFrame, wanted: Collection[str] = (), days: pd.Series | str = ""
) -> None:
    """Fill in `table.sums`. `columns` are added up, and `values` are the rows' figures.

    A `wanted` label, or one that says unknown, is left out only on the strongest evidence.
    """
    keys = pd.DataFrame({column: table.labels(column) for column in columns if column}, table.cells.index)
    keys = keys.assign(_day=days)
    for column in keys.columns.drop("_day"):
        for least in (Verdict.KEPT, Verdict.SURE):  # a second look, since a total may change its name
            found = _totals(table, keys, column, values.loc[keys.index], {*wanted, *labels.MISSING})
            table.sums |= {(column, label): verdict for label, verdict in found.items() if verdict >= least}
            gone = [label for label in found if table.sums.get((column, label), 0) > Verdict.KEPT]
            if not gone:
                break
            keys = keys[~keys[column].isin(gone)]


def agree(tables: list[Table]) -> None:
    """Give a label one verdict in all the series that hold it beside its parts. Weak evidence needs them all."""
    for column, label in dict.fromkeys(key for table in tables for key in table.sums):
        names = [
            set(table.labels(column).unique()) - labels.MISSING if column in table.cells else () for table in tables
        ]
        pairs = zip(tables, names, strict=True)
        holders = [table for table, own in pairs if (column, label) in table.sums or (label in own and len(own) > 2)]
        verdicts = [table.sums.get((column, label), Verdict.PART) for table in holders]
        is_disputed = Verdict.PART in verdicts and Verdict.SURE not in verdicts
        for table in holders:
            table.sums[column, label] = Verdict.KEPT if is_disputed else max(verdicts)


def settle(table: Table) -> None:
    """Act on `table.sums`, and say so."""
    for column, verdict in dict.fromkeys((column, verdict) for (column, _), verdict in table.sums.items()):
        header, spelt = table.headers[column], table.spellings(column)
        found = {label: text for label, text in spelt.items() if table.sums.get((column, label)) == verdict}
        named = listing(map(repr, found.values()), 4)
        if found and verdict < Verdict.SURE:
            name = f"population:{header}" if table.what == "population" else header
            without = " ".join(where_option(f"{name}!", text) for text in found.values())
            every = " ".join(where_option(name, text) for text in spelt.values())
            table.warn(
                f"{header} {named} is about the sum of other rows, which may be chance. It was "
                f"{'kept' if verdict == Verdict.KEPT else 'left out'}. If it is their total, give {without} and if it "
                f"is not, {every if len(spelt) <= LONG else where_option(name) + ' for each label'}"
            )
        if found and verdict > Verdict.KEPT:
            table.drop(table.labels(column).isin(found), f"{named}, which is the total of the other labels of {header}")


def drop_sums(
    table: Table, columns: Iterable[str], values: pd.DataFrame, wanted: Collection[str] = (), days: pd.Series | str = ""
) -> None:
    judge(table, columns, values, wanted, days)
    settle(table)


def _totals(
    table: Table, keys: pd.DataFrame, column: str, values: pd.DataFrame, wanted: set[str]
) -> dict[str, Verdict]:
    """The subtotals of a column, and then the total of its other labels."""
    by_label = values.groupby(keys[column], sort=False)
    sums = by_label.sum()
    if len(sums) < 3:
        return {}
    parts, odd = _by_meaning(table, column, sums.iloc[:, 0])
    is_numbered = len({re.sub(r"\d+|^[a-e]$", "0", each) for each in sums.index}) == 1  # as in Zone 1, or A, B and C

    def judged(label: str, others: Collection[str], is_subtotal: bool) -> Verdict:
        sizes = sums.loc[others].iloc[:, 0]
        cells = _side_by_side(keys, column, values, [[label], others, [sizes.idxmax()]])
        is_planned = _is_planned(sizes) if len(cells) > 1 else (is_numbered or is_subtotal) and not (sizes % 10).any()
        verdict = _judged(cells, len(others), label in odd, label in wanted, is_planned)
        if len(cells) > 1 and not label and verdict == Verdict.KEPT:  # another breakdown, which `repeats` refuses
            return Verdict.PART
        return min(verdict, Verdict.DOUBTED) if is_subtotal and len(cells) > 1 and label not in odd else verdict

    runs = max(_subtotals(sums, parts), _subtotals(sums[::-1], parts), key=len)
    found = {label: verdict for label, run in runs.items() if (verdict := judged(label, run, is_subtotal=True))}
    sums = sums.drop([label for label in found if found[label] > Verdict.KEPT])
    means = by_label.mean().loc[sums.index].fillna(0)  # a total may be given on some dates only
    for label in dict.fromkeys(each.iloc[:, 0].idxmax() for each in (sums, means)):
        others = sums.index.drop(label)
        if label not in parts and len(others) > 1 and (verdict := judged(label, others, is_subtotal=False)):
            return found | {label: verdict}
    return found


def _is_planned(sizes: pd.Series) -> bool:
    """Whether a survey's groups look like quotas: their sizes are round, in simple ratios, or about equal."""
    unit = np.gcd.reduce(sizes.round().astype(int))
    in_ratios = unit > 5 and 4 * unit >= sizes.min()
    return bool(unit % 5 == 0 or in_ratios or np.ptp(sizes) <= NEAR * sizes.max())


def _by_meaning(table: Table, column: str, sizes: pd.Series) -> tuple[set[str], set[str]]:
    """The labels that can only be parts, and those out of place: empty, `North total`, no age, or a third sex."""
    names, parts = set(sizes.index), set[str]()
    spelt = table.spellings(column) if len(names) <= MAX_REGIONS else {}
    odd = {name for name, text in spelt.items() if not name or any(map(is_total, labels.key(text).split()))}
    if column in SYNONYMS["age"] and ages.are_ages(names):
        parts = {name for name in names if ages.is_age(name)} - set(ages.overlapping(names))
        odd |= names - parts
    if column in SYNONYMS["sex"]:
        sexes = labels.sexes(names)
        parts = set(sexes) if len(set(sexes.values())) == 2 else set()
        is_half = np.isclose(2 * sizes.max(), sizes.sum(), rtol=NEAR / 2)
        has_three = sizes.nlargest(3).min() > sizes.max() / 5  # rather than two sexes and a few unknown
        odd |= names - parts if parts or (is_half and has_three) else set()
    return parts | table.no_totals, odd


def _subtotals(sums: pd.DataFrame, parts: set[str]) -> dict[str, Collection[str]]:
    """The labels that equal those just before them. So many runs are tried that a small one proves nothing alone."""
    if (np.abs(2 * sums.max() - sums.sum()) <= ROUNDING).all():  # one label is the sum of all the others
        return {}
    sizes, runs, others = sums.to_numpy(), {}, list[int]()
    for at, name in enumerate(sums.index[: 2 * MAX_REGIONS]):
        backwards = sizes[others[::-1]].cumsum(axis=0)
        equal = (np.abs(backwards - sizes[at]) <= ROUNDING).all(axis=1)
        if name not in parts and equal.any() and not equal[0]:
            runs[at] = others[-1 - equal.argmax() :]
        else:
            others.append(at)
    runs = {at: run for at, run in runs.items() if len(run) < len(others)}
    outside = list(set(others).difference(*runs.values()))
    if len(runs) < 2 or not np.allclose(sizes[outside], sizes[list(runs)].sum(axis=0)):  # more than their own total
        runs = {at: run for at, run in runs.items() if sizes[at].prod() > 1000 * len(sums)}
    return {sums.index[at]: sums.index[run] for at, run in runs.items()}


def _side_by_side(keys: pd.DataFrame, column: str, values: pd.DataFrame, sets: list[Collection[str]]) -> list[Array]:
    """For each of `values`: the sums of three sets of labels, on each date or stratum where the first two meet."""
    own, rest, largest = (keys[column].isin(each) for each in sets)
    crossed = [keys[c] for c in keys if keys[c][own].nunique() > 1 and keys[c][own].isin(keys[c][rest]).mean() >= 0.5]
    sides = pd.concat({at: values.where(rows, axis=0) for at, rows in enumerate([own, rest, largest])}, axis=1)
    sums = sides.groupby(crossed or np.zeros(len(keys)), sort=False).sum(min_count=1)
    cells = [sums.xs(name, axis=1, level=1).to_numpy() for name in values]
    met = ~np.isnan(cells[0][:, :2]).any(axis=1) | (np.nan_to_num(cells[0]).max(axis=1) < FEW)  # small ones may be 0
    if np.nansum(cells[0][met, 0]) < 0.4 * np.nansum(cells[0][:, 0]):  # it is mostly of other dates
        return []
    cells = [np.nan_to_num(each[met]).clip(min=0) for each in cells]
    return [each[each.any(axis=1)].T for each in cells]


def _judged(cells: list[Array], parts: int, is_odd: bool, is_wanted: bool, is_planned: bool) -> Verdict:
    """`cells` has a label's own figures, the sum of the others, and the largest of those. A survey has two such."""
    if not cells or not cells[0].size:
        return Verdict.PART
    sizes, others, largest = cells[0]
    if np.sign(others - largest - np.abs(sizes - others)).sum() <= 0:  # it is more like one other label than their sum
        return Verdict.PART
    off = np.median((np.abs(sizes - others) - ROUNDING) / cells[0].max(axis=0))
    own, rest, _ = np.hstack(cells)
    gap, is_survey = np.abs(own - rest), len(cells) > 1
    figures = len(own) if np.ptp(own) else 1
    close = gap <= (ROUNDING if is_survey else np.sqrt(own) / 3)  # chance moves a count by about its square root
    covers = (own >= rest - ROUNDING).mean() >= 0.9 or (len(own) == 1 and off <= NEAR)  # it may be of another year
    evidence = np.unique(cells[-1][0] if is_planned else own)
    is_exact, might_be = gap.max() <= ROUNDING, covers and off <= WIDE

    if not is_survey and figures >= LONG and close.mean() > 0.5:
        return Verdict.SURE
    if is_exact and np.log(evidence[evidence % 100 > 0]).sum() >= np.log(TELLING):
        return Verdict.SURE
    if is_exact and is_odd:
        return Verdict.DOUBTED if is_planned else Verdict.SURE
    if not is_survey and covers and off <= NEAR and max(figures, parts) >= MANY:
        return Verdict.DOUBTED
    is_equal = close.all() and figures == len(own) and (not is_planned or (is_survey and len(evidence) > 2))
    if (is_equal or (is_odd and might_be)) and own.max() >= FEW and not is_wanted:
        return Verdict.DOUBTED
    return Verdict.KEPT if might_be or close.all() or (off <= NEAR and parts >= MANY) else Verdict.PART
