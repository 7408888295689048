"""A notebook's parameters, read from lines of the form `name: type = literal  # help [allowed]`.

`allowed` is `low to high`, `a | b`, `some of A B C`, `file` or `folder`.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from undercount.errors import InputError

_LINE = re.compile(r"^(\w+): (int|float|str) = (.+?)  # (.*?)(?: \[(.+)\])?$", re.MULTILINE)


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    default: Any
    help: str
    allowed: str

    def convert(self, given: object) -> Any:
        """The value in its declared type, whether it came from Python, papermill or the command line."""
        text = str(given).strip()
        try:
            return self._text(text) if self.kind == "str" else self._number(text)
        except ValueError:
            raise InputError(f"Parameter {self.name} cannot be {text!r}: give {self.expected}.") from None

    @property
    def expected(self) -> str:
        if self.kind != "str":
            noun = "a whole number" if self.kind == "int" else "a number"
            return f"{noun} from {self.allowed}" if self.allowed else noun
        if self.allowed.startswith("some of"):
            return f"all, or {self.allowed}, separated by commas"
        return (
            f"the path of an existing {self.allowed}"
            if self.allowed in ("file", "folder")
            else self.allowed.replace(" | ", " or ")
        )

    def _number(self, text: str) -> float:
        value = float(text)
        low, high = map(float, (self.allowed or "-1e300 to 1e300").split(" to "))
        if not low <= value <= high or (self.kind == "int" and not value.is_integer()):
            raise ValueError
        return int(value) if self.kind == "int" else value

    def _text(self, text: str) -> str:
        if self.allowed.startswith("some of"):
            options, chosen = self.allowed.split()[2:], text.upper().replace(",", " ").split()
            valid = text.lower() == "all" or (bool(chosen) and set(chosen) <= set(options))
            text = ",".join(option for option in options if option in chosen) or "all"
        elif self.allowed in ("file", "folder"):
            valid = not text or (Path(text).is_file() if self.allowed == "file" else Path(text).is_dir())
        else:
            valid = not self.allowed or text in self.allowed.split(" | ")
        if not valid:
            raise ValueError
        return text


def declared(source: str) -> dict[str, Parameter]:
    return {
        name: Parameter(name, kind, ast.literal_eval(default), words, allowed)
        for name, kind, default, words, allowed in _LINE.findall(source)
    }


def unknown(name: str, known: list[str]) -> InputError:
    return InputError(f"Unknown parameter {name!r}: choose from {', '.join(known) or 'none'}.")
