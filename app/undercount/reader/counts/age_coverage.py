"""Whether the files cover the same ages. A rate is wrong if its cases and its infections are of different people."""

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import ages
from undercount.reader.counts.counting import Counts
from undercount.reader.tables.table import Table

YOUNG = 40  # under this age, a band may well have no admission or death, and so no row
OLD = 75  # if no file goes further than this, its last band is taken as open
SLACK = 2  # years that may fall between bands such as <18 and 19-64


def check(counts: dict[str, Counts], population: Table, by_age: list[str]) -> None:
    """`by_age` are the series whose severity goes by age."""
    column = population.find("age")
    counted = ages.covered(set(population.keys(column).unique())) if column else None
    end = max((max(years) + 1 for years in (counted, *(each.years for each in counts.values())) if years), default=0)
    everyone = frozenset(range(end if end >= OLD else ages.OLDEST))
    if by_age and OLD <= end < ages.OLDEST:
        counts[by_age[0]].table.note(
            f"no band goes beyond age {end - 1}, so the last was taken to hold all older people."
        )
    living = counted or everyone
    years = {role: each.years or living for role, each in counts.items()}
    infected = frozenset().union(*(living if role in by_age else years[role] for role in counts))
    for role, each in counts.items():
        lacking = infected - years[role] if role == "cases" else frozenset()
        if role in by_age and each.years:
            spared = max(YOUNG, min(each.years)) if len(each.by_age.columns) > 1 else 0
            lacking = everyone - each.years - set(range(spared))
        elif len(years["cases"] - years[role]) > SLACK:
            each.table.note("its bands lack some ages of the cases, so the share given must allow for that.")
        column = each.layout.age
        if column and (role in by_age or len(lacking) > SLACK):
            ages.refuse_dates(each.table, column)
        if column and each.by_age.columns.empty and each.table.cells[column].nunique() > 1:
            unused = (
                f"the labels of {each.table.headers[column]} are not bands of age such as 0-19, so ages are not used."
            )
            (each.table.warn if role in by_age else each.table.note)(unused)
        if len(lacking) > SLACK:
            raise InputError(
                f"{each.table.name}: its age bands lack ages between {min(lacking)} and {max(lacking)}, so the rate "
                f"would be wrong. It has {listing(each.table.spellings(column).values() if column else [], 21)}. "
                "Give every age, with rows of 0 where there were none. To study some ages alone, keep "
                "the same ones in every file and give their --admitted-share or --fatality-share."
            )
