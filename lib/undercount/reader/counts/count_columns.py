"""Which columns of a table of counts hold what, or what has to be said before it can be read."""

import re
from typing import NamedTuple

from undercount.reader.cells import calendar, labels, numbers
from undercount.reader.columns import regions, splits
from undercount.reader.columns.lacking import Lack, column_option, where_option
from undercount.reader.columns.synonyms import OWN_DATES, SYNONYMS, WEEK_ROLES, looks_like_id
from undercount.reader.counts import kinds
from undercount.reader.tables.table import UNNAMED, Table

SERIES = ("admissions", "deaths", "cases")
TESTS = "tests"  # a series that may be smooth or fractional, and in which a zero is missing
ROLES = ("date", "week", *WEEK_ROLES, "year", "region", "age", "sex")  # that a table of counts has a use for


class CountColumns(NamedTuple):
    role: str
    value: str  # empty in a line list without counts
    when: str
    region: str
    age: str
    parts: list[str]  # the columns that split a region's count, with the age
    line_list: bool
    lacks: list[Lack]


def _value(table: Table, role: str) -> str:
    """Beyond the synonyms, one column such as newCasesBySpecimenDate is taken if it is the only one of its kind."""
    longer = [column for column in table.cells if labels.squeezed(column).startswith(f"new{role}")]
    if not table.find(role) and len(longer) == 1:
        table.choose(role, longer[0])
    return table.find(role)


def _when(table: Table, role: str) -> str:
    if "week" in table.told and "date" not in table.told:
        return "week"
    own = [name for name in OWN_DATES[role] if name in table.cells]
    if own and (role in ("admissions", "deaths") or "date" not in table.cells):
        table.choose("date", own[0])
    return table.find("date") or table.find("week")


def _free(table: Table, taken: list[str]) -> list[str]:
    return [column for column in table.cells if column not in taken and not column.startswith(UNNAMED)]


def _repeats(table: Table, columns: list[str]) -> float:
    """The share of rows that repeat another's labels."""
    return float(table.cells[columns].duplicated().mean())


def of_counts(table: Table, role: str, kind: str | None) -> CountColumns:
    unfilled = [c for c in (*SYNONYMS["age"], *SYNONYMS["sex"]) if c in table.cells and (table.cells[c] == "").all()]
    table.cells = table.cells.drop(columns=unfilled)
    value, when, region, age = _value(table, role), _when(table, role), table.find("region"), table.find("age")
    year = table.find("year") if when and when == table.find("week") else ""
    keys = [column for column in (when, year, region, age, table.find("sex")) if column]
    finer = [column for column in regions.columns(table) if column != region]
    for column in [*finer, *(["dep"] if "dep" in table.cells and table.adapted else [])]:
        if not keys or _repeats(table, [*keys, column]) < _repeats(table, keys):
            keys.append(column)
    free = _free(table, [*keys, value, *finer])
    figures = [column for column in free if numbers.is_numeric(table, column) and not looks_like_id(column)]

    dates_repeat = bool(when) and _repeats(table, [when]) > 0.3
    only_yes_or_no = (
        bool(value)
        and dates_repeat
        and set(table.keys(value).unique()) <= {"0", "1", ""}
        and _repeats(table, keys) > 0.3
    )
    no_counts = (
        not value
        and not figures
        and not any(labels.squeezed(other) in labels.squeezed(c) for other in SERIES for c in free)
    )
    line_list = kind == "line-list" or (not kind and ((no_counts and dates_repeat) or only_yes_or_no))
    if line_list:
        each = f"added up by {table.headers[value]}" if value else f"one of the {role}"
        table.note(f"read as a line list: each row is {each}.")
        keys = [column for column in (when, region, age) if column]

    lacks = _not_all_count(table, role, when) if line_list and not (kind or value) else []
    if not when:
        dated = [column for column in free if calendar.holds_dates(table, column)]
        lacks.append(Lack(table, "no column date or week", column_option(table, "date", dated)))
        keys, free = [*keys, *dated[:1]], [column for column in free if column not in dated]
        figures = [column for column in figures if column not in dated]
    others = splits.splitting(table, keys, free) if keys and not line_list else []
    if not (value or line_list):
        lacks.append(
            _no_value(table, role, figures, could_be_people=bool(keys) and _repeats(table, [*keys, *others]) > 0.1)
        )
    lacks += splits.lacks(table, others)
    parts = [column for column in keys if column not in (when, year, region)]
    return CountColumns(role, value, when, region, age, parts, line_list, lacks)


def _not_all_count(table: Table, role: str, when: str) -> list[Lack]:
    """Signs that some rows of a line list are not one of the `role`."""
    anyway = f"(if every row counts, give --counts {role}=line-list)"
    for column in table.cells:
        header, values = table.headers[column], set(table.keys(column).unique())
        has_negatives = bool(re.search("result|test|status", column)) and bool(
            values & {"negative", "neg", "not detected"}
        )
        has_fates = (
            role in ("admissions", "deaths")
            and when not in OWN_DATES[role]
            and re.search("outcome|status|died|dea[td]|hosp|admi", column)
        )
        if has_negatives or (has_fates and 1 < len(values) < 10):
            return [Lack(table, f"its rows differ in {header} {anyway}", where_option(header))]
        if column in SYNONYMS["id"] and len(values) > 1:
            named = table.cells[[column, *filter(None, [when])]][table.cells[column] != ""]
            if (repeated := named.duplicated()).any():
                what = f"row {repeated.idxmax()} repeats the {header} and date of another: remove the copies {anyway}"
                return [Lack(table, what)]
    return []


def _no_value(table: Table, role: str, figures: list[str], could_be_people: bool) -> Lack:
    """No column is suggested that holds another series, beds, rates or totals."""
    rest = set(figures) - set(SYNONYMS["cases"])
    if role == "admissions" and rest and rest <= set(SYNONYMS["deaths"]):
        return Lack(table, "no column admissions, but one of deaths: to use those, give this file as --deaths instead")
    foreign = {name for other in SERIES for name in SYNONYMS[other]}
    plausible = [column for column in figures if column not in foreign and not kinds.suspicion(table.headers[column])]
    aside = f" (if each row is one person, give --counts {role}=line-list)" if could_be_people else ""
    alone = len(figures) == 1 and not table.origin.other_sheets
    return Lack(table, f"no column {role}{aside}", column_option(table, role, plausible if alone else []))
