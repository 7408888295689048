"""Which columns of a serosurvey hold what. Where two readings would both fit, the user has to say."""

import re
from typing import NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import ages, calendar, labels, numbers
from undercount.reader.columns.lacking import Lack, column_option
from undercount.reader.columns.synonyms import SYNONYMS, column_key, looks_like_id
from undercount.reader.surveys import results
from undercount.reader.surveys.results import Coding
from undercount.reader.tables.table import UNNAMED, Table

DESIGN = ("weight", "cluster", "design_stratum")
ROLES = ("tested", "negative", *DESIGN, "id", "age", "age_unit", "sex", "region", "date")  # and the results
_PEOPLE_TESTED = r"exam|subjects|participants|tested|screen|enrol|specim|sera"
_SIZE = r"tot|sample|size|^n_|^num|^nb|people|persons"  # these may also be a person's number of doses, or the like
_ONLY_SIZE = r"((n|no|nb|num|number|of|tot|total|samples?|sampled|size|people|persons|group|stratum)_?)+"
FEW_ROWS = 30  # a longer table with no count above 1 is seldom one of strata
_RESULT = r"result|sero|ig[gma]|antibod|elisa|tit(re|er)"
_VAGUE = ("status", "outcome", "positive", "positif")  # these give way to a column `result`
_PLAIN_COUNTS = ("tested", "n_tested", "number_tested", "count", "freq", "frequency")
_ROUND = (
    r"(^|_)(round|wave|vague|date|day|week|month|quarter|year|period|phase|visit|time(point)?|cycle|season)(_|$|\d)"
    r"|^survey$"
)


class SurveyColumns(NamedTuple):
    values: dict[str, str]  # the column of `result`, `positive`, `negative` or `tested`, for those that are used
    design: dict[str, str]  # of those in DESIGN that the survey has
    lacks: list[Lack]


def is_round(table: Table, column: str) -> bool:
    """Whether a column, by its name or its dates, tells surveys apart rather than the people of one."""
    named = re.search(_ROUND, column) and not re.search("birth|age|dob", column) and column not in DESIGN
    return bool(named or (not re.search("birth|dob", column) and calendar.holds_dates(table, column)))


def _either(table: Table, role: str, columns: list[str]) -> Lack:
    headers = [table.headers[column] for column in columns]
    return Lack(
        table, f"{listing(map(repr, headers))} could each be the column {role}", column_option(table, role, columns)
    )


def of_survey(table: Table, coding: Coding) -> SurveyColumns:
    lacks, design = [], {}
    for role in DESIGN:
        columns = [c for c in table.candidates(role) if role in table.told or (table.cells[c].to_numpy() != "").any()]
        if len(columns) > 1 and role not in columns:
            lacks.append(_either(table, role, columns))
        elif columns:
            design[role] = columns[0]
    free = [
        c
        for c in table.cells
        if c not in design.values() and c not in table.find_each("age", "sex") and not c.startswith(UNNAMED)
    ]
    one_result = "result" in table.told or coding.is_given
    positive = [
        column
        for column in table.candidates("positive")
        if numbers.is_numeric(table, column) or not results.could_be(table, column, coding)
    ]
    if (
        positive
        and not one_result
        and (table.candidates("tested") or table.candidates("negative"))
        and not _numbering(table)
    ):
        other = "tested" if table.candidates("tested") and "negative" not in table.told else "negative"
        return SurveyColumns(
            {"positive": table.find("positive"), other: table.find(other)}, design, lacks + _twins(table, other)
        )
    result, lacking = _result(table, coding, [column for column in free if not looks_like_id(column)])
    if lacking:
        return SurveyColumns({}, design, lacks + lacking)
    counted, lacking = _frequency(table, result, [column for column in free if column != result])
    return SurveyColumns({"result": result} | ({"tested": counted} if counted else {}), design, lacks + lacking)


def _twins(table: Table, role: str) -> list[Lack]:
    """Such as N and n, or n and total. A header that says `tested` leaves no doubt."""
    column = table.find(role)
    header = labels.squeezed(table.headers[column])
    same = [other for other, typed in table.headers.items() if labels.squeezed(typed) == header]
    if role not in column:
        figures = [c for c in table.candidates(role) if numbers.is_numeric(table, c) and not _numbers_rows(table, c)]
        same += [other for other in figures if not table.keys(other).equals(table.keys(column))]
    return [_either(table, role, same)] if len(same) > 1 and role not in table.told else []


def rivals_of(table: Table, coding: Coding, column: str, free: list[str]) -> list[str]:
    """The columns that are named and filled as a result could be, and that differ from this one."""
    named = {*table.candidates("result"), *table.candidates("positive")}
    return [
        other
        for other in free
        if other != column
        and (other in named or re.search(_RESULT, other))
        and results.could_be(table, other, coding)
        and not table.keys(other).equals(table.keys(column))
    ]


def _result(table: Table, coding: Coding, free: list[str]) -> tuple[str, list[Lack]]:
    if "result" in table.told:
        return "result", []
    named = list(dict.fromkeys([*table.candidates("result"), *table.candidates("positive")]))
    fitting = [column for column in free if results.could_be(table, column, coding)]
    choices = [column for column in named if column in fitting]
    if not choices and coding.is_given:  # the user's codes or cut-off may fit one column only
        likely = [column for column in fitting if re.search(_RESULT, column)] or fitting
        choices = likely if len(likely) == 1 else []
    column = next(iter(choices or named), "")
    if not column:
        return "", [Lack(table, "no column result, or positive with tested", column_option(table, "result", fitting))]
    rivals = rivals_of(table, coding, column, free) if choices else []
    if column == "result":
        rivals = [other for other in rivals if other in named and other not in _VAGUE]
    if rivals:
        return "", [_either(table, "result", [column, *rivals])]
    table.choose("result", column)
    return table.find("result"), []


def _numbers_rows(table: Table, column: str) -> bool:
    """Whether its values differ, and leave few gaps."""
    values = pd.to_numeric(table.cells[column], errors="coerce").dropna()
    dense = values.max() - values.min() < 1.5 * len(values) and (values.min() <= 1 or len(values) >= 10)
    return bool(values.is_unique and len(values) > 2 and dense)


def _numbering(table: Table) -> bool:
    """Whether the column that could be `tested` only numbers the rows."""
    column = next(iter(table.candidates("tested")), "")
    return bool(column) and "tested" not in table.told and column not in _PLAIN_COUNTS and _numbers_rows(table, column)


def _frequency(table: Table, result: str, others: list[str]) -> tuple[str, list[Lack]]:
    """The column that gives the people in each row, if rows are not single people."""
    if "tested" in table.declined or _numbering(table):
        return "", []
    counted, has_ids = next(iter(table.candidates("tested")), ""), any(map(looks_like_id, others))
    described = [*table.find_each("age", "sex"), *others]
    if not counted:
        return "", _ambiguous(table, _sizes(table, result, others, described))
    keys = [result, *(column for column in described if column != counted)]
    if "tested" in counted or (not has_ids and (counted in _PLAIN_COUNTS or not table.cells[keys].duplicated().any())):
        return table.find("tested"), _twins(table, "tested")
    if table.cells[counted].is_unique and len(table.cells) >= 10 and counted not in _PLAIN_COUNTS:
        return "", []
    return "", _ambiguous(table, [counted])


def _sizes(table: Table, result: str, others: list[str], described: list[str]) -> list[str]:
    """The columns of unknown name that could be the size of a stratum."""
    figures = [c for c in others if numbers.is_numeric(table, c) and not looks_like_id(c) and not is_round(table, c)]
    if result in SYNONYMS["positive"] and numbers.is_numeric(table, result):
        if result not in SYNONYMS["result"] or not results.could_be(table, result, Coding()):
            return figures
        return [c for c in figures if _could_be_size(table, c) and not _numbers_rows(table, c)]

    def is_frequency(column: str) -> bool:
        """Without it, most strata stand once for each result."""
        strata = table.cells[[c for c in described if c != column]].assign(_all=0)
        return strata.duplicated(keep=False).mean() > 0.5 and not strata.join(table.cells[result]).duplicated().any()

    return list(filter(is_frequency, figures)) if len(table.cells) < 10_000 else []


def _could_be_size(table: Table, column: str) -> bool:
    """Beside a column `positive` of 0 and 1."""
    if re.search(_PEOPLE_TESTED, column) or re.fullmatch(_ONLY_SIZE, column):
        return True
    return len(table.cells) < FEW_ROWS and bool(re.search(_SIZE, column)) and not re.search("house|^hh|famil", column)


def _ambiguous(table: Table, sizes: list[str]) -> list[Lack]:
    headers = " or ".join(repr(table.headers[column]) for column in sizes[:5])
    what = (
        f"its rows could be people, or strata with their size in {headers} "
        "(if they are people, give --column tested=none)"
    )
    return [Lack(table, what, column_option(table, "tested", sizes))] if sizes else []


def share_design(table: Table, layout: SurveyColumns) -> None:
    """A column that the user named for the design may also be a stratum of the population, or the groups."""
    for role in table.told & {"cluster", "design_stratum"} & set(layout.design):
        header = table.headers[role]
        if (column := column_key(header)) not in table.cells and column not in (*DESIGN, *SYNONYMS["id"]):
            table.cells = table.cells.assign(**{column: table.cells[role]})
            table.headers = {column: header} | table.headers


def by_column(table: Table, by: str, layout: SurveyColumns) -> str:
    choices = [column for column in table.cells if column not in layout.values.values()]
    column = table.named(by) or (labels.header_key(by) if labels.header_key(by) in table.told else "")
    if column not in choices:
        raise InputError(
            f"{table.name}: the header has no column {by!r} for --by. Choose from "
            f"{listing(dict.fromkeys(table.headers[c] for c in choices))}."
        )
    if column in SYNONYMS["age"] and (codes := ages.unknown(table, column, words=False)).any():
        table.cells = table.cells.assign(**{column: table.cells[column].mask(codes, "unknown")})
    return column
