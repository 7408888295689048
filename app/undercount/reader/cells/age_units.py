"""Ages that have a unit: in their cell, in a column beside them, or in their header."""

import re
from functools import partial

from undercount.reader.cells import labels
from undercount.reader.columns.lacking import column_option
from undercount.reader.tables.table import Table

_UNITS = {  # how each is written, and how many make a year
    r"y|yo|yrs?|years?( old)?|a|ans?|annees?|anos?": 1,
    r"m|mos?|mths?|months?( old)?|mois|mes(es)?": 12,
    r"w|wks?|weeks?( old)?|semaines?|semanas?": 365.25 / 7,
    r"d|days?( old)?|j|jours?|dias?": 365.25,
}
_COLUMNS = re.compile(r"age_?units?|units?_(of_)?age|unite_(d_)?age")
_AGE = re.compile(r"(?!9999?\b)(\d+(?:[.,]\d+)?) ?([a-z ]*)")  # 999 stays a code for an unknown age
_BAND = re.compile(r"[<>=]+\d+|\d+(( to| a)? \d+|\+)|[\[(]\d+,\d+[\[\])]")


def per_year(unit: str) -> float:
    """0 if this is no unit."""
    return next((count for pattern, count in _UNITS.items() if re.fullmatch(pattern, unit)), 0)


def measured(cell: object, unit: str) -> tuple[float, float]:
    """A single age, and how many of its unit make a year, or zeros. A unit in the cell comes before `unit`."""
    single = _AGE.fullmatch(labels.key(cell)) if not labels.shown(cell).startswith("-") else None
    return (float(single[1].replace(",", ".")), per_year(single[2] or unit)) if single else (0, 0)


def in_years(cell: object, unit: str) -> object:
    """A band in months, weeks or days is made to say so."""
    age, count = measured(cell, unit)
    if count:
        return labels.shown(round(age / count, 3))
    name = next((name for name in ("months", "weeks", "days") if per_year(name) == per_year(unit)), "")
    is_band = name and _BAND.fullmatch(labels.key(cell))
    return re.sub(r"(?=[\[\])]?$)", f" {name}", labels.shown(cell), count=1) if is_band else cell


def of_header(header: str) -> str:
    return "".join(re.findall("month|week|day", header.lower())[:1])


def _warn_of_units(table: Table) -> None:
    """Such a column may be the unit of something else. Letters such as m and w are no sign without one for years."""
    for column in table.cells:
        if not any(per_year(labels.key(cell)) for cell in table.cells[column].unique()[:50]):
            continue
        keys = set(table.keys(column).unique()) - labels.MISSING
        units = {key: per_year(key) for key in keys if per_year(key)}
        is_clear = 1 in units.values() or max(map(len, units)) > 2
        if is_clear and max(units.values()) > 1 and 2 * len(units) > len(keys):
            option = column_option(table, "age_unit", [column])
            table.warn(f"{table.headers[column]!r} holds units of time. If they are the ages', give {option}")


def to_years(table: Table) -> None:
    if not table.candidates("age"):
        if "age_unit" in table.told:
            table.warn("its unit of age was not used, for want of ages. Give --column age=HEADER")
        return
    column = table.candidates("age")[0]
    in_header = of_header(table.headers[column])
    beside = "" if "age_unit" in table.declined else next(filter(_COLUMNS.fullmatch, [*table.told, *table.cells]), "")
    if not beside and "age_unit" not in table.declined:
        _warn_of_units(table)
    typed = [labels.key(cell) for cell in table.cells[column].unique()]
    has_suffix = any(per_year(single[2]) for single in map(_AGE.fullmatch, typed) if single)
    if not (in_header or beside or has_suffix):
        return
    ages = table.each(column, partial(in_years, unit=in_header)).astype(object)
    if beside:
        units = table.keys(beside)
        known = {unit for unit in units.unique() if per_year(unit)}
        remedy = "is not a unit of age. Write years, months, weeks or days."
        table.refuse(~units.isin(known | labels.MISSING), beside, remedy)
        for unit in known:
            ages = ages.mask(units == unit, table.each(column, partial(in_years, unit=unit)))
        if (~units.isin(known) & ~table.keys(column).isin(labels.MISSING)).any():
            table.warn(f"took an age for years where {table.headers[beside]} is empty.")
    table.cells = table.cells.assign(**{column: ages}).drop(columns=beside or [])
    table.note(f"converted {table.headers[column]} to years, by {table.headers[beside] if beside else 'its unit'}.")
    table.headers.pop(beside, None)
