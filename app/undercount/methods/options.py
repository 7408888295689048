"""A method's options are its function's own parameters. This reads them, for the checks, the command and the notebook.

Each parameter is annotated with one `Option`. Nothing here is slow to import, so that `--help` comes at once.
"""

import inspect
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping
from functools import partial, wraps
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, ParamSpec, TypeAlias, TypeVar

from undercount.common.errors import InputError, check_choice, check_range
from undercount.methods import remedies

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd

MAIN, READING = "What most people need", "Saying what is what in a file"
P = ParamSpec("P")
R = TypeVar("R")


class Option(NamedTuple):
    help: str
    group: str = ""  # its heading in --help; the command lacks an option that has none
    form: str = ""  # how a value is written, as --help shows it; FILE is a path
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None  # of a number
    repeats: bool = False  # on the command line
    required: bool = False

    def check(self, name: str, value: object) -> None:
        if self.choices:
            check_choice(flag(name), value, self.choices)
        if self.limits:
            check_range(flag(name), value, *self.limits)


File: TypeAlias = "str | Path | pd.DataFrame | None"
Pairs: TypeAlias = str | Iterable[str] | Mapping[str, object] | None  # NAME=VALUE, several of those, or a dict
Column = Annotated[
    Pairs,
    Option("Which column is what. A prefix such as deaths: names one file.", READING, "ROLE=HEADER", repeats=True),
]
Where = Annotated[
    Pairs,
    Option(
        "The rows to keep, or a limit such as age<18. A prefix such as deaths: names one file.",
        READING,
        "HEADER[!<>]=VALUE",
        repeats=True,
    ),
]
Encoding = Annotated[
    str | None,
    Option("For files that are neither Unicode nor Western European, such as cp1251.", READING, "NAME"),
]
Sheet = Annotated[
    Pairs,
    Option("The sheet of a workbook to read. A prefix such as deaths: names one file.", READING, "NAME", repeats=True),
]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def of(function: Callable[..., Any]) -> dict[str, tuple[Option, Any]]:
    """Each parameter's option and default, by name."""
    parameters = inspect.signature(inspect.unwrap(function)).parameters
    return {name: (each.annotation.__metadata__[0], each.default) for name, each in parameters.items()}


def method(function: Callable[P, R]) -> Callable[P, R]:
    """Check each argument against its option, and list the options in the docstring.

    A caller that has a `page`, and the options as its variables, is a notebook: its messages name those, not flags.
    """
    options, signature = of(function), inspect.signature(function)

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        given = signature.bind(*arguments, **keywords).arguments
        in_notebook = sys._getframe(1).f_globals.keys() >= {"page", "column", "where"}
        reword = partial(remedies.for_notebook, options, given)
        try:
            for name, value in given.items():
                option, default = options[name]
                left_out = default is None and (value is None or (isinstance(value, str) and not value))
                if not left_out:
                    option.check(name, value)
            found: Any = function(*arguments, **keywords)
        except InputError as error:
            error.args = (reword(str(error)),) if in_notebook else error.args
            raise
        return found._in_notebook(reword) if in_notebook else found

    described = (
        textwrap.fill(f"{name}: {option.help} {' | '.join(option.choices)}", 110, subsequent_indent="    ")
        for name, (option, _) in options.items()
    )
    listed = textwrap.indent("\n".join(described), "    ")
    checked.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:\n{listed}"
    plain = [each.replace(annotation=_plain_type(each.annotation)) for each in signature.parameters.values()]
    checked.__signature__ = signature.replace(parameters=plain)  # type: ignore[attr-defined]
    return checked


def _plain_type(annotated: Any) -> Any:
    return getattr(annotated.__origin__, "__forward_arg__", annotated.__origin__)


def parameters_cell(function: Callable[..., Any]) -> str:
    """The command's options as a notebook's parameters. What is left out is empty text, or 0 for a number."""
    lines = []
    for name, (option, default) in of(function).items():
        words, allowed = option.help.rstrip("."), "file" if option.form == "FILE" else ""
        if default is inspect.Parameter.empty or default is None:
            default = 0.0 if option.limits else ""
            words += f" ({' or '.join(option.choices)})" if option.choices else ""
        elif option.limits:
            allowed = "{:.10g} to {:.10g}".format(*option.limits)
        elif option.choices:
            allowed = " | ".join(option.choices)
        elif not isinstance(default, bool):
            default = ""
        words = re.sub(r"\d+[/:]\d+|[\d.]+-[\d.]+\d|age<18", r'"\g<0>"', words).replace("--by", "`by`")
        if option.repeats:
            words += " (with commas)"
        literal = f'"{default}"' if isinstance(default, str) else default
        if option.group:
            lines.append(f"{name}: {type(default).__name__} = {literal}  # {words}{f' [{allowed}]' if allowed else ''}")
    return "\n".join(lines)


def items(given: object) -> list[str]:
    """From text with commas, from any collection, or from one value."""
    if isinstance(given, str):
        given = given.split(",")
    parts = given if isinstance(given, Iterable) else [given or ""]
    return [item for part in parts if (item := str(part).strip())]
