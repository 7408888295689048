"""What the public models share."""

from collections.abc import Callable, Mapping
from html import escape
from math import nan
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import check_choice
from undercount.display.tables import table_html


class Number(NamedTuple):
    """One of the few numbers of an answer: a row of `results.csv`. A value that is out of reach is nan."""

    result: str  # readable, and the same in every run and release
    unit: str
    value: float
    value_low: float = nan
    value_high: float = nan
    published: float = nan  # the paper's value, which a sweep marks


class Model:
    caption = ""  # shown under the summary
    settings: Mapping[str, Any] = {}  # what made it, by the names of its notebook's parameters. Labels read them here

    def summary(self) -> pd.DataFrame:
        """The main results, rounded for reading. This is what a notebook shows."""
        raise NotImplementedError

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        raise NotImplementedError

    def plot(self, which: str = "") -> Figure:
        """A figure by its name, or the main one."""
        figures = self._figures()
        which = which or next(iter(figures))
        check_choice("The figure", which, tuple(figures))
        return figures[which]()

    def __repr__(self) -> str:
        return f"{self.summary().to_string()}\n{self.caption}".rstrip("\n")

    def _repr_html_(self) -> str:
        return table_html(self.summary()) + (self.caption and f"<p>{escape(self.caption)}</p>")
