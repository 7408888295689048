"""Whether the files cover the same people, and the same weeks."""

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import ages, labels
from undercount.reader.columns.regions import ALL
from undercount.reader.counts.age_coverage import OLD
from undercount.reader.counts.counting import Counts
from undercount.reader.counts.matching import Place
from undercount.reader.tables.table import Table


def check(people: Table, places: list[Place], counts: dict[str, Counts]) -> None:
    for place in places:
        _refuse_too_few(people, place)
    _warn_of_ages(people, counts)
    _warn_of_cuts(people, counts)
    _warn_of_weeks(counts)
    if places[0].key == ALL and (region := people.find("region")):
        for each in counts.values():
            _warn_of_regions(people, region, each)


def _refuse_too_few(people: Table, place: Place) -> None:
    """A person may be a case again in another year."""
    size, where = place.people.sum(), "" if place.key == ALL else f" for {place.name!r}"
    for role, rows in place.counts.items():
        years = 1 if role == "deaths" else max(rows.span.sum() / 365, 1)
        if rows["count"].sum() > years * size:
            raise InputError(
                f"{people.name}: {people.headers[people.find('population')]} gives {size:,.0f} people{where}, fewer "
                f"than the {rows['count'].sum():,.0f} {role}. Give everybody whom the counts cover, in people rather "
                "than thousands, and check --where and --column population=HEADER."
            )


def _warn_of_ages(people: Table, counts: dict[str, Counts]) -> None:
    """Where all the counts have ages too, several bands were compared with theirs already."""
    bands = people.spellings(age) if (age := people.find("age")) else {}
    years = ages.covered(set(bands))
    if len(bands) == 1 and ages.band(min(bands))[1] < ages.OLDEST:
        people.warn(f"its only age band is {min(bands.values())!r}. If the counts are of all ages, give them all.")
    elif years and max(years) + 1 < OLD and not all(each.years for each in counts.values()):
        people.warn(f"its age bands end at {max(years)}. If the counts are of all ages, give them all.")


def _warn_of_regions(people: Table, region: str, counts: Counts) -> None:
    """Regions that are added up in both files need not match. If most do, the others are probably missing from one."""
    peopled = people.spellings(region)
    for column in counts.layout.parts:
        counted = counts.table.spellings(column)
        shared, spelt = set(peopled) & set(counted), peopled | counted
        odd = [repr(name) for label, name in spelt.items() if label not in shared | labels.MISSING]
        if 0 < len(odd) <= len(shared):
            people.warn(
                f"its regions were added up, as were those of the {counts.layout.role}, but only one of the two has "
                f"{listing(odd, 8)}. Unless these are other spellings, give both the same regions."
            )


def _warn_of_weeks(counts: dict[str, Counts]) -> None:
    """Where nothing said how a file's weeks run, and the other reading would put them in step with another file's."""
    last_days = {role: set((c.rows.start[c.rows.span == 7].dt.day_of_week + 6) % 7) for role, c in counts.items()}
    for each in counts.values():
        weekday, option = each.table.other_weeks or (None, "")
        if others := [role for role, days in last_days.items() if days == {weekday}]:
            doubt = f"nothing says how its weeks run, and they are now a day out of step with the {listing(others)}."
            each.table.warn(f"{doubt} If they are the same weeks, give {option}")


def _warn_of_cuts(people: Table, counts: dict[str, Counts]) -> None:
    """Regions that both files name were matched already."""
    for column, kept in people.filters.items():
        header = (people.unfiltered or people).headers[column]
        is_region = header == people.headers.get(people.find("region"))
        named = {role for role, each in counts.items() if is_region and each.layout.region}
        uncut = [role for role, each in counts.items() if column not in each.table.filters and role not in named]
        if uncut and not kept.all():
            people.warn(
                f"--where kept only some of its rows by {header}, but did not cut the {listing(uncut)}. That is right "
                "only if those are of these people alone, as with a year or a region."
            )
