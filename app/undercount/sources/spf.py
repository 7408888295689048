"""Santé publique France's open files, recognised by their headers and relabelled for the common readers."""

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.france import BY_CODE, BY_DEPARTEMENT, PLACES
from undercount.reader.cells import calendar, labels, numbers
from undercount.reader.columns import regions
from undercount.reader.counts import count_columns
from undercount.reader.counts.counting import read_counts
from undercount.reader.counts.rules import Rules
from undercount.reader.tables import opening
from undercount.reader.tables.table import Table
from undercount.sources import downloads

ADMISSIONS = "spf/donnees-hospitalieres-nouveaux-covid19-2021-03-03-17h03.csv"
BY_AGE = "spf/donnees-hospitalieres-classe-age-covid19-2021-03-03-17h03.csv"
TESTS = "spf/sp-pe-tb-quot-reg-2021-02-23-19h20.csv"
TESTS_DONE = "spf/sp-pos-quot-reg-2020-09-15-19h39.csv"
_COLUMNS = {"admissions": "incid_hosp", "deaths": "incid_dc", "cases": "p", "population": "pop"}
_RUNNING = {"admissions": ["hosp", "rad", "dc"], "deaths": ["dc"]}  # whoever was admitted is in a bed, home or dead
_BEDS = {"incid_rea", "hosp"}
# Short names, full names and INSEE codes, all leading to the short name.
ALIASES = {labels.tight(alias): short for short, place in PLACES.items() for alias in (short, place.name, place.code)}


def path(name: str) -> str:
    return str(downloads.local(name))


def adapt(table: Table, role: str) -> str | None:
    """If the table is one of these files, give it the columns `region` and `role`, and return its kind of counts."""
    if role not in _COLUMNS or role in table.told:
        return None
    columns = set(table.cells)
    place = "dep" if "dep" in columns else "reg"
    running = role in _RUNNING and {"cl_age90", *_RUNNING[role]} <= columns
    source = _COLUMNS[role]
    if role == "admissions" and "jour" in columns and not running and source not in columns and columns & _BEDS:
        raise InputError(
            f"{table.name} holds intensive care or beds in use, not new admissions. "
            "Use the file with a column incid_hosp."
        )
    by_age = "cl_age90" in columns
    if not {place, "jour"} <= columns or not (running or source in columns) or not (by_age or role in _RUNNING):
        return None
    codes = {labels.key(code): short for code, short in (BY_DEPARTEMENT if place == "dep" else BY_CODE).items()}
    table.cells = table.cells.assign(region=table.keys(place).map(codes))
    table.drop(table.cells.region.isna(), "places outside the 18 regions")
    used = _RUNNING[role] if running else [source]
    table.note(
        f"read as a file of Santé publique France: {'the running total' if running else 'column'} "
        f"{' + '.join(repr(table.headers[column]) for column in used)} for {role}, by region."
    )
    cells = table.cells.assign(**{role: table.cells[used[0]]}, date=table.cells.jour)
    if by_age:
        cells = _by_age(table, cells, place, numbers.read(table, used).sum(axis=1, skipna=False), role)
    kept = ["region", "dep", "age", role] + (["date"] if role != "population" else [])
    table.cells = cells[[column for column in kept if column in cells]]
    unused = {
        column: typed for column, typed in table.headers.items() if column not in (place, "jour", "cl_age90", *used)
    }
    table.headers = unused | {column: table.headers[used[0]] if column == role else column for column in table.cells}
    table.adapted = True
    return "cumulative" if running else "new"


def _by_age(table: Table, cells: pd.DataFrame, place: str, counts: pd.Series, role: str) -> pd.DataFrame:
    """A band is coded by its last age, and 0 is all ages. What the tests have beyond their bands is of unknown age."""
    code = table.keys("cl_age90")
    bands = {str(low + 9): f"{low}-{low + 9}" for low in range(0, 90, 10)} | {"90": "90+", "0": "unknown"}
    table.refuse(~code.isin(bands), "cl_age90", "is not one of this file's age codes. Download the file again.")
    of_bands = counts.where(code != "0").groupby([cells[place], cells.jour]).transform("sum")
    counts = counts.where(code != "0", (counts - of_bands).clip(lower=0))
    cells = cells.assign(**{role: counts.astype(object).where(counts.notna(), "")}, age=code.map(bands))
    if (code == "0").all():
        return cells.drop(columns="age")
    if role == "population":
        day = calendar.dates(table, "jour", "day-first")
        return cells[(code != "0") & (day == day.max())]
    return cells if role == "cases" else cells[code != "0"]


def published_counts(role: str) -> pd.DataFrame:
    """Admissions or positive tests, date × region."""
    table = opening.read(path(ADMISSIONS if role == "admissions" else TESTS), role, (role,))
    rules = Rules(adapt(table, role), gaps="missing")
    regions.choose([table])
    counts = read_counts(table, count_columns.of_counts(table, role, rules.kind), rules)
    return counts.rows.pivot(index="start", columns="region", values="count").rename(columns=counts.names)


def _regional(name: str) -> pd.DataFrame:
    rows = pd.read_csv(path(name), sep=";", dtype={"reg": str}, parse_dates=["jour"])
    return rows.assign(region=rows.reg.map(BY_CODE))


def _weeks(days: pd.Series) -> pd.Series:
    return days.map({day: calendar.week_label(day) for day in days.unique()}).rename("week")


def weekly_tests() -> pd.DataFrame:
    """People `tested` and `positive` a day, by region and week, from 13 May to 12 September 2020."""
    rows = _regional(TESTS_DONE).query("cl_age90 == 0").rename(columns={"T": "tested", "P": "positive"})
    return rows.groupby(["region", _weeks(rows.jour)])[["tested", "positive"]].mean()


def weekly_in_hospital(column: str, lag: int) -> pd.Series:
    """A column of new counts, such as `incid_rea` for intensive care, by region and by the week `lag` days before."""
    rows = pd.read_csv(path(ADMISSIONS), sep=";", dtype={"dep": str}, parse_dates=["jour"])
    region = rows.dep.map(BY_DEPARTEMENT).rename("region")
    return rows[column].groupby([region, _weeks(rows.jour - pd.Timedelta(days=lag))]).sum()


def people_by_age_and_sex(region: str) -> pd.DataFrame:
    """By the lowest age of each ten-year band."""
    rows = _regional(TESTS)
    rows = rows[(rows.region == region) & (rows.jour == rows.jour.max()) & (rows.cl_age90 > 0)]
    return pd.DataFrame({"women": rows.pop_f, "men": rows.pop_h}).set_index(rows.cl_age90 // 10 * 10).sort_index()
