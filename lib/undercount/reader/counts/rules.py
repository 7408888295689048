"""What the user said about the series of counts."""

from typing import NamedTuple


class Rules(NamedTuple):
    """What the user said about a series. None leaves it to the stated rule."""

    kind: str | None = None  # one of kinds.KINDS
    absent: str | None = None  # "zero" or "missing"
    gaps: str | None = None  # one of spacing.GAPS
    weeks: str | None = None  # one of calendar.CALENDARS
    date_order: str | None = None
    known_regions: frozenset[str] = frozenset()  # labels such as NA that are real places
