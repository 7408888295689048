"""Rows that add up other rows, and would be counted twice."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from undercount.common.arrays import Array
from undercount.reader.cells import ages, labels
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables.table import Table

SLACK = 0.03  # by which a country may differ from its regions: it may hold people of no region, or be of another year
MANY = 5  # regions, which a neighbour would hardly equal by chance
_CERTAIN = re.compile(
    r"((grand|sub|sous) ?)?(totals?|totaux|totaal|totale)( general)?|all( ages| regions)?|both( sexes)?|"
    r"sum|overall|ensemble|tous( ages)?|toutes|gesamt|insgesamt"
)
# These could be real labels too, such as the Somme or the assay Total Ig, so the numbers decide.
_POSSIBLE = re.compile(r".*\b(total|all|overall|combined|both|persons|people|ensemble|tous|toutes|somme)\b.*|t|0+\+?|")


def is_total(key: str) -> bool:
    return bool(_CERTAIN.fullmatch(key.rstrip(" :")))


def labelled(table: Table, column: str) -> pd.Series:
    """A label such as `all` is an ordinary one if the column has no other."""
    cells = [cell for cell in table.cells[column].unique() if cell != ""]
    found = [cell for cell in cells if isinstance(cell, str) and not cell[-1].isdigit() and is_total(labels.key(cell))]
    return table.cells[column].isin(found if len(found) < len(cells) else [])


def labelled_in_any(table: Table, columns: Iterable[str]) -> Array:
    found = np.zeros(len(table.cells), bool)
    for column in set(columns) - {""}:
        found |= labelled(table, column).to_numpy()
    return found


def drop_labelled(table: Table, columns: Iterable[str]) -> None:
    table.drop(labelled_in_any(table, columns), "totals")


def _is_odd(column: str, key: str, keys: Iterable[str]) -> bool:
    """Whether this label is no sex among sexes, or no age among ages: it may mean `all` in any language."""
    if column in SYNONYMS["sex"]:
        return key not in {"m", "f", *labels.MISSING} and {"m", "f"} <= set(keys)
    return (
        column in SYNONYMS["age"]
        and key not in labels.MISSING
        and np.isnan(ages.lowest(key))
        and any(ages.lowest(other) > 0 for other in keys)
    )


def drop_sums(table: Table, columns: Iterable[str], values: pd.DataFrame, tolerance: float = 1e-4) -> None:
    """Leave out labels that might name a total, if alone or together they equal the sum of the others."""
    for column in filter(None, columns):
        keys = table.keys(column)
        distinct = sorted(set(keys.unique()))
        suspects = [key for key in distinct if _POSSIBLE.fullmatch(key) or _is_odd(column, key, distinct)]
        if not suspects:
            continue
        sums = values.loc[keys.index].groupby(keys).sum()
        for chosen in (*([key] for key in suspects), suspects):
            own, rest = sums.loc[chosen].sum(), sums.drop(chosen)
            if len(rest) > 1 and own.any() and np.allclose(own, rest.sum(), rtol=tolerance):
                table.drop(keys.isin(chosen), "totals")
                break


def places(sizes: pd.DataFrame, wanted: Collection[str] = (), slack: float = SLACK) -> list[str]:
    """The places that add up all the others, as a country does, or those just before them, as a subtotal does.

    `sizes` has a column for each place, and a row for each date or a single row. A `wanted` place is no total.
    """
    found: list[str] = []
    parts: dict[str, float] = {}
    sums = sizes.sum()
    for place, size in sums.items():
        groups = [sums.index.drop(place)] if size == sums.max() else []
        if size % 100:  # round numbers add up by chance
            runs = np.cumsum(list(parts.values())[::-1])
            groups += [list(parts)[-1 - at :] for at in np.flatnonzero(np.abs(runs - size) <= 0.5) if at >= 2]
        if place not in wanted and any(_adds_up(sizes[place], sizes[group], slack) for group in groups):
            found.append(place)
        else:
            parts[place] = size
    return found


def _adds_up(own: pd.Series, parts: pd.DataFrame, slack: float) -> bool:
    """Whether one place is nearer to the sum of others than chance would bring a neighbour."""
    if parts.shape[1] < 2 or not (own > 0).any():
        return False
    own, rest = own[own > 0], parts[own > 0].sum(axis=1)
    gap = (own - rest).abs()
    if ((gap - 0.5) / own).median() > slack:
        return False
    if parts.shape[1] >= MANY:
        return True
    # A few must match to within the noise of counting, and not merely by being constant, or round like `Zone 1`.
    telling = own.nunique() > 1 if len(own) > 1 else own.iloc[0] % 100 or not re.search(r"\d", str(own.name))
    return bool(telling and gap.median() < 0.3 * np.sqrt(own.median()))


def drop_places(table: Table, column: str, values: pd.Series, wanted: Collection[str], slack: float = SLACK) -> None:
    """Leave out the rows of such places, in a table with no dates."""
    keys = table.labels(column)
    if keys.nunique() > 2:
        sums = values[keys.index].groupby(keys, sort=False).sum().drop("", errors="ignore")
        table.drop(keys.isin(places(sums.to_frame().T, wanted, slack)), f"subtotals of {table.headers[column]}")
