"""What the user said about the series of counts."""

from typing import NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.reader.cells import calendar


class Rules(NamedTuple):
    """None leaves it to the stated rule."""

    kind: str | None = None  # one of kinds.KINDS
    absent: str | None = None  # a row that is not there: "zero" or "missing"
    gaps: str | None = None  # one of spacing.GAPS
    weeks: str | None = None  # one of calendar.CALENDARS
    date_order: str | None = None
    known_regions: frozenset[str] = frozenset()  # labels such as NA that are real places
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    empty: str | None = None  # an empty cell: "zero" or "missing"

    def between(self, start: object, end: object) -> "Rules":
        """With the dates of `--start` and `--end`, as text or dates."""
        first, last = (
            None if day in (None, "") else calendar.given_date(option, day, self.date_order)
            for option, day in (("start", start), ("end", end))
        )
        if first and last and first > last:
            raise InputError(f"--start {first:%Y-%m-%d} is after --end {last:%Y-%m-%d}. Correct one of the two.")
        return self._replace(start=first, end=last)
