"""One sheet of an Excel workbook as a grid.

openpyxl's streaming reader hides merges, formulas and hidden rows, so the XML is searched for those.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing, several
from undercount.reader.files import grids

UNCOMPUTED = "=(a formula with no saved value)"
_FORMULA = re.compile(rb"<c ([^>]*)><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v\s*/>|<v>([^<]*)</v>)?</c>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')


@dataclass(frozen=True)
class Merged:
    """A number whose cell is merged with the one above. As a label it is repeated; as a count it was counted there."""

    value: float

    def __str__(self) -> str:
        return f"{self.value:.15g}"


def _rows(sheet: Any) -> Iterator[tuple[int, dict[int, Any]]]:
    """Each row's number and its filled cells, by column. One coloured cell can make a row 16,384 wide."""
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if count := len(cells) - cells.count(None):
            yield number, dict(islice(((at, cell) for at, cell in enumerate(cells) if cell is not None), count))


def _cells(rows: Iterable[tuple[int, dict[int, Any]]]) -> pd.DataFrame:
    """Only the columns that hold something."""
    numbered = dict(rows)
    columns = sorted({at for row in numbered.values() for at in row})
    filled = [[row.get(at, "") for at in columns] for row in numbered.values()]
    return pd.DataFrame(filled, list(numbered), columns, dtype=object)


def read(path: Path, content: bytes, score: grids.Score) -> grids.Grid:
    """The visible sheet whose first rows have the best `score`."""
    from openpyxl.reader.excel import ExcelReader  # slow to load, and most files are not workbooks

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        grids.check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            reader.read()
            book = reader.wb
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            heads = {sheet.title: _cells(islice(_rows(sheet), grids.HEAD)).to_numpy().tolist() for sheet in visible}
            chosen = max(visible, key=lambda sheet: score(heads[sheet.title], sheet.title))
            cells = _cells(_rows(chosen))
            xml = archive.read({sheet.name: link.target for sheet, link in reader.parser.find_sheets()}[chosen.title])
            to_recalculate = any(
                _RECALCULATE.search(archive.read(n)) for n in archive.namelist() if "workbook.xml" in n
            )
    except InputError:
        raise
    except Exception:  # a damaged archive can fail anywhere in the zip and XML readers
        raise InputError(f"{path} is not a readable Excel workbook. Save it again as .xlsx or CSV.") from None
    notes = _unmerge(cells, xml) + _hidden_rows(cells, xml)
    if unread := [f"{s.title!r}{'' if s in visible else ' (hidden)'}" for s in book.worksheets if s is not chosen]:
        notes.insert(0, f"read sheet {chosen.title!r} only, and not {listing(unread)}. --sheet picks another.")
    others = tuple(title for title, head in heads.items() if head and title != chosen.title)
    cells = _marked(cells, _uncomputed(xml, to_recalculate))
    origin = grids.Origin("", chosen.title, others, book.epoch.date())
    return grids.Grid(cells.set_axis(range(cells.shape[1]), axis=1), origin, notes)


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


def _uncomputed(xml: bytes, to_recalculate: bool) -> list[tuple[int, int]]:
    """The row and column of each formula that was never computed.

    It has no value, unless its type says that the value is an empty text. Or else a program saved 0 for every formula
    of its column, and asked for the workbook to be recalculated.
    """
    from openpyxl.utils import coordinate_to_tuple

    values = {
        coordinate_to_tuple(name.decode()): value
        for tag, value in _FORMULA.findall(xml)
        for name in re.findall(rb'\br="([A-Z]+\d+)"', tag)
        if value or b't="str"' not in tag
    }
    computed = {column for (_, column), value in values.items() if value not in (b"", b"0")}
    return [
        (row, column - 1)
        for (row, column), value in values.items()
        if not value or (to_recalculate and column not in computed)
    ]


def _marked(cells: pd.DataFrame, places: list[tuple[int, int]]) -> pd.DataFrame:
    if places:
        rows, columns = (sorted(set(each)) for each in zip(*places, strict=True))
        cells = cells.reindex(index=cells.index.union(rows), columns=cells.columns.union(columns), fill_value="")
        cells = cells.astype(object)
    for row, column in places:
        cells.at[row, column] = UNCOMPUTED
    return cells
