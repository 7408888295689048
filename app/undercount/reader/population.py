"""A user's population file: people by stratum, as a joint table or as margins."""

from typing import NamedTuple

import pandas as pd

from undercount.reader.cells import age_units, calendar, labels, numbers
from undercount.reader.columns import regions, splits
from undercount.reader.columns.lacking import Lack, column_option
from undercount.reader.columns.synonyms import column_key
from undercount.reader.tables import wide
from undercount.reader.tables.table import Table

ROLES = ("region", "age", "age_unit", "sex", "variable", "level")  # that a population has a use for


class Population(NamedTuple):
    table: Table
    people: pd.Series  # by row of the file

    @property
    def columns(self) -> list[str]:
        return [str(column) for column in self.table.cells if column != self.people.name]


def lacks(table: Table) -> list[Lack]:
    """Bring the table to one row per stratum, and say what it then lacks."""
    join_ages(table)
    age_units.to_years(table)
    _reshape(table)
    if table.find("population"):
        return []
    figures = [column for column in table.cells if numbers.is_numeric(table, column) and column != table.find("age")]
    return [Lack(table, "no column population", column_option(table, "population", figures))]


def read_population(table: Table) -> Population:
    column = table.find("population")
    people = numbers.counts(table, column)
    table.refuse(people.isna(), column, "is empty. Give the number of people, or remove the row.")
    return Population(table, people)


def drop_unpeopled(table: Table, counted: dict[str, str]) -> dict[str, str]:
    """Leave out the regions whose population is blank, and return those of them that are `counted`.

    If that would leave no counted region, they stay, so that the empty cell is refused.
    """
    if not (region := table.find("region")):
        return {}
    keys, known = table.labels(region), numbers.counts(table, table.find("population")).notna()
    peopled = set(keys[known])
    if not peopled & set(counted):
        return {}
    blank = set(keys) - peopled
    table.drop(keys.isin(blank), "regions with no population")
    return {key: name for key, name in counted.items() if key in blank}


def once(table: Table) -> None:
    """A file of counts that serves as the population too repeats it on every date."""
    named = [*table.candidates("date")[:1], *table.candidates("week")[:1]]
    dates = [column for column in table.cells if column in named or calendar.holds_dates(table, column)]
    if not dates or len(table.cells[dates].drop_duplicates()) == 1:
        table.cells = table.cells.drop(columns=dates)
        return
    column = table.find("population")
    strata = [*regions.columns(table), *table.find_each("age", "sex")]
    others = splits.splitting(table, [*dates, *strata], [c for c in table.cells if c not in (*dates, *strata)])
    if others and table.cells.groupby([*dates, *strata], sort=False)[column].nunique().max() > 1:
        strata += others
    cells = table.cells.iloc[numbers.counts(table, column).fillna(-1).argsort(kind="stable")]
    table.cells = (cells.drop_duplicates(strata, keep="last") if strata else cells[-1:]).sort_index()[[*strata, column]]
    table.note("the population is repeated on each date, so each place's largest was taken, once.")


def join_ages(table: Table) -> None:
    """Two columns for the ends of a band become one."""
    for ends in (["age_from", "age_to"], ["age_min", "age_max"]):
        if set(ends) <= set(table.cells) and not table.find("age"):
            low, high = map(table.keys, ends)
            band = (low + "-" + high).where(high != "", low + "+").where(low != high, low)
            table.cells = table.cells.drop(columns=ends).assign(age=band.astype(object))
            table.headers = {column: table.headers.get(column, column) for column in table.cells}
            table.note(f"joined {' and '.join(ends)} into bands such as 0-4 and 95+.")


def _reshape(table: Table) -> None:
    """Bring two common layouts to one row per stratum with one column per variable."""
    sexes = [column for column in table.cells if column in labels.SEXES]
    if len(sexes) == 2 and not table.find("sex"):
        table.cells = table.cells.drop(columns=table.find("population") or [])
        wide.to_rows(table, sexes, "sex", "population")
    if (variable := table.find("variable")) and (level := table.find("level")):
        names = table.each(variable, column_key)
        margins = {name: table.cells[level].where(names == name, "") for name in names.unique() if name}
        table.cells = table.cells.drop(columns=[variable, level]).assign(**margins)
    table.headers = {column: table.headers.get(column, column) for column in table.cells}
