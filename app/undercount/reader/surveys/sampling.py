"""The stratum and the cluster of each row, and those of the people that `--where` left outside the domain."""

import numpy as np
import pandas as pd

from undercount.common.text import several
from undercount.reader.cells import labels
from undercount.reader.columns import naming
from undercount.reader.columns.hints import Hints
from undercount.reader.surveys import survey_columns
from undercount.reader.surveys.survey_columns import DESIGN, SurveyColumns
from undercount.reader.tables import totals
from undercount.reader.tables.table import Table
from undercount_equations.arrays import Array

UNITS = {"stratum": "design_stratum", "cluster": "cluster"}  # with their roles
_UNKNOWN = labels.MISSING - {"nd"}  # ND may well be the name of one


def _unknown(table: Table, column: str) -> pd.Series:
    return table.each(column, lambda cell: not str(cell)[-1:].isdigit() and labels.key(cell) in _UNKNOWN)


def drop_unplaced(table: Table, design: dict[str, str], tested: pd.Series) -> None:
    """A row with no result may lack its cluster or stratum. One with a result is kept, with a warning."""
    for name, role in UNITS.items():
        column = design.get(role)
        if not column or not (unknown := _unknown(table, column)).any():
            continue
        counted = unknown & tested[unknown.index]
        if table.labels(column)[~unknown].nunique() < 2 and name == "cluster":
            remedy = "Fill it in, or give --column cluster=none."
            has_one = counted & (table.cells[column] != "")
            table.refuse(has_one, column, f"is not known, so the row has no place in the design. {remedy}")
        if counted.any():
            taken = "Each was taken for a cluster of its own" if name == "cluster" else "They were taken for one more"
            table.warn(
                f"{table.headers[column]} is unknown in {several(counted.sum(), 'row')}, first in row "
                f"{counted.idxmax()}. {taken}, so the interval may be too narrow."
            )
        table.drop(unknown & ~counted, f"rows with no result and no {name}")


def outside(table: Table, layout: SurveyColumns, hints: Hints, by: str) -> pd.DataFrame:
    """The labels of `stratum`, `cluster` and `group`, and the `people`, of each row that is not of the domain.

    They were drawn too, so they belong in the variance. Other rounds are other surveys, and do not.
    """
    whole = table.unfiltered
    if whole is None or not layout.design:
        return pd.DataFrame(columns=[*UNITS, "group", "people"])
    same_round = np.ones(len(whole.cells), bool)
    for column, kept in table.filters.items():
        if survey_columns.is_round(whole, column):
            same_round &= kept
    whole.cells = whole.cells[same_round & ~np.logical_and.reduce(list(table.filters.values()))]
    naming.apply(whole, hints, (*DESIGN, *layout.values, by))
    survey_columns.share_design(whole, layout)
    rows = pd.DataFrame({name: _labels(whole, layout.design.get(role, "")) for name, role in UNITS.items()})
    rows = rows.assign(group=whole.labels(by) if by in whole.cells else "", people=_people(whole, layout.values))
    columns = {name: layout.design[role] for name, role in UNITS.items() if role in layout.design}
    is_placed = ~rows[list(columns)].isin(_UNKNOWN).any(axis=1)
    if len(rows):
        table.note("the rows that --where kept are a domain of the sample, whose whole design sets the interval.")
    return rows[is_placed & ~totals.labelled_in_any(whole, columns.values())]


def _labels(table: Table, column: str) -> pd.Series:
    return table.labels(column) if column else pd.Series("", table.cells.index, object)


def _people(table: Table, values: dict[str, str]) -> pd.Series:
    """These rows are not checked, because --where may be meant to avoid them."""
    sizes = ["tested"] if "tested" in values else ["positive", "negative"] if "negative" in values else []
    if not sizes:
        return 1.0 - table.keys(values["result"]).isin(labels.MISSING)
    return sum(pd.to_numeric(table.cells[values[role]], errors="coerce").fillna(0).clip(lower=0) for role in sizes)


def numbered(table: Table, design: dict[str, str], others: pd.DataFrame) -> tuple[dict[str, Array], pd.DataFrame]:
    """Strata and clusters as numbers: those of the table's rows, and the rows of `outside` added up."""
    codes, size = {}, len(table.cells)
    for name, role in UNITS.items():
        if role not in design:
            codes[name], others = np.zeros(size, int), others.assign(**{name: 0})
            continue
        own = table.labels(design[role])
        unknown = _unknown(table, design[role]).to_numpy()
        both = pd.factorize(np.concatenate([own.to_numpy(), others[name].to_numpy()]), sort=True)[0]
        codes[name], others = both[:size], others.assign(**{name: both[size:]})
        codes[name][unknown] = both.max() + 1 + (np.arange(unknown.sum()) if name == "cluster" else 0)
    return codes, others.groupby([*UNITS, "group"], as_index=False).sum() if len(others) else others
