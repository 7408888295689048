"""A user's population file: people by stratum, as a joint table or as margins."""

from typing import NamedTuple

import pandas as pd

from undercount.inputs import labels, numbers, spf
from undercount.inputs.table import Source, Table, read


class Population(NamedTuple):
    table: Table
    people: pd.Series  # by row of the file

    @property
    def columns(self) -> list[str]:
        return [str(column) for column in self.table.cells if column != self.people.name]


def read_population(source: Source) -> Population:
    table = read(source, "population", ("population",))
    spf.adapt(table, "population")
    _reshape(table)
    column = table.require("population")
    people = numbers.counts(table, column)
    table.refuse(people.isna(), column, "is empty. Give the number of people, or remove the row.")
    return Population(table, people)


def _reshape(table: Table) -> None:
    """Bring three common layouts to one row per stratum with one column per variable."""
    if {"age_from", "age_to"} <= set(table.cells):
        low, high = table.keys("age_from"), table.keys("age_to")
        table.cells = table.cells.drop(columns=["age_from", "age_to"]).assign(
            age=low + ("-" + high).where(high != "", "+")
        )
        table.note("joined age_from and age_to into bands such as 0-4 and 95+.")
    sexes = [column for column in table.cells if labels.sex_key(column) in ("m", "f")]
    if len(sexes) == 2 and not table.find("sex"):
        cells = table.cells.drop(columns=table.find("population") or [])
        long = cells.melt(
            [c for c in cells if c not in sexes], var_name="sex", value_name="population", ignore_index=False
        )
        table.cells = long.set_axis([f"{row} ({sex})" for row, sex in long.sex.items()])
        table.note(f"took columns {' and '.join(sexes)} for the population by sex.")
    if (variable := table.find("variable")) and (level := table.find("level")):
        names = table.each(variable, labels.header_key)
        margins = {name: table.cells[level].where(names == name, "") for name in names.unique() if name}
        table.cells = table.cells.drop(columns=[variable, level]).assign(**margins)
    table.headers = {column: table.headers.get(column, column) for column in table.cells}
