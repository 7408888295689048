"""What the user said about the files: which column is what, which rows to keep, and how they were saved."""

import codecs
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from undercount.common.errors import InputError
from undercount.common.text import listing

Pairs = str | Iterable[str] | Mapping[str, object] | None  # NAME=VALUE, several of those, or a dict
NONE = "none"  # as the header of a role: no column has it
FILES = ("survey", "population", "admissions", "deaths", "cases", "tests", "serology", "prevalence")  # as prefixes
_SIGN = re.compile(r"(?=([<>!]?=|[<>](?!=)))")  # at each place, since a header or a label may hold one too


def pairs(option: str, given: Pairs, form: str) -> list[tuple[str, str]]:
    """One text may hold several pairs, with commas or semicolons between them. A dict's value may be a list."""
    if isinstance(given, Mapping):
        lists = {name: values if isinstance(values, list | tuple) else [values] for name, values in given.items()}
        return [(str(name), str(value)) for name, values in lists.items() for value in values]
    texts = re.split(r"[;,](?=[^;,=]+=)", given) if isinstance(given, str) else given or []
    found = [str(text).partition("=") for text in texts if str(text).strip()]
    for name, sign, _ in found:
        if not (sign and name.strip()):
            raise InputError(f"--{option} cannot be {name!r}: write it as {form}.")
    return [(name.strip(), value.strip()) for name, _, value in found]


def unprefixed(name: str) -> tuple[str, str]:
    """The file that a name such as `deaths:outcome` is for, if it names one, and the rest."""
    file, sign, rest = name.partition(":")
    return (file.strip().lower(), rest.strip()) if sign and file.strip().lower() in FILES else ("", name)


def _sheets(given: Pairs) -> dict[str, str]:
    texts = re.split(r"[;,](?=[^;,]+:)", given) if isinstance(given, str) else given or []
    if isinstance(texts, Mapping):
        texts = [f"{file}:{name}" for file, name in texts.items()]
    return dict(unprefixed(str(text)) for text in texts)


def _conditions(given: Pairs) -> list[str]:
    """Each as one text. A dict's key may end in its sign, as in `{"age<": 18}`."""
    if isinstance(given, Mapping):
        given = [f"{name}{'' if name[-1:] in '<>=' else '='}{value}" for name, value in pairs("where", given, "")]
    texts = re.split(r"[;,](?=[^;,=]+=|[^;,]*\w *[<>≤≥])", given) if isinstance(given, str) else given or []
    return [str(text).strip().replace("≤", "<=").replace("≥", ">=") for text in texts if str(text).strip()]


class Condition(NamedTuple):
    header: str
    sign: str
    value: str
    names_file: bool
    given: str


@dataclass
class Hints:
    columns: list[tuple[str, str]] = field(default_factory=list)  # role and header; a role may have a prefix
    where: list[str] = field(default_factory=list)  # as typed: only a file's headers tell which sign is the one
    encoding: str | None = None
    sheets: dict[str, str] = field(default_factory=dict)  # by the file that each is for, or the empty string
    used: set[object] = field(default_factory=set)  # the pairs and conditions that some file had a use for
    seen: dict[str, tuple[str, list[str]]] = field(default_factory=dict)  # each file's name and headers, by its use
    date_order: str | None = None

    @classmethod
    def given(
        cls, column: Pairs, where: Pairs, encoding: str | None, roles: tuple[str, ...], sheet: Pairs = None
    ) -> "Hints":
        columns = [(role.lower().replace("-", "_"), header) for role, header in pairs("column", column, "ROLE=HEADER")]
        for role, _ in columns:
            if unprefixed(role)[1] not in roles:
                raise InputError(
                    f"--column: {role!r} is not a role. Write ROLE=HEADER, with one of {listing(roles, 30)}. "
                    "A prefix such as population: keeps it to one file."
                )
        try:
            codecs.lookup(encoding or "utf-8").incrementaldecoder().decode(b"") + ""
        except (LookupError, TypeError):
            raise InputError(f"--encoding cannot be {encoding!r}: give a name such as cp1251 or shift_jis.") from None
        declined: set[object] = {(role, header) for role, header in columns if header.lower() == NONE}  # need no file
        return cls(columns, _conditions(where), encoding, _sheets(sheet), declined)

    def columns_of(self, what: str) -> list[tuple[str, str, tuple[str, str]]]:
        """Role, header and the pair as given. A pair that names this file takes the place of others for its role."""
        parsed = [(*unprefixed(name), header, (name, header)) for name, header in self.columns]
        own = {role for file, role, _, _ in parsed if file == what}
        return [(role, header, given) for file, role, header, given in parsed if file == (what if role in own else "")]

    def readings_of(self, what: str) -> Iterator[list[Condition]]:
        """The ways to read each condition that is for this file, from the longest header to the shortest."""
        for given in self.where:
            file, text = unprefixed(given)
            parts = [(text[: at.start()], at[1], text[at.end(1) :].strip()) for at in _SIGN.finditer(text, 1)]
            if file in ("", what):
                yield [Condition(*each, bool(file), given) for each in parts[::-1]]

    def unused(self) -> list[str]:
        """A sentence for each option that no file had a use for."""
        options = [(pair, "column", "=".join(pair), "that header and a use for that role") for pair in self.columns]
        options += [(pair, "sheet", pair[1], "a visible sheet of that name") for pair in self.sheets.items()]
        conditions = [(text, "where", text, "that header before =, !=, <, <=, > or >=") for text in self.where]
        unused = [each[1:] for each in (*options, *conditions) if each[0] not in self.used]
        return [f"--{option} {shlex.quote(text)} fits no file: none has {lack}." for option, text, lack in unused]
