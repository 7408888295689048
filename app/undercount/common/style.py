"""The shared style. It applies inside these functions only, and leaves a user's own matplotlib settings alone."""

import textwrap
import warnings
from base64 import b64encode
from collections.abc import Callable
from functools import wraps
from io import BytesIO
from math import ceil
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from undercount.common.digest import digest
from undercount.common.france import named

# Okabe and Ito's palette, which colour-blind readers can tell apart.
OURS, PAPER, GREEN, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9"
DATA, GREY, PALE, SHADE = "#222222", "#777777", "#bbbbbb", "#ececec"
WIDTH = 8.4  # inches

_RC: Any = {
    "font.size": 10,
    "text.parse_math": False,  # a user's label may hold dollar signs
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "figure.labelsize": 10,
}
P = ParamSpec("P")
R = TypeVar("R")


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> R:
        with mpl.rc_context(_RC), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return draw(*args, **kwargs)

    return in_style


class Drawing(Figure):
    """A figure that shows itself in a notebook, without pyplot."""

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return shown(self, png(self))


def shown(figure: Figure, image: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a notebook stores for a figure: its image, and in words what it draws, since nbval cannot compare images."""
    data = {"image/png": b64encode(image).decode(), "text/plain": digest(figure)}
    return data, {"image/png": {"alt": alternative_text(figure)}}


def canvas(
    title: str, shows: str, panels: int = 1, columns: int = 3, height: float = 4.2, fixed: bool = False, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """`title` states the finding, and `shows` describes the drawing for a reader who cannot see it.

    `fixed` margins halve the time to draw, for figures behind sliders.
    """
    columns = min(columns, panels)
    figure = Drawing(figsize=(WIDTH, height), layout=None if fixed else "constrained")
    if fixed:
        figure.subplots_adjust(0.08, 0.15, 0.98, 0.84, wspace=0.08)
    heading(figure, title)
    figure.set_label(f"{title}. {shows}")
    axes = list(figure.subplots(ceil(panels / columns), columns, squeeze=False, **shared).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[:panels]


def heading(figure: Figure, title: str) -> None:
    figure.suptitle(textwrap.fill(title, 78), x=0.01, ha="left", fontsize=12, fontweight="bold")


def alternative_text(figure: Figure) -> str:
    return str(figure.get_label()) or figure.get_suptitle() or "Figure"


@styled
def png(figure: Figure, dpi: int = 120) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def band(
    axes: Axes, x: Any, table: pd.DataFrame, column: str, colour: str = OURS, scale: float = 1, label: str = ""
) -> None:
    """A line with its 95% range."""
    axes.fill_between(x, scale * table[f"{column}_low"], scale * table[f"{column}_high"], color=colour, alpha=0.2, lw=0)
    axes.plot(x, scale * table[column], color=colour, label=label)


def dots(
    axes: Axes,
    at: Any,
    table: pd.DataFrame,
    column: str,
    colour: str = OURS,
    scale: float = 1,
    label: str = "",
    across: bool = False,
    size: float = 5,
) -> None:
    """Points with their intervals, upright or `across`. Printed values are squares, so colour is not the only cue."""
    value, low, high = (scale * table[f"{column}{end}"].to_numpy(float) for end in ("", "_low", "_high"))
    (axes.hlines if across else axes.vlines)(at, low, high, color=colour, lw=0.28 * size)
    points = (value, at) if across else (at, value)
    axes.plot(*points, "s" if colour == PAPER else "o", color=colour, ms=size, label=label)


def rows(axes: Axes, labels: Any) -> Any:
    """Name the rows of a horizontal chart from the top down, and return their positions."""
    at = np.arange(len(labels))
    axes.set_yticks(at, list(map(named, labels)))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    return at


def write(
    axes: Axes, x: Any, y: float, text: str, colour: str = DATA, dx: float = 4, dy: float = 0, **options: Any
) -> None:
    """A direct label, offset in points."""
    side = {1: "left", 0: "center", -1: "right"}[int(np.sign(dx))]
    options = {"ha": side, "va": "center", "fontsize": 9, **options}
    axes.annotate(text, (x, y), (dx, dy), textcoords="offset points", color=colour, **options)


def key(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """One legend under a figure of several panels."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def date_axis(axes: Axes, ticks: int = 6) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=max(ticks, 6))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def shade(axes: Axes, start: Any, end: Any, label: str) -> None:
    """A named period on an axis of dates."""
    axes.axvspan(start, end, color=SHADE, zorder=0)
    axes.text(start, 0.98, f" {label}", transform=axes.get_xaxis_transform(), va="top", color=GREY, fontsize=9)
    date_axis(axes)


def log_axis(axes: Axes, which: str, steps: tuple[float, ...] = (1,)) -> None:
    """A logarithmic axis with plain numbers."""
    for letter in which:
        axes.set(**{f"{letter}scale": "log"})
        axis = getattr(axes, f"{letter}axis")
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())


def labelled(text: str, synthetic: bool) -> str:
    """A title that says so if its data are synthetic."""
    return f"Synthetic data: {text[0].lower()}{text[1:]}" if synthetic else text


def short(label: str, width: int = 30) -> str:
    return label if len(label) <= width else f"{label[: width - 1]}…"
