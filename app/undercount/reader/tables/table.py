"""A table whose cells are kept as they were typed, with the number of each row in its file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from undercount.common.errors import InputError
from undercount.common.notes import warning
from undercount.common.text import listing, several
from undercount.reader.cells import labels
from undercount.reader.columns.synonyms import SYNONYMS, column_key
from undercount.reader.files.grids import Origin
from undercount.reader.files.workbooks import UNCOMPUTED
from undercount_equations.arrays import Array

MAX_REGIONS = 500
UNNAMED = ("column_", "unnamed")  # how the keys of columns without a header begin
Source: TypeAlias = str | Path | pd.DataFrame


class NothingLeft(InputError):
    """No row of a table can be used."""


class Verdict(IntEnum):
    """On a label that might be the total of others."""

    PART = 0
    KEPT = 1  # with a warning
    DOUBTED = 2  # left out, with a warning
    SURE = 3  # left out


@dataclass
class Table:
    name: str  # of its file
    what: str  # it is read for, such as cases
    cells: pd.DataFrame  # columns by header key, rows by their number in the file, "" where empty
    headers: dict[str, str]  # as typed
    origin: Origin
    header_row: int  # 0 if the format keeps the header apart
    notes: list[str] = field(default_factory=list)  # what was assumed, for the user to check
    units: dict[str, str] = field(default_factory=dict)  # from a row under the header
    told: set[str] = field(default_factory=set)  # the roles for which the user named a column
    declined: set[str] = field(default_factory=set)  # and those that the user said no column has
    chosen: dict[str, str] = field(default_factory=dict)  # the column of a role, where more than its name decides
    week_day: str = ""  # `week_start` or `week_ending`, if the user named the dates so
    other_weeks: tuple[int, str] | None = None  # if nothing said: the weekday on which they might end, and its option
    unplaced: float = 0.0  # the share of its count that was left out for want of a date or a region
    filters: dict[str, Array] = field(default_factory=dict)  # by column, the rows of `unfiltered` that --where keeps
    lost_start: bool = False  # whether --where may have cut its first dates
    no_totals: set[str] = field(default_factory=set)  # labels that --where names, or that another file has as parts
    sums: dict[tuple[str, str], Verdict] = field(default_factory=dict)  # by column and label
    unfiltered: "Table | None" = None
    adapted: bool = False  # whether an adapter for one of our sources rewrote it

    def note(self, text: str, kind: Callable[[str], str] = str) -> None:
        if (line := kind(f"{Path(self.name).name}: {text}")) not in self.notes:
            self.notes.append(line)

    def warn(self, text: str) -> None:
        self.note(text, warning)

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
        if role in self.declined:
            return []
        if role in self.told:
            return [role]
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
        return self.each(column, labels.key)

    def labels(self, column: str) -> pd.Series:
        """What cells are grouped and matched by: their keys without spaces, unless they are ages."""
        found = self.each(column, labels.key if column in SYNONYMS["age"] else labels.tight)
        return found.replace(labels.same_sexes(set(found.unique()))) if column in SYNONYMS["sex"] else found

    def spellings(self, column: str) -> dict[str, str]:
        """Each label's most frequent spelling, in natural order, so that the order of the rows does not matter."""
        typed = pd.DataFrame({"label": self.labels(column), "text": self.each(column, labels.shown)})
        found = dict(typed.value_counts().sort_index().sort_values(kind="stable").index)
        return {label: found[label] for label in sorted(found, key=labels.natural)}

    def groups(self, column: str) -> dict[str, str]:
        """The spelling of each label in a column that splits the analysis."""
        self.refuse(self.labels(column) == "", column, "is empty. Fill it in, or remove the row.")
        if (count := self.labels(column).nunique()) > MAX_REGIONS:
            raise InputError(
                f"{self.name}: column {self.headers[column]} has {count} labels, over the limit of "
                f"{MAX_REGIONS}. Merge some, or keep some with --where."
            )
        spelt = self.spellings(column)
        typed = self.each(column, labels.shown).drop_duplicates()
        pairs = zip(typed, self.labels(column)[typed.index].map(spelt), strict=True)
        if merged := [f"{text!r} for {usual!r}" for text, usual in pairs if text != usual]:
            self.note(f"in {self.headers[column]}, took {listing(merged, 6)}.")
        return spelt

    def drop(self, rows: pd.Series | Array, what: str) -> None:
        """Leave out rows, and say so. A Series may hold rows that are gone."""
        rows = (rows.reindex(self.cells.index) if isinstance(rows, pd.Series) else rows).astype(bool)
        if rows.any():
            numbers = self.cells.index[rows]
            more = [f"{len(numbers) - 4:,} more"] if len(numbers) > 5 else []
            named = listing([*numbers[: 4 if more else 5], *more])
            self.note(f"left out {what}: {'rows' if len(numbers) > 1 else 'row'} {named}.")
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
