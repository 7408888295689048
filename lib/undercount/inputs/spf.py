"""Santé publique France's open files, recognised by their headers and relabelled for the common readers."""

import pandas as pd

from undercount.errors import InputError
from undercount.inputs import downloads, labels
from undercount.inputs.france import BY_CODE, BY_DEPARTEMENT, PLACES
from undercount.inputs.table import Table

ADMISSIONS = "spf/donnees-hospitalieres-nouveaux-covid19-2021-03-03-17h03.csv"
TESTS = "spf/sp-pe-tb-quot-reg-2021-02-23-19h20.csv"
# Short names, full names and INSEE codes, all leading to the key of the short name.
ALIASES = {
    labels.key(alias): labels.key(short) for short, place in PLACES.items() for alias in (short, place.name, place.code)
}


def path(name: str) -> str:
    return str(downloads.local(name))


def adapt(table: Table, role: str) -> bool:
    """If the table is one of these files, give it the columns `region` and `role`, and say so."""
    columns = set(table.cells)
    if role == "admissions" and "jour" in columns and "incid_hosp" not in columns and columns & {"incid_rea", "hosp"}:
        raise InputError(
            f"{table.name} holds intensive care or beds in use, not new admissions. "
            "Use the file with a column incid_hosp."
        )
    source = {"admissions": "incid_hosp", "cases": "p", "population": "pop"}[role]
    place = "dep" if "dep" in columns else "reg"
    if not {place, "jour", source} <= columns or (role != "admissions" and "cl_age90" not in columns):
        return False
    codes = {labels.key(code): short for code, short in (BY_DEPARTEMENT if place == "dep" else BY_CODE).items()}
    table.cells = table.cells.assign(region=table.keys(place).map(codes))
    table.drop(table.cells.region.isna(), "places outside the 18 regions")
    if role != "admissions":
        all_ages = table.keys("cl_age90") == "0"
        latest = table.keys("jour") == table.keys("jour").iloc[-1]
        table.cells = table.cells[all_ages] if role == "cases" else table.cells[~all_ages & latest]
    kept = {"region": "region", "dep": "dep", source: role} | ({"jour": "date"} if role != "population" else {})
    ages = {"age": pd.to_numeric(table.keys("cl_age90"), errors="coerce") // 10 * 10} if role == "population" else {}
    table.cells = table.cells[[column for column in kept if column in table.cells]].rename(columns=kept).assign(**ages)
    table.headers = {column: table.headers[source] if column == role else column for column in table.cells}
    table.note(f"read as a file of Santé publique France: column {table.headers[role]!r} for {role}, by region.")
    return True
