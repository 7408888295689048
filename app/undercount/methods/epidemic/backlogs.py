"""Counts that were reported late, all at once: what leaving them out means for the answer, and `--spread`."""

import numpy as np
import pandas as pd

from undercount.backcalculation.unknowns import Region
from undercount.common.errors import InputError, check_choice
from undercount.common.text import number, share
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.given import Layout
from undercount.reader.cells import calendar
from undercount.reader.columns.hints import pairs
from undercount.reader.counts.matching import Place
from undercount.reader.tables.table import Table

TELLING = 0.05  # the share of a series from which the answer says that it was left out


def spread(layout: Layout, places: list[Place], tables: dict[str, Table], uncut: list[Place]) -> None:
    """In each place, a day's excess over the median within a week of it goes to the earlier days, in proportion.

    `uncut` are the places without `--start`, if that was given: the days before it take their part.
    """
    whole = {place.key: place for place in (*places, *uncut)}
    given = pairs("spread", layout.spread, "ROLE=DATE")
    for day, role in sorted({(calendar.given_date("spread", text, layout.date_order), role) for role, text in given}):
        check_choice("The role in --spread", role, tuple(places[0].counts))
        moved = [_move(place, role, day, whole[place.key].counts[role]) for place in places]
        if not any(moved):
            raise InputError(
                f"{tables[role].name}: --spread finds no excess of {role} on {day:%Y-%m-%d}, or no earlier ones to "
                "share it among. Check that date."
            )
        tables[role].note(f"shared {sum(moved):,.0f} {role} of {day:%Y-%m-%d} among the earlier days, in proportion.")
        if tables[role].lost_start:
            doubt = f"the days that --where kept got all of the backlog, so they may have too many {role}."
            tables[role].warn(f"{doubt} Cut the first days with --start, which leaves them their part.")


def _move(place: Place, role: str, day: pd.Timestamp, whole: pd.DataFrame) -> float:
    """Each age band gives up the same share of its count, and keeps its total."""
    rows, ago = place.counts[role], (day - whole.start).dt.days
    counts, since = rows.iloc[:, 2:].astype(float), (day - rows.start).dt.days
    own, earlier = (since >= 0) & (since < rows.span), rows["count"].where(since >= rows.span, 0)
    near = ((ago < 0) & (ago >= -rows.span[own].max() - 6)) | (ago - whole.span).between(0, 6)
    excess = rows["count"][own].sum() - (whole["count"] / whole.span)[near].median() * rows.span[own].sum()
    before = whole["count"][ago >= whole.span].sum()
    if not (excess > 0 and before):
        return 0
    change = (earlier / before - own).to_numpy()[:, None] * counts[own].to_numpy()
    place.counts[role] = rows.iloc[:, :2].join(counts + change * excess / rows["count"][own].sum())
    return excess


def remedy(regions: list[Region], places: list[Place], role: str = "") -> str:
    """`--spread` for the three largest wild counts that have earlier ones to go to."""
    counts, found = {place.name: place.counts for place in places}, []
    for region in regions:
        for fault in region.misreported:
            first, last = preparing.dates(np.array([fault.first_day, fault.last_day]))
            rows = counts[region.name][fault.role]
            if fault.wild and not fault.fitted and role in ("", fault.role) and rows["count"][rows.start < first].any():
                found.append((fault.total, f"--spread {fault.role}={last:%Y-%m-%d}"))
    options = " ".join(sorted({option for _, option in sorted(found)[-3:]}))
    return f"give {options}" if options else "move them to their true dates"


def on_the_answer(regions: list[Region], places: list[Place], tables: dict[str, Table], sets_level: bool) -> str:
    """`sets_level` says that one series alone sets the number of infections."""
    faults = [fault for region in regions for fault in region.misreported]
    text = ""
    for role in places[0].counts:
        wild = [fault for fault in faults if fault.role == role and fault.wild and not fault.fitted]
        late = sum(fault.total for fault in wild) / max(sum(place.counts[role]["count"].sum() for place in places), 1)
        if (part := 1 - (1 - late) * (1 - tables[role].unplaced)) > TELLING:
            causes = {"look like a backlog or a slip": wild, "lack a date or a region": tables[role].unplaced}
            more = f"about {number(1 / (1 - part), 2)} times as many" if sets_level and part < 1 else "perhaps more"
            then = "a larger share was found" if role == "cases" else f"{more} were infected, and a smaller share found"
            text += f" This leaves out {share(part)} of the {role}, which {' or '.join(filter(causes.get, causes))}."
            cure = remedy(regions, places, role)
            text += f" If they were real and late, {then}: {cure}." if wild else f" With them, {then}."
    return text
