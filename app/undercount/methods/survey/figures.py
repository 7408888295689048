"""The figure of a user's own survey."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import GREY, OURS, canvas, dots, key, labelled, short, styled


@styled
def prevalence(table: pd.DataFrame, synthetic: bool) -> Figure:
    lowest, highest = (f"{share:.1%}" for share in (table.prevalence.min(), table.prevalence.max()))
    title = f"Seroprevalence is {lowest}" + f" in the lowest group and {highest} in the highest" * (lowest != highest)
    if (table.prevalence_raw < 0).any() or (table.prevalence_raw > 1).any():
        title += ", after clipping"
    figure, (axes,) = canvas(
        labelled(title, synthetic),
        "Crude and adjusted prevalence with 95% intervals.",
        height=2.2 + 0.35 * len(table),
    )
    grouped = table.columns[0] != "tested"
    at = np.arange(len(table))
    axes.set_yticks(at, [short(label) for label in table.iloc[:, 0]] if grouped else ["all"])
    axes.set_ylim(len(table) - 0.4, -0.6)
    dots(axes, at - 0.15, table, "crude", GREY, 100, "crude", across=True)
    dots(axes, at + 0.15, table, "prevalence", OURS, 100, "adjusted (lower line)", across=True)
    axes.set(
        xlabel="With antibodies (%), 95% intervals", xlim=(0, None), ylabel=short(table.columns[0]) if grouped else ""
    )
    key(figure, axes)
    return figure
