"""Rows that add up other rows, and would be counted twice."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from undercount.reader.cells import ages, labels
from undercount.reader.columns.synonyms import SYNONYMS
from undercount.reader.tables.table import Table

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


def drop_labelled(table: Table, columns: Iterable[str]) -> None:
    found = pd.DataFrame({column: labelled(table, column) for column in columns if column}, index=table.cells.index)
    table.drop(found.any(axis=1), "totals")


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
        sums = values.loc[keys.index].groupby(keys).sum()
        suspects = [key for key in sums.index if _POSSIBLE.fullmatch(key) or _is_odd(column, key, sums.index)]
        for chosen in (*([key] for key in suspects), suspects):
            own, rest = sums.loc[chosen].sum(), sums.drop(chosen)
            if len(rest) > 1 and own.any() and np.allclose(own, rest.sum(), rtol=tolerance):
                table.drop(keys.isin(chosen), "totals")
                break


def drop_subtotals(table: Table, column: str, people: pd.Series, wanted: set[str]) -> None:
    """Leave out places such as `France` that equal the sum of those just before them, or of all the others."""
    keys = table.labels(column)
    sums = people[keys.index].groupby(keys, sort=False).sum().drop("", errors="ignore")
    parts: list[float] = []
    found = []
    for label, size in sums.items():
        runs = np.cumsum(parts[::-1] if size % 100 else [])[2:]  # round numbers add up by chance
        whole = len(sums) > 2 and abs(2 * size - sums.sum()) < 0.5 and (size % 100 or not re.search(r"\d", str(label)))
        if label not in wanted and (whole or np.isclose(runs, size, rtol=0, atol=0.5).any()):
            found.append(label)
        else:
            parts.append(size)
    table.drop(keys.isin(found), f"subtotals of {table.headers[column]}")
