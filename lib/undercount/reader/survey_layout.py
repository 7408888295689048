"""Which columns of a serosurvey hold what. Where two readings would both fit, the user has to say."""

import re
from typing import NamedTuple

from undercount.errors import InputError
from undercount.reader import calendar, labels, numbers, results
from undercount.reader.columns import SYNONYMS, looks_like_id
from undercount.reader.lacking import Lack, column_option
from undercount.reader.results import Coding
from undercount.reader.table import UNNAMED, Table
from undercount.text import listing

DESIGN = ("weight", "cluster", "design_stratum")
ROLES = ("tested", "negative", *DESIGN, "id", "age", "sex", "region", "date")  # beside `result` and `positive`
_MIGHT_BE = {
    "weight": ("sampling weights", r"weight|^wt|_wt|wgt|^poids|^pond|^pw$|^w$"),
    "cluster": (
        "clusters",
        r"cluster|psu|village|communit|household|^hh|school|^ward|^ea(_|$)|enumeration|grappe|^site|clinic|facility",
    ),
    "design_stratum": ("design strata", r"strat(um|a|e)|stra$"),
}
_DENOMINATOR = r"tot|exam|sampled|size|^n_|^num|^nb|people|persons|subjects|participants|tested"
_PLAIN_COUNTS = ("tested", "n_tested", "number_tested", "count", "freq", "frequency")
_ROUND = (
    r"(^|_)(round|wave|vague|date|day|week|month|quarter|year|period|phase|visit|time(point)?|cycle|season)(_|$|\d)"
)


class Layout(NamedTuple):
    values: dict[str, str]  # the column of `result`, `positive`, `negative` or `tested`, for those that are used
    design: dict[str, str]  # of those in DESIGN that the survey has
    lacks: list[Lack]


def is_round(table: Table, column: str) -> bool:
    """Whether a column, by its name or its dates, tells surveys apart rather than the people of one."""
    named = re.search(_ROUND, column) and not re.search("birth|age|dob", column) and column not in DESIGN
    return bool(named or (not re.search("birth|dob", column) and calendar.holds_dates(table, column)))


def _present(table: Table, role: str) -> list[str]:
    if role in table.told or role in table.declined:
        return [role] if role in table.told else []
    return [name for name in SYNONYMS[role] if name in table.cells and name not in table.told]


def _either(table: Table, role: str, columns: list[str]) -> Lack:
    headers = [table.headers[column] for column in columns]
    return Lack(
        table, f"{listing(map(repr, headers))} could each be the column {role}", column_option(table, role, columns)
    )


def of_survey(table: Table, coding: Coding) -> Layout:
    lacks, design = [], {}
    for role in DESIGN:
        if len(columns := _present(table, role)) > 1 and role not in columns:
            lacks.append(_either(table, role, columns))
        elif columns:
            design[role] = columns[0]
    free = [
        c
        for c in table.cells
        if c not in design.values() and c not in (table.find("age"), table.find("sex")) and not c.startswith(UNNAMED)
    ]
    one_result = "result" in table.told or coding.positive or coding.negative or coding.cutoff
    positive = [
        column
        for column in _present(table, "positive")
        if numbers.is_numeric(table, column) or not results.could_be(table, column, coding)
    ]
    if (
        positive
        and not one_result
        and (_present(table, "tested") or _present(table, "negative"))
        and not _numbering(table)
    ):
        other = "tested" if _present(table, "tested") and "negative" not in table.told else "negative"
        return Layout(
            {"positive": table.find("positive"), other: table.find(other)}, design, lacks + _twins(table, other)
        )
    result, lacking = _result(table, coding, [column for column in free if not looks_like_id(column)])
    if lacking:
        return Layout({}, design, lacks + lacking)
    counted, lacking = _frequency(table, result, [column for column in free if column != result])
    return Layout({"result": result} | ({"tested": counted} if counted else {}), design, lacks + lacking)


def _twins(table: Table, role: str) -> list[Lack]:
    """Such as N and n."""
    column = table.find(role)
    same = [
        other
        for other, header in table.headers.items()
        if labels.squeezed(header) == labels.squeezed(table.headers[column])
    ]
    return [_either(table, role, same)] if len(same) > 1 and role not in table.told else []


def _result(table: Table, coding: Coding, free: list[str]) -> tuple[str, list[Lack]]:
    named = list(
        dict.fromkeys([*_present(table, "result"), *([] if "result" in table.told else _present(table, "positive"))])
    )
    if "result" in named:
        return "result", []
    fitting = [column for column in named if results.could_be(table, column, coding)]
    if len({table.keys(column).map(str).str.cat() for column in fitting[:3] if len(fitting) > 1}) > 1:
        return "", [_either(table, "result", fitting)]
    others = [column for column in free if results.could_be(table, column, coding)]
    column = next(iter(fitting or named or (others if len(others) == 1 and any(coding[:3]) else [])), "")
    if not column:
        what = "no column result, or positive with tested"
        return "", [Lack(table, what, column_option(table, "result", others))]
    table.chosen["result"] = column
    return table.find("result"), []


def _numbering(table: Table) -> bool:
    """Whether the column that could be `tested` only numbers the rows: its values differ, and leave few gaps."""
    columns = _present(table, "tested")
    if (
        not columns
        or "tested" in table.told
        or columns[0] in _PLAIN_COUNTS
        or not numbers.is_numeric(table, columns[0])
    ):
        return False
    values = numbers.read(table, columns[:1], signed=True)[columns[0]].dropna()
    dense = values.max() - values.min() < 1.5 * len(values) and (values.min() <= 1 or len(values) >= 10)
    return bool(values.is_unique and len(values) > 2 and dense)


def _frequency(table: Table, result: str, others: list[str]) -> tuple[str, list[Lack]]:
    """The column that gives the people in each row, if rows are not single people."""
    if "tested" in table.declined or _numbering(table):
        return "", []
    counted = next(iter(_present(table, "tested")), "")
    if counted in _PLAIN_COUNTS:
        return table.find("tested"), _twins(table, "tested")
    ambiguous = (
        "its rows could be people, or strata with their size in {} (if they are people, give --column tested=none)"
    )
    if counted:
        keys = [
            result,
            *filter(None, map(table.find, ("age", "sex"))),
            *(column for column in others if column != counted),
        ]
        if not table.cells[keys].duplicated().any() and not any(map(looks_like_id, others)):
            return table.find("tested"), _twins(table, "tested")
        if table.cells[counted].is_unique and len(table.cells) >= 10:
            return "", []
        return "", [
            Lack(table, ambiguous.format(repr(table.headers[counted])), column_option(table, "tested", [counted]))
        ]
    if result in SYNONYMS["positive"] and numbers.is_numeric(table, result):
        figures = [
            c for c in others if numbers.is_numeric(table, c) and not looks_like_id(c) and not is_round(table, c)
        ]
        says_count = result not in SYNONYMS["result"] or not results.could_be(table, result, Coding())
        if sizes := [column for column in figures if says_count or re.search(_DENOMINATOR, column)]:
            what = ambiguous.format(" or ".join(repr(table.headers[column]) for column in sizes[:5]))
            return "", [Lack(table, what, column_option(table, "tested", sizes))]
    return "", []


def warnings(table: Table, layout: Layout, used: list[str]) -> list[str]:
    """The columns that were not used for the design, but might belong to it."""
    found = []
    for role, (what, pattern) in _MIGHT_BE.items():
        taken = {*used, *layout.values.values(), *layout.design.values()}
        columns = [column for column in table.cells if re.search(pattern, column) and column not in taken]
        if columns and role not in layout.design and role not in table.declined:
            options = " or ".join(column_option(table, role, [column]) for column in columns[:3])
            headers = listing((repr(table.headers[column]) for column in columns), 3)
            found.append(
                f"Warning: {headers} might hold {what}, and was not used. If so, this result is wrong: give {options}"
            )
    return found


def by_column(table: Table, by: str, layout: Layout) -> str:
    choices = [column for column in table.cells if column not in layout.values.values()]
    column = table.named(by) or (labels.header_key(by) if labels.header_key(by) in table.told else "")
    if column not in choices:
        raise InputError(
            f"{table.name}: the header has no column {by!r} for --by. Choose from "
            f"{listing(table.headers[c] for c in choices)}."
        )
    return column
