"""A notebook's parameters, read from lines of the form `name: type = literal  # help [allowed]`.

The type, the help and the brackets may each be left out.
`allowed` is `low to high`, `a | b`, `some of A B C`, `file` or `folder`.
"""

import ast
import re
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

from undercount.common.errors import InputError

_COMMENT = re.compile(r"(.*?)(?: ?\[(.+)\])?$")
_RANGE = re.compile(r"[-+\d.e]+ to [-+\d.e]+")
_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str  # the annotation; without one, `str` for a text and else empty
    default: Any  # the text of an expression that is not a literal
    help: str
    allowed: str

    def convert(self, given: object) -> Any:
        """The value in its declared type, whether it came from Python, papermill or the command line."""
        try:
            if self.kind == "str":
                return self._text(self._as_text(given))
            if self.kind in ("int", "float"):
                return self.default if given is None else self._number(str(given).strip())
            if self.kind == "bool":
                return _WORDS[str(given).strip().lower()]
        except (ValueError, KeyError):
            text = str(given).strip()
            place = f" It was looked for at {Path(text).absolute()}." if self.allowed in ("file", "folder") else ""
            raise InputError(f"Parameter {self.name} cannot be {text!r}: give {self.expected}.{place}") from None
        return _literal(given) if isinstance(given, str) and "str" not in self.kind.partition("[")[0] else given

    def _as_text(self, given: object) -> str:
        """papermill's -y and -f pass lists, booleans and None. From Python, it passes a tuple or a set as text."""
        listed = _literal(given) if isinstance(given, str) and given.startswith(("(", "[", "{")) else given
        if isinstance(listed, list | tuple | set):
            text = ",".join(map(str, listed))
            return text.replace(",", ", ") if re.fullmatch(r"\d+,\d+", text) else text  # or it would be a decimal comma
        if isinstance(given, bool) and "yes" in self.allowed.split(" | "):
            return "yes" if given else "no"
        if given is None:
            return self.default if " | " in self.allowed or self.allowed.startswith("some of") else ""
        return str(given).strip()

    @property
    def expected(self) -> str:
        if self.kind == "bool":
            return "true or false"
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
        low, high = map(float, self.allowed.split(" to ")) if _RANGE.fullmatch(self.allowed) else (-inf, inf)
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
            valid = " | " not in self.allowed or text in self.allowed.split(" | ")
        if not valid:
            raise ValueError
        return text


def _literal(text: str) -> Any:
    """The value of a Python literal. Any other text stays as it is."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text


def declared(source: str) -> dict[str, Parameter]:
    """The assignments to plain names in a cell."""
    found, lines = {}, source.splitlines()
    try:
        statements = ast.parse(re.sub(r"^[%!].*", "", source, flags=re.MULTILINE)).body
    except SyntaxError:
        return {}
    for node in statements:
        target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(target, ast.Name) and node.value:
            default = _literal(ast.unparse(node.value))
            kind = "str" if isinstance(node.value, ast.Constant) and isinstance(default, str) else ""
            kind = ast.unparse(node.annotation) if isinstance(node, ast.AnnAssign) else kind
            after = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
            words, allowed = _COMMENT.findall(after.strip(" #"))[0]
            found[target.id] = Parameter(target.id, kind, default, words, allowed)
    return found


def unknown(name: str, known: list[str]) -> InputError:
    return InputError(f"Unknown parameter {name!r}: choose from {', '.join(known) or 'none'}.")
