"""Tables with a row for each person: how to know one, and whether all its rows count."""

import re

from undercount.reader.cells import calendar, labels, numbers
from undercount.reader.columns.lacking import Lack, where_option
from undercount.reader.columns.synonyms import OWN_DATES, SYNONYMS, looks_like_id
from undercount.reader.tables.table import Table

_YES, _NO = {"1", "yes", "y", "true", "oui"}, {"0", "no", "n", "false", "non"}
_FATES = "outcome|status|died|dea[td]|hosp|admi"
_EVENTS = {"deaths": r"^(died|dead|death|deceased|fatal|decede)", "admissions": r"^(admitted|hospitali[sz]ed)"}


def is_yes_or_no(table: Table, column: str) -> bool:
    return set(map(labels.key, table.cells[column].unique())) <= _YES | _NO | labels.MISSING


def is_personal(table: Table, column: str) -> bool:
    """Whether a column of figures is no count: it says yes or no, or holds a spreadsheet's serial dates."""
    keys = set(map(labels.key, table.cells[column][:1000].unique())) - labels.MISSING
    return all(re.fullmatch(r"4\d{4}", key) for key in keys) or is_yes_or_no(table, column)


def has_ids(table: Table) -> bool:
    """Whether a column tells every row apart, as a person's id does."""
    return any(looks_like_id(column) and table.cells[column].is_unique for column in table.cells)


def kept_by_fate(table: Table) -> bool:
    """Whether --where chose the rows by a column such as `outcome`."""
    return any(re.search(_FATES, column) for column in table.filters)


def is_answer(table: Table, column: str) -> bool:
    """Whether a column such as `died` says yes or no in words, so that it cannot be added up."""
    return not numbers.is_numeric(table, column) and is_yes_or_no(table, column) and (table.cells[column] != "").any()


def uncounted(table: Table, role: str, when: str) -> list[Lack]:
    """Signs that some rows are not one of the `role`."""
    anyway = f"(if every row counts, give --counts {role}=line-list)"
    for column in table.cells:
        if (kept := _to_keep(table, role, when, column)) is not None:
            header = table.headers[column]
            return [Lack(table, f"its rows differ in {header} {anyway}", where_option(header, kept))]
        if column in SYNONYMS["id"] and table.cells[column].nunique() > 1:
            named = table.cells[[column, *filter(None, [when])]][table.cells[column] != ""]
            if (repeated := named.duplicated()).any():
                what = f"row {repeated.idxmax()} repeats the {table.headers[column]} and date of another"
                return [Lack(table, f"{what}: remove the copies {anyway}")]
    return []


def warn_of_uncounted(table: Table, role: str, when: str) -> None:
    """For a line list that the user declared."""
    for column in table.cells:
        if (kept := _to_keep(table, role, when, column)) is not None:
            header = table.headers[column]
            option = where_option(f"{role}:{header}", kept)
            table.warn(f"its rows differ in {header}, but all count as {role}. To keep some, give {option}")


def _to_keep(table: Table, role: str, when: str, column: str) -> str | None:
    """If a column tells negative tests or different fates apart: the value of the rows that count, or VALUE."""
    if column in table.filters or not re.search(f"result|test|{_FATES}", column) or calendar.holds_dates(table, column):
        return None
    spelt = table.spellings(column)
    if role != "tests" and {"negative", "neg", "notdetected"} & set(spelt):
        fitting = [label for label in spelt if label in ("positive", "pos", "detected")]
    elif role in _EVENTS and re.search(_FATES, column) and 1 < len(spelt) < 10:
        if when and table.says(when) in OWN_DATES[role]:  # whoever has a date of death has died
            return None
        named_for_it = re.search(_EVENTS[role], column)
        fitting = [label for label in spelt if re.search(_EVENTS[role], label) or (named_for_it and label in _YES)]
    else:
        return None
    return spelt[fitting[0]] if len(fitting) == 1 else "VALUE"
