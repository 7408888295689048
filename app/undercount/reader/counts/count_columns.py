"""Which columns of a table of counts hold what, or what has to be said before it can be read."""

import re
from typing import NamedTuple

from undercount.reader.cells import age_units, calendar, labels, numbers
from undercount.reader.columns import regions, splits
from undercount.reader.columns.lacking import Lack, column_option
from undercount.reader.columns.synonyms import OWN_DATES, SYNONYMS, WEEK_ROLES, looks_like_id
from undercount.reader.counts import kinds, line_lists
from undercount.reader.tables.table import UNNAMED, Table

SERIES = ("admissions", "deaths", "cases")
ONSET = "onset|symptom"  # in the header of a date
TESTS = "tests"  # a series that may be smooth or fractional, and in which a zero is missing
ROLES = ("date", "week", *WEEK_ROLES, "year", "region", "age", "age_unit", "sex")  # that counts have a use for


class CountColumns(NamedTuple):
    role: str
    value: str  # empty in a line list without counts
    when: str
    region: str
    age: str
    parts: list[str]  # the columns that split a region's count, with the age
    line_list: bool
    lacks: list[Lack]


def value_of(table: Table, role: str) -> str:
    """Beyond the synonyms, one column such as newCasesBySpecimenDate is taken if it is the only one of its kind."""
    longer = [column for column in table.cells if labels.squeezed(column).startswith(f"new{role}")]
    if not table.find(role) and len(longer) == 1:
        table.choose(role, longer[0])
    column = table.find(role)
    return "" if column and line_lists.is_answer(table, column) else column


def _when(table: Table, role: str) -> str:
    if "week" in table.told and ("date" not in table.told or table.headers["date"] == table.headers["week"]):
        return "week"
    own = [name for name in OWN_DATES[role] if name in table.cells]
    if own and (role in ("admissions", "deaths") or "date" not in table.cells):
        table.choose("date", own[0])
    elif table.candidates("date")[:1] == ["date_rep"] and table.candidates("week"):
        table.choose("date", "")  # the ECDC published each week's counts on the Monday after it
    elif table.candidates("date") == ["day"] and table.keys("day").str.fullmatch(r"\d{0,2}").all():
        table.choose("date", "")  # the day of the month
    return table.find("date") or table.find("week")


def _free(table: Table, taken: list[str]) -> list[str]:
    return [column for column in table.cells if column not in taken and not column.startswith(UNNAMED)]


def _repeats(table: Table, columns: list[str]) -> float:
    """The share of rows that repeat another's labels."""
    return float(table.cells[columns].duplicated().mean())


def of_counts(table: Table, role: str, kind: str | None) -> CountColumns:
    unfilled = [c for c in (*SYNONYMS["age"], *SYNONYMS["sex"]) if c in table.cells and (table.cells[c] == "").all()]
    table.cells = table.cells.drop(columns=unfilled)
    age_units.to_years(table)
    value, when, region, age = value_of(table, role), _when(table, role), table.find("region"), table.find("age")
    dated, lacks = [when], []
    if not when:  # what else is lacking is judged with the likeliest date
        dated = _dated(table, role)
        lacks.append(Lack(table, "no column date or week", column_option(table, "date", dated)))
    year = table.find("year") if when and when == table.find("week") else ""
    keys = _keys(table, [column for column in (*dated[:1], year, region, age, table.find("sex")) if column])
    free = _free(table, [*keys, *dated, value, *regions.columns(table)])
    figures = [column for column in free if numbers.is_numeric(table, column) and not looks_like_id(column)]

    line_list = kind == "line-list" or (not kind and bool(dated) and _is_line_list(table, value, keys, free, figures))
    if line_list:
        each = f"added up by {table.headers[value]}" if value else f"one of the {role}"
        table.note(f"read as a line list: each row is {each}.")
        if not value and kind:
            line_lists.warn_of_uncounted(table, role, when)
        elif not value:
            lacks += line_lists.uncounted(table, role, dated[0])
        return CountColumns(role, value, when, region, age, [age] if age else [], True, lacks)

    if keys and "region" in table.declined:
        keys += splits.places(table, splits.splitting(table, keys, free))
    others = splits.splitting(table, keys, [column for column in free if column not in keys]) if keys else []
    if not value:
        has_ids = bool(keys) and line_lists.has_ids(table) and bool(table.filters or _repeats(table, keys[:1]))
        could_be_people = has_ids or (bool(keys) and (not figures or _repeats(table, [*keys, *others]) > 0.1))
        lacks.append(_no_value(table, role, figures, could_be_people))
        others = [] if has_ids else others  # people differ in many ways
    reports = [column for column in others if calendar.holds_dates(table, column)]
    lacks += [_triangle(table, role, reports[0])] if reports and value else splits.lacks(table, others)
    parts = [column for column in keys if column not in (when, year, region)]
    return CountColumns(role, value, when, region, age, parts, False, lacks)


def _dated(table: Table, role: str) -> list[str]:
    """The columns that hold dates. That of onset does not date a death or an admission, if there is another."""
    found = [c for c in table.cells if calendar.holds_dates(table, c) and not re.search("birth|dob", c)]
    later = [column for column in found if not re.search(ONSET, column)]
    return later if later and role in ("admissions", "deaths") else found


def _keys(table: Table, keys: list[str]) -> list[str]:
    """With the finer places that tell rows apart, such as provinces inside the regions."""
    for column in [*regions.columns(table), *(["dep"] if "dep" in table.cells and table.adapted else [])]:
        if column not in keys and (not keys or _repeats(table, [*keys, column]) < _repeats(table, keys)):
            keys = [*keys, column]
    return keys


def _is_line_list(table: Table, value: str, keys: list[str], free: list[str], figures: list[str]) -> bool:
    """Dates repeat, and no column could hold counts. The first of `keys` is the date."""
    repeats = _repeats(table, keys[:1])
    has_ids = (repeats > 0 or bool(table.filters)) and line_lists.has_ids(table)
    if repeats <= 0.3 and not has_ids and not line_lists.kept_by_fate(table):
        return False
    if value:
        return line_lists.is_yes_or_no(table, value) and (has_ids or _repeats(table, keys) > 0.3)
    counts = [column for column in figures if not (has_ids and line_lists.is_personal(table, column))]
    return not counts and not any(series in labels.squeezed(column) for series in SERIES for column in free)


def _triangle(table: Table, role: str, report: str) -> Lack:
    what = f"its dates repeat, once for each {table.headers[report]}, as in a reporting triangle"
    adding = f"if each report adds to the others, give --counts {role}=line-list"
    return Lack(table, f"{what}: {adding}, and if it replaces them, keep only each date's latest row")


def _no_value(table: Table, role: str, figures: list[str], could_be_people: bool) -> Lack:
    """No column is suggested that holds another series, beds, rates or totals."""
    rest = set(figures) - set(SYNONYMS["cases"])
    if role == "admissions" and rest and rest <= set(SYNONYMS["deaths"]):
        return Lack(table, "no column admissions, but one of deaths: to use those, give this file as --deaths instead")
    foreign = {name for other in SERIES for name in SYNONYMS[other]}
    plausible = [column for column in figures if column not in foreign and not kinds.suspicion(table.headers[column])]
    aside = f" (if each row is one person, give --counts {role}=line-list)" if could_be_people else ""
    alone = len(figures) == 1 and not table.origin.other_sheets and not could_be_people
    return Lack(table, f"no column {role}{aside}", column_option(table, role, plausible if alone else []))
