"""The words for each of the equations' EXPLANATIONS. Every table and figure takes them from here."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from undercount.common.style import GREEN, ORANGE, SKY


class Label(NamedTuple):
    change: str  # in a sentence
    input: str  # on an axis, and beside the input's value
    colour: str  # of its share of the gap
    result: str  # the size of the change, which `percent` gives from the value required and the one assumed
    percent: Callable[[pd.Series, pd.Series], pd.Series] = lambda required, assumed: 100 * required
    drawn_from: float = 0.0


LABELS = {
    "lockdown": Label("a stricter lockdown", "Transmission left in lockdown, c", ORANGE, "Transmission in lockdown"),
    "carriers": Label("fewer first carriers", "First carriers, relative", SKY, "First carriers"),
    "r0": Label(
        "less transmission",
        "The input r0, from 2.2",
        GREEN,
        "Less transmission",
        percent=lambda required, assumed: 100 - 100 * required / assumed,
        drawn_from=1.8,
    ),
}
