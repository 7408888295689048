"""Finding the table in a file: its header, the rows that are data, and what the user said about it."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing, several
from undercount.reader.cells import labels, numbers
from undercount.reader.columns.hints import NONE, Hints
from undercount.reader.columns.synonyms import ONLY_IN_HEADERS, SYNONYMS, column_key
from undercount.reader.files import grids, workbooks
from undercount.reader.tables.table import Source, Table

_LABELS = ("cluster", "design_stratum", "id", "region", "sex", "age", "date", "week", "year")  # roles that are no count
_FIGURE = re.compile(r"[<>≤≥=+\-− ]*\d[\d.,:/ \-'tw%+]*", re.IGNORECASE)
_UNIT = re.compile(
    r"^[#(\[]|^[-–]$|\b(?:n|no|number|counts?|units?|persons?|people|cases|patients|years?|days?|dates?|yyyy|per)\b|%"
)


def read(
    source: Source, what: str, values: tuple[str, ...], hints: Hints | None = None, roles: tuple[str, ...] = ()
) -> Table:
    """A file or DataFrame whose header names one of the roles in `values`. With none, it is the first wide row.

    The user may name a column for each of `values` and `roles`.
    """
    hints = hints or Hints()
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = source.to_frame(source.name or what) if isinstance(source, pd.Series) else source
        frame = frame.reset_index([name for name in frame.index.names if name and name not in frame.columns])
        cells = frame.astype(object).where(frame.notna(), "").set_axis(range(frame.shape[1]), axis=1)
        table = _table(
            f"the {what} table", list(frame.columns), grids.Grid(cells.set_axis(range(1, len(frame) + 1))), 0
        )
    elif isinstance(source, str | PathLike):
        table = _from_file(Path(source), what, values, hints)
    else:
        raise InputError(f"The {what} cannot be a {type(source).__name__}: give a DataFrame or the path of a file.")
    hints.seen[table.name] = list(table.headers.values())
    _keep_rows(table, hints)
    _name_columns(table, hints, (*values, *roles))
    return table


def _from_file(path: Path, what: str, values: tuple[str, ...], hints: Hints) -> Table:
    wanted = {name for role in values for name in SYNONYMS[role]}
    told = {
        labels.squeezed(part)
        for role, header in hints.columns
        if role in values
        for part in (header, *header.split("+"))
    }

    def rank(cells: list[Any]) -> tuple[int, ...]:
        names = set(map(column_key, cells)) - {""}
        if not values:
            return (len(names) > 1 and not str(cells[0]).startswith("#"),)
        has_value = 2 * bool(told & set(map(labels.squeezed, names))) or bool(names & wanted)
        words = sum(not _FIGURE.fullmatch(str(cell)) for cell in cells if cell != "")
        return has_value, len(names & ONLY_IN_HEADERS), words > 1 and words == sum(cell != "" for cell in cells), words

    def score(rows: list[list[Any]], title: str) -> tuple[Any, ...]:
        """The best header; then a sheet named for the table; then the delimiter that most rows hold."""
        best = max((rank(cells)[:2] for cells in rows), default=())
        return best[:1], labels.key(title) == what, best, 0 if title else sum(len(cells) > 1 for cells in rows)

    content = grids.content_of(path)
    is_workbook = content.startswith(workbooks.SIGNATURE)
    grid = (
        workbooks.of_workbook(path, content, score)
        if is_workbook
        else grids.of_text(path, content, score, hints.encoding)
    )
    del content  # it may be large
    head = grid.cells[:1000]
    head = head[(head != "").any(axis=1)][: grids.HEAD]
    if head.empty:
        raise InputError(f"{path} is empty. It needs a header and rows of {what}.")
    row = max(head.index, key=lambda number: rank(head.loc[number].tolist()))
    grid.cells = grid.cells.loc[row + 1 :]
    return _table(str(path), head.loc[row].tolist(), grid, row)


def _table(name: str, header: list[Any], grid: grids.Grid, header_row: int) -> Table:
    cells = grid.cells
    if grid.padded:
        cells = pd.DataFrame({at: _stripped(column) for at, column in cells.items()}, cells.index, copy=False)
    skipped = _rows_equal(cells, [""] * len(header)) | _rows_equal(cells, header)
    cells = cells[~skipped] if skipped.any() else cells
    headers, places = {}, []
    last_named = max((at for at, cell in enumerate(header) if cell != ""), default=0)
    for at, cell in enumerate(header):
        filled = cells[at].to_numpy() != "" if cell == "" else np.ones(1, bool)
        if at > last_named and filled.any() and not filled.all() and grid.delimiter:
            raise grids.too_wide(name, cells.index[filled.argmax()])
        column = column_key(cell) or f"column_{at + 1}"
        if column in ONLY_IN_HEADERS - {"count", "number"} and column in headers:
            raise InputError(
                f"{name}, row {header_row}: two columns are named {labels.shown(cell)!r}. Rename or remove one."
            )
        if filled.any():
            headers[f"{column}_{at + 1}" if column in headers else column] = labels.shown(cell) or f"column {at + 1}"
            places.append(at)
    table = Table(
        name,
        cells[places].set_axis(list(headers), axis=1),
        headers,
        grid.delimiter,
        grid.sheet,
        grid.other_sheets,
        grid.epoch,
    )
    for note in grid.notes:
        table.note(note)
    _drop_units(table)
    table.drop(_remarks(table.cells), "remarks")
    return table


def _stripped(column: pd.Series) -> pd.Series:
    codes, cells = pd.factorize(column.to_numpy())
    clean = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
    if clean == list(cells):
        return column
    return pd.Series(pd.Series(clean, dtype=object).to_numpy()[codes], column.index, dtype=object)


def _rows_equal(cells: pd.DataFrame, row: list[Any]) -> np.ndarray:
    """Column by column, so that most rows are compared only once."""
    found = np.arange(len(cells))
    for at, cell in enumerate(row):
        found = found[cells[at].to_numpy()[found] == cell]
    return np.bincount(found, minlength=len(cells)) > 0


def _drop_units(table: Table) -> None:
    """A first row that has no figure where every other row has one. Its words are kept: they may name a rate."""
    head = table.cells[:30].map(str)
    figures = head.map(lambda cell: bool(_FIGURE.fullmatch(cell)))
    numeric = figures[1:].mean() > 0.8
    if len(head) < 3 or not numeric.any() or figures.iloc[0][numeric].any():
        return
    first = head.iloc[0]
    if first[numeric].map(labels.shown).str.lower().str.contains(_UNIT).any():
        table.units = first.to_dict()
        table.drop(pd.Series(table.cells.index == first.name, table.cells.index), "a row of units")


def _remarks(cells: pd.DataFrame) -> pd.Series:
    """Comment lines, and footnotes that stand alone in the first column."""
    found = pd.Series(False, index=cells.index)
    if cells.empty:
        return found
    short = cells if cells.shape[1] < 3 and len(cells) < 100_000 else cells[cells.iloc[:, -1].to_numpy() == ""]
    first = short.iloc[:, 0].astype(str)
    if short.empty:
        return found
    alone = (short.iloc[:, 1:] == "").all(axis=1).reindex(cells.index, fill_value=False)
    at_foot = alone[::-1].cummin()[first.index] & first.str.contains(r"[^\W\d]{3}.*\s") & (cells.shape[1] > 1)
    found[first.index] = first.str.match(r"(?i)# |```|(sources?|notes?) ?:") | at_foot
    return found


def _keep_rows(table: Table, hints: Hints) -> None:
    wanted: dict[str, list[tuple[str, str]]] = {}
    for header, value in hints.where:
        if column := table.named(header):
            wanted.setdefault(column, []).append((header, value))
    for column, given in wanted.items():
        cells, kept = table.labels(column), {table.label(column, value): value for _, value in given}
        if absent := sorted(value for label, value in kept.items() if not (cells == label).any()):
            raise InputError(
                f"{table.name}: --where finds no row with {table.headers[column]} {absent[0]!r}. "
                f"Choose from {listing(map(repr, table.spellings(column).values()), 12)}."
            )
        table.cells = table.cells[cells.isin(kept)]
        rows = several(len(table.cells), "row")
        table.note(f"kept the {rows} whose {table.headers[column]} is {' or '.join(kept.values())}.")
        hints.used.update(given)


def _joined(table: Table, role: str, columns: list[str]) -> pd.Series:
    """A+B adds counts, and crosses labels."""
    if len(columns) == 1:
        return table.cells[columns[0]]
    if role not in _LABELS:
        return numbers.read(table, columns, signed=True).sum(axis=1, skipna=False).astype(object).fillna("")
    parts = pd.DataFrame({column: table.each(column, labels.shown) for column in columns})
    crossed = parts.iloc[:, 0].str.cat(parts.iloc[:, 1:], sep=" / ")
    return crossed.mask((parts == "").any(axis=1), "").astype(object)


def _name_columns(table: Table, hints: Hints, roles: tuple[str, ...]) -> None:
    """Each column that the user named gets the name of its role. One that had that name is put aside."""
    named: dict[str, tuple[list[str], str]] = {}
    for role, header in hints.columns:
        columns = [table.named(header)] if table.named(header) else list(map(table.named, header.split("+")))
        if role in roles and all(columns):
            if named.setdefault(role, (columns, header))[0] != columns:
                raise InputError(
                    f"{table.name}: --column names both {named[role][1]!r} and {header!r} for {role}. Keep one, "
                    "or add them as A+B."
                )
            hints.used.add((role, header))
        elif role in roles and header.lower() == NONE:
            table.declined.add(role)
    cells = {role: _joined(table, role, columns) for role, (columns, _) in named.items()}
    headers = {role: "+".join(table.headers[column] for column in columns) for role, (columns, _) in named.items()}
    taken = {c for role, (columns, _) in named.items() for c in columns if role not in _LABELS or len(columns) == 1}
    aside = {role: f"other_{role}" for role in named if role in table.cells and role not in taken}
    table.units |= {role: table.units.get(columns[0], "") for role, (columns, _) in named.items()}
    table.cells = table.cells.drop(columns=list(taken)).rename(columns=aside).assign(**cells)
    table.headers = {aside.get(k, k): v for k, v in table.headers.items() if k not in taken} | headers
    table.told = set(named)
