"""The errors that are shown to a user as one message, without a traceback."""

import sys
from math import inf
from numbers import Real

from undercount_equations.errors import FitError as FitError  # its released home


class InputError(ValueError):
    """A file, option or parameter cannot be used. The message names the place and the remedy."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows in place of the traceback."""
        return [f"InputError: {self}"]


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}: give {' or '.join(choices)}.")


def check_range(name: str, value: object, low: float, high: float | None = None) -> None:
    """With no `high`, any finite number from `low` on will do."""
    if not (isinstance(value, Real) and low <= float(value) <= (sys.float_info.max if high is None else high)):
        span = f"of {low} or more" if high in (None, inf) else f"from {low} to {high}"
        raise InputError(f"{name} cannot be {value!r}: give a number {span}.")
