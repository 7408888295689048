"""Series that are not what they are given for: the numbers of another series, or events dated by their onset."""

import re
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

from undercount.common.errors import InputError
from undercount.reader.cells import labels
from undercount.reader.counts.count_columns import ONSET, CountColumns
from undercount.reader.tables.table import Source, Table

SHORT = 2  # days of delay, up to which a series may as well be dated by onset


def check(
    sources: Mapping[str, Source], tables: dict[str, Table], layouts: dict[str, CountColumns], delays: dict[str, float]
) -> None:
    """`delays` are the days from onset to admissions and to deaths."""
    files = {role: Path(each).resolve() if isinstance(each, str | Path) else id(each) for role, each in sources.items()}
    for one, other in combinations(layouts, 2):
        if (files[one], tables[one].origin.sheet) == (files[other], tables[other].origin.sheet):
            _refuse_same(tables[one], layouts[one], tables[other], layouts[other])
    for role in [role for role in delays if role in layouts]:
        table, layout = tables[role], layouts[role]
        header = table.headers[layout.when]
        same_people = layout.line_list and layouts["cases"].line_list and files[role] == files["cases"]
        as_cases = same_people and header == tables["cases"].headers[layouts["cases"].when]
        if delays[role] > SHORT and (re.search(ONSET, header.lower()) or (as_cases and role == "deaths")):
            _dated_by_onset(table, role, header, delays[role])


def _refuse_same(table: Table, layout: CountColumns, other: Table, other_layout: CountColumns) -> None:
    """One file may serve several roles, but not with the same numbers."""
    used = table.headers[layout.value or layout.when]
    roles = f"both the {layout.role} and the {other_layout.role}"
    same_rows = table.cells.index.equals(other.cells.index)
    if layout.value and other_layout.value and used == other.headers[other_layout.value] and same_rows:
        raise InputError(
            f"{table.name}: column {used!r} would give {roles}. Say which is which, with --column "
            f"{layout.role}=HEADER --column {other_layout.role}=HEADER, --where {layout.role}:HEADER=VALUE or --sheet."
        )
    by_rows = layout.line_list and other_layout.role == "cases" and not other_layout.value
    if by_rows and _people(table, layout) >= _people(other, other_layout):
        raise InputError(
            f"{table.name}: the same people would be {roles}. Keep the {layout.role} alone with --where "
            f"{layout.role}:HEADER=VALUE, and name their own date with --column {layout.role}:date=HEADER. "
            "An option with no such prefix applies to both."
        )


def _people(table: Table, layout: CountColumns) -> set[object]:
    """The rows of a line list that count."""
    counts = ~table.keys(layout.when).isin(labels.MISSING)
    if layout.value:
        counts &= table.keys(layout.value) == "1"
    return set(table.cells.index[counts])


def _dated_by_onset(table: Table, role: str, header: str, delay: float) -> None:
    """The wrong delay matters little for admissions, which soon follow onset."""
    event = role.removesuffix("s")
    text = (
        f"the {role} are dated by {header}, which does not seem to be the day of {event}, so their delay of {delay:g} "
        f"days would not apply. Name that day with --column {role}:date=HEADER. If they are dated by onset, give "
        f"--{event}-delay 1."
    )
    if role == "deaths":
        raise InputError(f"{table.name}: {text}")
    table.warn(text)
