"""Figures for the detection rates: Table 1 and Figure 3 of Pullano et al."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from undercount.common.france import named
from undercount.common.style import (
    DATA,
    GREEN,
    GREY,
    OURS,
    PALE,
    PAPER,
    SHADE,
    band,
    canvas,
    dots,
    key,
    log_axis,
    rows,
    styled,
    write,
)
from undercount.common.text import span
from undercount_equations.arrays import Array

# Column and row of each region in a schematic map, for when the outlines have not been downloaded.
_TILES = {
    "HDF": (2, 4),
    "NOR": (1, 3),
    "IDF": (2, 3),
    "GRE": (3, 3),
    "BRE": (0, 3),
    "PDL": (1, 2),
    "CVL": (2, 2),
    "BFC": (3, 2),
    "NAQ": (1.5, 1),
    "ARA": (2.5, 1),
    "OCC": (2, 0),
    "PACA": (3, 0),
}


def _printed_weeks(printed: pd.Series, name: str) -> pd.DataFrame:
    return pd.DataFrame(
        {name + end: [printed[f"{name}_w{week}{end}"] for week in (20, 26)] for end in ("", "_low", "_high")}
    )


def _centroid(ring: Array) -> Array:
    following = np.roll(ring, -1, axis=0)
    areas = ring[:, 0] * following[:, 1] - following[:, 0] * ring[:, 1]
    return areas @ (ring + following) / (3 * areas.sum())


@styled
def national(rates: pd.DataFrame, printed: pd.Series) -> Figure:
    france = rates[rates.region == "France"]
    weeks = france.week.str[-2:].astype(int).to_numpy()
    figure, (left, right) = canvas(
        f"Testing found {france.rate.iloc[0]:.0%} of symptomatic cases in mid-May and "
        f"{france.rate.iloc[-1]:.0%} by the end of June",
        "Projected and detected cases in France by week, and the detection rate of France and of each region.",
        2,
    )
    band(left, weeks, france, "projected", label="median and 95% of the runs")
    left.plot(weeks, france.rate_raw * france.projected, "o-", color=DATA, ms=4)
    dots(left, [20, 26], _printed_weeks(printed, "projected"), "projected", PAPER, label="printed, with its interval")
    write(left, 22, france.projected.iloc[2], "projected", OURS, dx=8, dy=8)
    write(left, 21, (france.rate_raw * france.projected).iloc[1], "detected", dx=0, dy=11)
    left.set(xlabel="Week of onset, 2020", ylabel="Symptomatic cases", ylim=(0, None))
    left.yaxis.set_major_formatter("{x:,.0f}")
    for _, own in rates[rates.region != "France"].groupby("region"):
        right.plot(weeks, 100 * own.rate, color=PALE, lw=0.8, zorder=0)
    band(right, weeks, france, "rate", scale=100)
    dots(right, [20, 26], _printed_weeks(printed, "rate"), "rate", PAPER)
    right.set(
        xlabel="Week of onset, 2020",
        ylabel="Detection rate (%)",
        ylim=(0, 102),
        title="France in blue, regions in grey",
    )
    key(figure, left)
    return figure


@styled
def table1(
    ours: pd.DataFrame, printed: pd.DataFrame, label: str = "ours", other: tuple[str, pd.DataFrame] | None = None
) -> Figure:
    columns, regions = ("projected_w20", "projected_w26"), printed.index.drop("France")
    inside = sum(ours[c].between(printed[f"{c}_low"], printed[f"{c}_high"])[regions].sum() for c in columns)
    figure, panels = canvas(
        f"In {label}, {inside} of {2 * len(regions)} regional projections lie inside the printed intervals, which "
        "are wide",
        "Projected cases by region in weeks 20 and 26, ours beside the printed ones.",
        2,
        height=5.8,
        sharey=True,
    )
    at = rows(panels[0], printed.index)
    for axes, column in zip(panels, columns, strict=True):
        dots(axes, at - 0.25, ours, column, label=label, across=True, size=4)
        if other:
            dots(axes, at, other[1], column, GREEN, label=other[0], across=True, size=4)
        dots(axes, at + 0.25, printed, column, PAPER, label="printed", across=True, size=4)
        log_axis(axes, "x")
        axes.set_xlabel(f"Symptomatic cases in week {column[-2:]}")
    key(figure, panels[0])
    return figure


@styled
def regional_map(
    week: pd.DataFrame, outlines: dict[str, list[Array]], on_floor: Sequence[str] = (), label: str = "our fit"
) -> Figure:
    """The regions `on_floor` are hatched and get no colour, because their rate is no finding."""
    regions = week.drop("France")
    free = regions.rate.drop(list(on_floor))
    figure, (axes,) = canvas(
        f"In week 26, {label} gives detection rates of "
        f"{span(free, '.0%')}{', where it rests on no floor' if on_floor else ''}",
        "A map of the 12 regions shaded by detection rate.",
        height=5.6,
    )
    scale = ScalarMappable(Normalize(0, 100), mpl.colormaps["Blues"])
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    for name, rate in (100 * regions.rate).items():
        rings = outlines.get(name) or [square + _TILES[name]]
        held = name in on_floor
        colour = SHADE if held else scale.to_rgba(rate)
        for ring in rings:
            axes.fill(*ring.T, facecolor=colour, edgecolor="white", hatch="///" if held else None)
        x, y = _centroid(max(rings, key=len))
        halo = withStroke(linewidth=3, foreground=colour)  # a label may overhang the coast
        words = f"{name}\n† floor" if held else f"{name}\n{rate:.0f}%"
        write(axes, x, y, words, "white" if rate > 55 and not held else DATA, dx=0, dy=-2, path_effects=[halo])
    axes.set_aspect(1.45 if outlines else 1)
    axes.set_title(
        "Outlines: IGN and INSEE, simplified by Grégoire David"
        if outlines
        else "Schematic: run undercount data for the outlines",
        color=GREY,
        fontsize=8,
    )
    axes.axis("off")
    figure.colorbar(scale, ax=axes, shrink=0.6, panchor=(0.5, 0.5), label="Detection rate in week 26 (%)")
    return figure


@styled
def ranking(week: pd.DataFrame, printed: pd.DataFrame, on_floor: Sequence[str] = (), label: str = "ours") -> Figure:
    regions = week.drop("France").sort_values("rate_raw", ascending=False)
    above = regions.index[regions.rate > 0.5]
    figure, (left, right) = canvas(
        f"{len(above)} regions are above 50% in week 26, and {above.isin(on_floor).sum()} of those rest on a floor (†)",
        "Regions ranked by detection rate, with their incidence beside it.",
        2,
        height=4.6,
        sharey=True,
    )
    at = rows(left, [f"{named(name)} †" if name in on_floor else name for name in regions.index])
    dots(left, at - 0.17, regions, "rate", scale=100, label=label, across=True)
    dots(left, at + 0.17, printed.loc[regions.index], "rate_w26", PAPER, label="printed", across=True)
    dots(right, at, regions, "incidence", across=True)
    left.axvline(100 * week.rate["France"], color=GREY, ls=":", label="France")
    right.axvline(week.incidence["France"], color=GREY, ls=":")
    left.set(xlabel="Detection rate (%)", xlim=(0, 103))
    right.set(xlabel="Projected cases per 100,000", xlim=(0, None))
    key(figure, left)
    return figure
