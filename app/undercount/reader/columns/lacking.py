"""One message for everything that the files lack, which ends with the options to paste."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.reader.cells import labels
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


def _headers(headers: Iterable[str]) -> str:
    return listing((repr(header[:50]) for header in headers), 30)


def _aimed(lack: Lack, lacks: list[Lack], hints: Hints) -> str:
    """An option gets its file's prefix if it would also change another file, which has no need of it."""
    if not lack.option.startswith(("--where", "--column date=", "--column 'date=")):
        return lack.option
    flag, pair = shlex.split(lack.option)
    header = pair.partition("=")[0 if flag == "--where" else 2]
    in_need = {other.table.what for other in lacks if other.option == lack.option}
    spared = [headers for what, (_, headers) in hints.seen.items() if what not in in_need]
    same_file = sum(name == lack.table.name for name, _ in hints.seen.values()) > len(in_need)
    if same_file or any(labels.squeezed(header) in map(labels.squeezed, headers) for headers in spared):
        return f"{flag} {shlex.quote(f'{lack.table.what}:{pair}')}"
    return lack.option


def refuse(lacks: list[Lack], hints: Hints) -> None:
    sentences, seen = [], dict(hints.seen.values())
    for name in dict.fromkeys(lack.table.name for lack in lacks):
        own = [lack for lack in lacks if lack.table.name == name]
        origin, whats = own[0].table.origin, "; ".join(dict.fromkeys(lack.what for lack in own))
        has = f"sheet {origin.sheet!r} has" if origin.sheet else "headers are"
        sentences.append(f"{name}: {whats}. Its {has} {_headers(seen[name])}.")
        if origin.other_sheets:
            sentences.append(f"--sheet {own[0].table.what}:NAME picks another: {_headers(origin.other_sheets)}.")
    if unused := hints.unused():
        others = [name for name in seen if all(lack.table.name != name for lack in lacks)]
        sentences += [*unused, *(f"The headers of {name} are {_headers(seen[name])}." for name in others)]
    if options := list(dict.fromkeys(_aimed(lack, lacks, hints) for lack in lacks if lack.option)):
        fill_in = ", with the right header for HEADER" if any("=HEADER" in option for option in options) else ""
        besides = ", beside the options that you gave" if hints.columns else ""
        sentences.append(f"Say what is what{besides}{fill_in}: {' '.join(options)}")
    if sentences:
        raise InputError(" ".join(sentences))
