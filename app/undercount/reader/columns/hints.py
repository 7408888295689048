"""What the user said about the files: which column is what, which rows to keep, and how they were saved."""

import codecs
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from undercount.common.errors import InputError
from undercount.common.text import listing

Pairs = str | Iterable[str] | Mapping[str, object] | None  # NAME=VALUE, several of those, or a dict
NONE = "none"  # as the header of a role: no column has it
FILES = ("survey", "population", "admissions", "deaths", "cases", "tests", "serology", "prevalence")  # as prefixes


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


def _unprefixed(name: str) -> tuple[str, str]:
    """The file that a name such as `deaths:outcome` is for, if it names one, and the rest."""
    file, sign, rest = name.partition(":")
    return (file.strip().lower(), rest.strip()) if sign and file.strip().lower() in FILES else ("", name)


def _sheets(given: Pairs) -> dict[str, str]:
    texts = re.split(r"[;,](?=[^;,]+:)", given) if isinstance(given, str) else given or []
    if isinstance(texts, Mapping):
        texts = [f"{file}:{name}" for file, name in texts.items()]
    return dict(_unprefixed(str(text)) for text in texts)


class Condition(NamedTuple):
    header: str
    value: str
    excludes: bool  # as in HEADER!=VALUE
    names_file: bool
    given: tuple[str, str]


@dataclass
class Hints:
    columns: list[tuple[str, str]] = field(default_factory=list)  # role and header; a role may have a prefix
    where: list[tuple[str, str]] = field(default_factory=list)  # header, perhaps with a prefix and a `!`, and value
    encoding: str | None = None
    sheets: dict[str, str] = field(default_factory=dict)  # by the file that each is for, or the empty string
    used: set[tuple[str, str]] = field(default_factory=set)  # the pairs that some file had a use for
    seen: dict[str, tuple[str, list[str]]] = field(default_factory=dict)  # each file's name and headers, by its use

    @classmethod
    def given(
        cls, column: Pairs, where: Pairs, encoding: str | None, roles: tuple[str, ...], sheet: Pairs = None
    ) -> "Hints":
        columns = [(role.lower().replace("-", "_"), header) for role, header in pairs("column", column, "ROLE=HEADER")]
        for role, _ in columns:
            if _unprefixed(role)[1] not in roles:
                raise InputError(
                    f"--column: {role!r} is not a role. Write ROLE=HEADER, with one of {listing(roles, 30)}. "
                    "A prefix such as population: keeps it to one file."
                )
        try:
            codecs.lookup(encoding or "utf-8").incrementaldecoder().decode(b"") + ""
        except (LookupError, TypeError):
            raise InputError(f"--encoding cannot be {encoding!r}: give a name such as cp1251 or shift_jis.") from None
        declined = {(role, header) for role, header in columns if header.lower() == NONE}  # these need no file
        return cls(columns, pairs("where", where, "HEADER=VALUE"), encoding, _sheets(sheet), declined)

    def columns_of(self, what: str) -> list[tuple[str, str, tuple[str, str]]]:
        """Role, header and the pair as given. A pair that names this file takes the place of others for its role."""
        parsed = [(*_unprefixed(name), header, (name, header)) for name, header in self.columns]
        own = {role for file, role, _, _ in parsed if file == what}
        return [(role, header, given) for file, role, header, given in parsed if file == (what if role in own else "")]

    def conditions_of(self, what: str) -> list[Condition]:
        found = []
        for name, value in self.where:
            file, header = _unprefixed(name)
            if file in ("", what):
                found.append(
                    Condition(header.removesuffix("!"), value, header.endswith("!"), bool(file), (name, value))
                )
        return found

    def unused(self) -> list[str]:
        """A sentence for each option that no file had a use for."""
        options = {
            "--column {}={} fits no file: none has that header and a use for that role.": self.columns,
            "--where {}={} fits no file: none has that header.": self.where,
            "--sheet {1} fits no file: none has a visible sheet of that name.": list(self.sheets.items()),
        }
        return [text.format(*pair) for text, given in options.items() for pair in given if pair not in self.used]
