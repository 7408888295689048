"""One message for everything that the files lack, which ends with the options to paste."""

import shlex
from typing import NamedTuple

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.columns.hints import Hints
from undercount.reader.tables.table import Table


class Lack(NamedTuple):
    table: Table
    what: str  # a clause, such as "no column date"
    option: str = ""  # to paste, if there is one


def column_option(table: Table, role: str, candidates: list[str]) -> str:
    """With a header only if one column alone could be meant."""
    header = table.headers[candidates[0]] if len(candidates) == 1 else "HEADER"
    return "--column " + shlex.quote(f"{role}={header}")


def where_option(header: str, value: str = "VALUE") -> str:
    return "--where " + shlex.quote(f"{header}={value}")


def _headers(headers: list[str]) -> str:
    return listing((repr(header[:50]) for header in headers), 30)


def refuse(lacks: list[Lack], hints: Hints) -> None:
    sentences = []
    for name in dict.fromkeys(lack.table.name for lack in lacks):
        own = [lack for lack in lacks if lack.table.name == name]
        table, whats = own[0].table, "; ".join(dict.fromkeys(lack.what for lack in own))
        sheets = {table.origin.sheet: hints.seen[name], **table.origin.other_sheets}
        has = "; ".join(f"sheet {title!r} has {_headers(row)}" for title, row in sheets.items())
        sentences.append(
            f"{name}: {whats}. Its {has if table.origin.sheet else f'headers are {_headers(hints.seen[name])}'}."
        )
    if unused := hints.unused():
        others = {
            name: headers for name, headers in hints.seen.items() if all(lack.table.name != name for lack in lacks)
        }
        sentences += [*unused, *(f"The headers of {name} are {_headers(headers)}." for name, headers in others.items())]
    if options := list(dict.fromkeys(lack.option for lack in lacks if lack.option)):
        fill_in = ", with the right header for HEADER" if any("=HEADER" in option for option in options) else ""
        besides = ", beside the options that you gave" if hints.columns else ""
        sentences.append(f"Say what is what{besides}{fill_in}: {' '.join(options)}")
    if sentences:
        raise InputError(" ".join(sentences))
