"""The first three stages, which every file passes through: file, table, columns."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import labels
from undercount.reader.columns import naming
from undercount.reader.columns.hints import Hints
from undercount.reader.files import formats, frames
from undercount.reader.files.grids import Grid
from undercount.reader.tables import header, rows, where
from undercount.reader.tables.header import Sought
from undercount.reader.tables.table import Source, Table


def read(
    source: Source, what: str, values: tuple[str, ...], hints: Hints | None = None, roles: tuple[str, ...] = ()
) -> Table:
    """A file or DataFrame whose header names one of the roles in `values`. With none, it is the first wide row.

    The user may name a column for each of `values` and `roles`.
    """
    hints = hints or Hints()
    sought = Sought.of(what, values, hints)
    table = _table(_grid(source, sought, hints.encoding), sought)
    sheets = [table.origin.sheet, *table.origin.other_sheets]
    if labels.key(sought.sheet) == labels.key(sheets[0]):
        hints.used.add((what if what in hints.sheets else "", sought.sheet))
    elif sought.sheet and len(sheets) > 1:
        raise InputError(f"{table.name} has no sheet {sought.sheet!r}. Give --sheet {what}:NAME, of {listing(sheets)}.")
    hints.seen[what] = table.name, list(table.headers.values())
    where.apply(table, hints)
    naming.apply(table, hints, (*values, *roles))
    return table


def _grid(source: Source, sought: Sought, encoding: str | None) -> Grid:
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or sought.what)
    if isinstance(source, pd.DataFrame):
        return replace(frames.grid(source), name=f"the {sought.what} table")
    if isinstance(source, str | PathLike):
        return formats.read(Path(source), sought.score, encoding)
    raise InputError(f"The {sought.what} cannot be a {type(source).__name__}: give a DataFrame or the path of a file.")


def _table(grid: Grid, sought: Sought) -> Table:
    """Each row that is not empty is title, header, data or footnote. Totals are found in later stages."""
    name = grid.name
    if grid.multiline:
        rows.refuse_swallowed(name, grid.cells, grid.origin.delimiter)
    row, names = 0, grid.header
    if names is None:
        row = header.find(name, grid.cells, sought)
        names = [cell.strip() if isinstance(cell, str) else cell for cell in grid.cells.loc[row]]
    cells = rows.with_whole_footnotes(rows.filled(grid.cells.loc[row + 1 :], grid.padded))
    places = header.columns(name, row, names, cells, is_text=bool(grid.origin.delimiter))
    headers = {column: labels.shown(names[at]) or f"column {at + 1}" for column, at in places.items()}
    cells = cells[list(places.values())].set_axis(list(places), axis=1)
    table = Table(name, sought.what, cells, headers, grid.origin, header_row=row)
    for note in grid.notes:
        table.note(note)
    rows.drop_repeated_header(table, [names[at] for at in places.values()])
    rows.drop_units(table)
    rows.refuse_unsplit(table)
    rows.drop_remarks(table)
    return table
