"""The figure of a user's own survey."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import GREY, OURS, canvas, dots, key, labelled, rows, short, styled
from undercount.common.text import span


@styled
def prevalence(table: pd.DataFrame, synthetic: bool) -> Figure:
    figure, (axes,) = canvas(
        labelled(f"Seroprevalence is {span(table.prevalence, '.1%')}", synthetic),
        "Crude and adjusted prevalence with 95% intervals.",
        height=2.2 + 0.35 * len(table),
    )
    grouped = table.columns[0] != "tested"
    at = rows(axes, [short(label) for label in table.iloc[:, 0]] if grouped else ["all"])
    dots(axes, at - 0.15, table, "crude", GREY, 100, "crude", across=True)
    dots(axes, at + 0.15, table, "prevalence", OURS, 100, "adjusted (lower line)", across=True)
    axes.set(
        xlabel="With antibodies (%), 95% intervals", xlim=(0, None), ylabel=short(table.columns[0]) if grouped else ""
    )
    key(figure, axes)
    return figure
