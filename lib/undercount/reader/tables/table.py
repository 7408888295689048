"""A table whose cells are kept as they were typed, with the number of each row in its file."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from undercount.common.arrays import Array
from undercount.common.errors import InputError
from undercount.common.text import listing, several
from undercount.reader.cells import labels
from undercount.reader.columns.synonyms import SYNONYMS, column_key
from undercount.reader.files.grids import Origin
from undercount.reader.files.workbooks import UNCOMPUTED

MAX_REGIONS = 500
UNNAMED = ("column_", "unnamed")  # how the keys of columns without a header begin
Source: TypeAlias = str | Path | pd.DataFrame


class NothingLeft(InputError):
    """No row of a table can be used."""


@dataclass
class Table:
    name: str  # of its file
    what: str  # it is read for, such as cases
    cells: pd.DataFrame  # columns by header key, rows by their number in the file, "" where empty
    headers: dict[str, str]  # as typed
    origin: Origin
    rows: int  # in the file, without the header and empty ones
    left_out: Counter[str]  # how many of those are not used, by the reason
    notes: list[str] = field(default_factory=list)  # what was assumed, for the user to check
    units: dict[str, str] = field(default_factory=dict)  # from a row under the header
    told: set[str] = field(default_factory=set)  # the roles for which the user named a column
    declined: set[str] = field(default_factory=set)  # and those that the user said no column has
    chosen: dict[str, str] = field(default_factory=dict)  # the column of a role, where more than its name decides
    week_day: str = ""  # `week_start` or `week_ending`, if the user named the dates so
    filters: dict[str, Array] = field(default_factory=dict)  # by column, the rows of `unfiltered` that --where keeps
    unfiltered: "Table | None" = None
    adapted: bool = False  # whether an adapter for one of our sources rewrote it

    def note(self, text: str, prefix: str = "") -> None:
        if (line := f"{prefix}{Path(self.name).name}: {text}") not in self.notes:
            self.notes.append(line)

    def warn(self, text: str) -> None:
        """A note on something that may well change the answer."""
        self.note(text, "Warning: ")

    def account(self) -> str:
        """A sentence on what became of every row."""
        reasons = listing(f"{count:,} {reason}" for reason, count in self.left_out.items() if count)
        used = several(self.rows - self.left_out.total(), "row")
        return f"{Path(self.name).name}: used {used} for the {self.what}, and left out {reasons}."

    def error(self, row: object, text: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {text}")

    def refuse(self, bad: pd.Series, column: str, text: str) -> None:
        """Stop at the first bad row, quoting its cell before `text`."""
        if bad.any():
            row = bad.idxmax()
            more = f" {several(bad.sum() - 1, 'more row is', 'more rows are')} like it." if bad.sum() > 1 else ""
            raise self.error(
                row, f"{self.headers[column]} {labels.shown(self.cells.at[row, column])[:60]!r} {text}{more}"
            )

    def candidates(self, role: str) -> list[str]:
        """The column that the user named for a role, or else all whose headers give them that role, the best first."""
        if role in self.told:
            return [role]
        if role in self.declined:
            return []
        return [name for name in SYNONYMS[role] if name in self.cells and name not in self.told]

    def find(self, role: str) -> str:
        """The one column that plays a role, or the empty string. A note says if it has another name."""
        column = self.chosen.get(role, next(iter(self.candidates(role)), ""))
        if column and column != role:
            self.note(f"took column {self.headers[column]!r} for {role}.")
        return column

    def find_each(self, *roles: str) -> list[str]:
        """The columns of those of these roles that have one."""
        return [column for column in map(self.find, roles) if column]

    def choose(self, role: str, column: str) -> None:
        """Settle a role's column where more than its name decides, unless the user has."""
        if role not in self.told | self.declined:
            self.chosen[role] = column

    def says(self, when: str) -> str:
        """What the column of dates is called, which may tell that they start or end weeks."""
        return self.week_day or column_key(self.headers[when])

    def named(self, header: str) -> str:
        """The column that a user means: by its exact header, or else whatever its case and spacing."""
        exact = [column for column, typed in self.headers.items() if typed == header.strip()]
        alike = [column for column, typed in self.headers.items() if labels.squeezed(typed) == labels.squeezed(header)]
        return next(iter(exact or (alike if "+" not in header else [])), "")

    def each(self, column: str, convert: Callable[[Any], Any]) -> pd.Series:
        """Convert each distinct cell once. Texts stay plain objects, on which pandas is quickest."""
        codes, cells = pd.factorize(self.cells[column].to_numpy())
        if self.origin.sheet and UNCOMPUTED in list(cells):
            remedy = "was never computed. Open the workbook in a spreadsheet and save it again."
            self.refuse(self.cells[column] == UNCOMPUTED, column, remedy)
        converted = [convert(cell) for cell in cells]
        types = set(map(type, converted))
        kind = bool if types == {bool} else float if types and types <= {int, float} else object
        return pd.Series(np.array(converted, kind)[codes], self.cells.index, kind, column, copy=False)

    def with_cells(self, **columns: pd.Series) -> "Table":
        """A copy that shares the notes."""
        return replace(self, cells=self.cells.assign(**columns))

    def keys(self, column: str) -> pd.Series:
        """Cells whatever their case, accents and punctuation."""
        return self.each(column, labels.sex_label if column in SYNONYMS["sex"] else labels.key)

    def label(self, column: str, cell: object) -> str:
        """What a cell is matched by between files: its key without spaces. An age keeps them."""
        if column in SYNONYMS["sex"]:
            return labels.sex_label(cell)
        return labels.key(cell) if column in SYNONYMS["age"] else labels.tight(cell)

    def labels(self, column: str) -> pd.Series:
        return self.each(column, lambda cell: self.label(column, cell))

    def spellings(self, column: str) -> dict[str, str]:
        return labels.spellings(self.cells[column], lambda cell: self.label(column, cell))

    def groups(self, column: str) -> dict[str, str]:
        """The spelling of each label in a column that splits the analysis."""
        self.refuse(self.keys(column) == "", column, "is empty. Fill it in, or remove the row.")
        if (count := self.labels(column).nunique()) > MAX_REGIONS:
            raise InputError(
                f"{self.name}: column {self.headers[column]} has {count} labels, over the limit of "
                f"{MAX_REGIONS}. Merge some, or keep some with --where."
            )
        return self.spellings(column)

    def drop(self, rows: pd.Series | Array, what: str, reason: str = "") -> None:
        """Leave out rows, say so, and count them under `reason`. A Series may hold rows that are gone."""
        rows = (rows.reindex(self.cells.index) if isinstance(rows, pd.Series) else rows).astype(bool)
        if rows.any():
            numbers = self.cells.index[rows]
            more = [f"{len(numbers) - 4:,} more"] if len(numbers) > 5 else []
            named = listing([*numbers[: 4 if more else 5], *more])
            self.note(f"left out {what}: {'rows' if len(numbers) > 1 else 'row'} {named}.")
            self.left_out[reason or ("as total" if "total" in what else "as noted")] += len(numbers)
            self.cells = self.cells[~rows]
        if self.cells.empty:
            why = f": all are {what}. Check the file and the options" if rows.any() else ". Add rows under the header"
            raise NothingLeft(f"{self.name} has no usable row{why}.")

    def refuse_repeats(self, keys: pd.DataFrame, what: str) -> None:
        repeated = keys.duplicated()
        if repeated.any():
            row = repeated.idxmax()
            first = (keys == keys.loc[row]).all(axis=1).idxmax()
            raise self.error(
                row,
                f"a duplicate of the {what} in row {first}. Remove a true copy. If the rows differ, add the "
                "column that says how, or keep one kind with --where HEADER=VALUE.",
            )
