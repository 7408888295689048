"""One sheet of an Excel workbook as a grid.

openpyxl's streaming reader hides merges, formulas and hidden rows, so the XML is searched for those.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing, several
from undercount.reader.files import grids

UNCOMPUTED = "=(a formula with no saved value)"
_FORMULA = re.compile(rb"<c ([^>]*)><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Merged:
    """A number whose cell is merged with the one above. As a label it is repeated; as a count it was counted there."""

    value: float

    def __str__(self) -> str:
        return f"{self.value:.15g}"


def _rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(cell is not None for cell in cells):
            yield number, ["" if cell is None else cell for cell in cells]


def read(path: Path, content: bytes, score: grids.Score) -> grids.Grid:
    """The visible sheet whose first rows have the best `score`."""
    import openpyxl  # slow to load, and most files are not workbooks

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        grids.check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            heads = {sheet.title: [cells for _, cells in islice(_rows(sheet), grids.HEAD)] for sheet in visible}
            chosen = max(visible, key=lambda sheet: score(heads[sheet.title], sheet.title))
            cells = pd.DataFrame.from_dict(dict(_rows(chosen)), orient="index", dtype=object).fillna("")
            xml = archive.read(chosen._worksheet_path)
    except InputError:
        raise
    except Exception:  # a damaged archive can fail anywhere in the zip and XML readers
        raise InputError(f"{path} is not a readable Excel workbook. Save it again as .xlsx or CSV.") from None
    notes = _unmerge(cells, xml) + _hidden_rows(cells, xml)
    if unread := [f"{s.title!r}{'' if s in visible else ' (hidden)'}" for s in book.worksheets if s is not chosen]:
        notes.insert(0, f"read sheet {chosen.title!r} only, and not {listing(unread)}.")
    others = {title: _wordiest(head) for title, head in heads.items() if head and title != chosen.title}
    return grids.Grid(_with_formulas(cells, xml), grids.Origin("", chosen.title, others, book.epoch.date()), notes)


def _wordiest(rows: list[list[Any]]) -> list[str]:
    row = max(rows, key=lambda cells: sum(isinstance(cell, str) and cell != "" for cell in cells))
    return [str(cell) for cell in row if cell != ""]


def _unmerge(cells: pd.DataFrame, xml: bytes) -> list[str]:
    """Repeat what is merged down several rows."""
    from openpyxl.utils import range_boundaries

    numbers = []
    for merge in re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', xml):
        left, top, _, bottom = range_boundaries(merge.decode())
        if top in cells.index and left - 1 in cells and bottom > top:
            value = cells.at[top, left - 1]
            if isinstance(value, int | float) and not isinstance(value, bool):
                value = Merged(value)
                numbers.append(merge.decode())
            cells.loc[top + 1 : bottom, left - 1] = value
    note = f"a count that is merged over several rows is counted once, in the first: {listing(numbers, 4)}."
    return [note] if numbers else []


def _hidden_rows(cells: pd.DataFrame, xml: bytes) -> list[str]:
    tags = re.findall(rb'<row [^>]*hidden="(?:1|true)"[^>]*>', xml)
    hidden = cells.index.intersection([int(number) for tag in tags for number in re.findall(rb'\br="(\d+)"', tag)])
    note = f"read {several(len(hidden), 'hidden row')} too: {listing(hidden, 4)}. Delete any that should not count."
    return [note] if len(hidden) else []


def _with_formulas(cells: pd.DataFrame, xml: bytes) -> pd.DataFrame:
    """Mark the formulas that were never computed. One whose result is an empty text has the type `str`."""
    from openpyxl.utils import coordinate_to_tuple

    tags = [tag for tag in _FORMULA.findall(xml) if b't="str"' not in tag]
    places = [coordinate_to_tuple(name.decode()) for tag in tags for name in re.findall(rb'\br="([A-Z]+\d+)"', tag)]
    if places:
        rows, columns = (pd.Index(set(each)) for each in zip(*places, strict=True))
        cells = cells.reindex(
            index=cells.index.union(rows), columns=cells.columns.union(columns - 1), fill_value=""
        ).astype(object)
    for row, column in places:
        cells.at[row, column - 1] = UNCOMPUTED
    return cells
