"""Columns with no known role that split a date's or a place's figure over several rows."""

import re

from undercount.reader.cells import calendar, labels, numbers
from undercount.reader.columns import regions
from undercount.reader.columns.lacking import Lack, column_option, where_option
from undercount.reader.columns.synonyms import looks_like_id
from undercount.reader.tables.table import Table

_AGE_BAND = r"^\W*\d+ ?(?:\d|\+|to)"


def splitting(table: Table, keys: list[str], free: list[str]) -> list[str]:
    """Those of the `free` columns whose labels tell apart rows with the same `keys`."""
    words = [column for column in free if not numbers.is_numeric(table, column) and not looks_like_id(column)]
    distinct = len(table.cells[keys].drop_duplicates()) if keys and words else 1
    if distinct > 0.6 * len(table.cells):  # a few repeats are slips, which are named by their row
        return []
    return [column for column in words if len(table.cells[[*keys, column]].drop_duplicates()) > 1.5 * distinct]


def places(table: Table, others: list[str]) -> list[str]:
    """The one of `others` that `--column region=none` adds up, if no header says that it holds regions."""
    found = [column for column in others if _could_be_region(table, column) and not _is_aged(table, column)]
    return [] if regions.columns(table) else sorted(found, key=lambda column: -table.cells[column].nunique())[:1]


def _is_aged(table: Table, column: str) -> bool:
    return table.keys(column)[:1000].str.contains(_AGE_BAND).mean() > 0.5 and not calendar.holds_dates(table, column)


def lacks(table: Table, others: list[str]) -> list[Lack]:
    """Adding up rows could count people twice, so the user has to say what these columns are."""
    found = []
    aged = [column for column in others if _is_aged(table, column)]
    if aged and not table.find("age"):
        found.append(Lack(table, "no column age, though its rows seem to have ages", column_option(table, "age", aged)))
        others = [column for column in others if column not in aged]
    if not others:
        return found
    header, spelt = table.headers[others[0]], table.spellings(others[0])
    repeat, as_sex = f"its rows repeat for each {header}", column_option(table, "sex", others[:1])
    if not table.find("sex") and len(set(labels.sexes(set(spelt)).values())) == 2:
        return [*found, Lack(table, f"no column sex, though {repeat}", as_sex)]
    if not table.find("sex") and len(spelt) <= 4:
        repeat += f" (if these are sexes, {as_sex} adds them up)"
    if table.find("region") or "region" in table.declined or not _could_be_region(table, others[0]):
        value = spelt.get(table.what, "VALUE")  # such as `deaths`, among indicators
        return [*found, Lack(table, f"{repeat}, so keep one kind of row", where_option(header, value))]
    what = f"no column region, though {repeat} (to keep only one, give {where_option(header)})"
    return [*found, Lack(table, what, column_option(table, "region", others))]


def _could_be_region(table: Table, column: str) -> bool:
    return not (calendar.holds_dates(table, column) or re.search("indicator|measure|metric|variable|outcome", column))
