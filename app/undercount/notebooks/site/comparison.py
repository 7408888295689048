"""The page of a sweep or a comparison: each result against what was varied."""

import os
from base64 import b64encode
from pathlib import Path
from textwrap import fill as wrapped
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure

from undercount.common import style
from undercount.common.text import estimates
from undercount.display.templating import fill
from undercount.notebooks import publishing
from undercount.notebooks.prechecks import as_date

if TYPE_CHECKING:
    from undercount.notebooks.comparing import Comparison

FIGURES = 24  # at most; the table has every result
COLOURS = (style.OURS, style.GREEN, style.ORANGE, style.SKY, "#CC79A7", style.DATA)


def page(found: "Comparison", out: Path) -> str:
    across, *others = found.varied
    others = [] if across == "run" else others  # which then follow from the run
    every = dict(iter(found.rows.groupby(["notebook", "result"], sort=False)))
    defaults = {name: value for run in found.runs for name, value in run.defaults.items()}
    figures = []
    for (notebook, _), rows in list((found.moved() | (every if across != "run" else {})).items())[:FIGURES]:
        figure = plot(rows, across, others, {key: defaults.get(name) for key, name in found.varied.items()})
        figures.append((notebook, b64encode(style.png(figure, 110)).decode(), figure.get_label()))
    links: dict[Path, list[tuple[str, str]]] = {}
    for run in found.runs:
        address = Path(os.path.relpath(run.folder.resolve(), out.resolve()), run.name, f"{run.entry['notebook']}.html")
        links.setdefault(run.folder, []).append((run.name, address.as_posix()))
    table = found.table.assign(value=estimates(found.table, "value")).drop(columns=["value_low", "value_high"])
    text = fill(
        "comparison",
        title="Runs compared" if across == "run" else f"The answer against {' and '.join(found.varied)}",
        found=found,
        figures=figures,
        runs=zip(found.differences, links.values(), strict=True),
        table=table[[across, *others, "notebook", "result", "value", "unit"]].astype(str),
    )
    return publishing.without_paths(text, out, *links)


def _positions(values: pd.Series) -> dict[Any, Any]:
    """Numbers and dates lie on a scale, and anything else side by side."""
    listed = list(dict.fromkeys(values))
    if all(isinstance(each, int | float) and not isinstance(each, bool) for each in listed):
        return {each: each for each in listed}
    return {each: as_date(each) for each in listed} if all(map(as_date, listed)) else {}


@style.styled
def plot(rows: pd.DataFrame, across: str, others: list[str], defaults: dict[str, Any]) -> Figure:
    """One result, with a line for each combination of the `others`."""
    result, unit, published = rows.result.iloc[0], rows.unit.iloc[0], rows.published.max()
    figure = Figure(figsize=(4.3, 3.3), layout="constrained")
    figure.set_label(f"{result} against {across}, with a point for each run")
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=unit)
    axes.set_title(wrapped(result, 44), fontweight="bold")
    values = rows[across].map(lambda value: value if isinstance(value, int | float) else str(value))
    scale = _positions(values)
    at = scale or {each: place for place, each in enumerate(dict.fromkeys(values))}
    labels = rows[others].astype(str).agg(", ".join, axis=1) if others else ""
    lines = (
        rows.filter(["value", "value_low", "value_high"])
        .assign(at=values.map(at), line=labels)
        .sort_values("at", kind="stable")
        .groupby("line", sort=False)
    )
    for count, (label, line) in enumerate(lines):
        x, colour = line["at"] if scale else line["at"] + 0.4 * (count + 0.5) / len(lines) - 0.2, COLOURS[count % 6]
        axes.vlines(x, line.value_low, line.value_high, color=colour, alpha=0.5)
        look: dict[str, Any] = {"marker": "osD^v<>"[count % 7], "ms": 4, "ls": "-" if scale else "", "color": colour}
        axes.plot(x, line.value, label=label, **look)
        for empty in x[line.value.isna()]:
            edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
            axes.plot(empty, 0, "x", color=colour, label="out of reach", **edge)
    if not scale:
        names = [style.short(str(each)) for each in at]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(names)) > 36 else {}
        axes.set_xticks(list(at.values()), names, **slant)
        axes.set_xlim(-0.6, len(at) - 0.4)
    elif as_date(values.iloc[0]):
        days = sorted(scale.values())[:: 1 + len(scale) // 6]
        axes.set_xticks(days, [f"{day.day} {day:%b}\n{day.year}" for day in days])
    default = _positions(pd.Series([defaults[across]])) if scale else at
    if defaults[across] in default:
        axes.axvline(default[defaults[across]], color=style.GREY, ls=":", label="default", zorder=0)
    if pd.notna(published):
        axes.axhline(published, color=style.PAPER, ls="--", lw=1, label="published")
    axes.update_datalim([(0, 0)], updatex=False)  # or a difference in the last digit would look large
    axes.autoscale_view(scalex=False)
    named = {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if named:
        figure.legend(named.values(), named, loc="outside lower center", ncols=3, title=", ".join(others) or None)
    return figure
