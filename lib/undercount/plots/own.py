"""Figures for a user's own survey or epidemic."""

from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.plots.style import DATA, GREY, ORANGE, OURS, band, canvas, date_axis, dots, key, rows, styled
from undercount.text import span


def _title(text: str, synthetic: bool) -> str:
    return f"Synthetic data: {text[0].lower()}{text[1:]}" if synthetic else text


def _short(label: str, width: int = 30) -> str:
    return label if len(label) <= width else f"{label[: width - 1]}…"


def mondays(weeks: pd.Series) -> pd.Series:
    return pd.to_datetime(weeks + "-1", format="%G-W%V-%u")


def _panels(table: pd.DataFrame, title: str, shows: str) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    regions = list(table.groupby("region", sort=False))
    columns = 1 if len(regions) <= 3 else 3
    figure, panels = canvas(title, shows, len(regions), columns, height=1.5 + 1.9 * ceil(len(regions) / columns))
    for axes, (name, _) in zip(panels, regions, strict=True):
        axes.set_title(_short(str(name)))
        date_axis(axes, 12 if columns == 1 else 6)
    return figure, [(axes, own) for axes, (_, own) in zip(panels, regions, strict=True)]


@styled
def prevalence(table: pd.DataFrame, synthetic: bool) -> Figure:
    figure, (axes,) = canvas(
        _title(f"Seroprevalence is {span(table.prevalence, '.1%')}", synthetic),
        "Crude and adjusted prevalence with 95% intervals.",
        height=2.2 + 0.35 * len(table),
    )
    grouped = table.columns[0] != "tested"
    at = rows(axes, [_short(label) for label in table.iloc[:, 0]] if grouped else ["all"])
    dots(axes, at - 0.15, table, "crude", GREY, 100, "crude", across=True)
    dots(axes, at + 0.15, table, "prevalence", OURS, 100, "adjusted (lower line)", across=True)
    axes.set(
        xlabel="With antibodies (%), 95% intervals", xlim=(0, None), ylabel=_short(table.columns[0]) if grouped else ""
    )
    key(figure, axes)
    return figure


@styled
def rates(table: pd.DataFrame, synthetic: bool) -> Figure:
    """A column `truth`, where there is one, is drawn too."""
    trusted = table.rate[table.flag == ""]
    title = (
        f"Testing found {span(trusted, '.0%')} of cases, depending on the week"
        if len(trusted)
        else "Every week is flagged"
    )
    figure, panels = _panels(
        table, _title(title, synthetic), "Weekly detection rates with 95% intervals; flagged weeks are crosses."
    )
    for axes, own in panels:
        middle, flagged = mondays(own.week) + pd.Timedelta(days=3), own.flag != ""
        band(axes, middle, own, "rate", scale=100, label="estimate, 95% interval")
        axes.plot(middle[flagged], 100 * own.rate[flagged], "x", color=ORANGE, label="flagged week")
        if "truth" in own:
            axes.plot(middle, 100 * own.truth, "--", color=DATA, lw=1, label="truth")
        axes.set_ylim(0, max(103 * table.rate_high.max(), 1))
    figure.supylabel("Detection rate (%)")
    key(figure, panels[0][0])
    return figure


@styled
def fit(table: pd.DataFrame, synthetic: bool) -> Figure:
    seen = table.dropna(subset="observed")
    error = (seen.observed - seen.fitted).abs().sum() / seen.observed.sum()
    title = _title(f"Admissions scatter by {error:.0%} around the fitted curve", synthetic)
    figure, panels = _panels(table, title, "Observed admissions as points, and the fitted curve with its 95% interval.")
    for axes, own in panels:
        axes.plot(own.date, own.observed, ".", color=GREY, ms=2.5, label="observed")
        band(axes, own.date, own, "fitted", label="fitted, 95% interval")
        axes.set_ylim(0, 1.15 * own.observed.max())
    figure.supylabel("Admissions a day")
    key(figure, panels[0][0])
    return figure
