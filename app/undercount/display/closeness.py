"""How close we came to the findings that the papers rest on."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import GREY, ORANGE, OURS, PAPER, SHADE, canvas, key, rows, styled, write


@styled
def closeness(findings: pd.DataFrame) -> Figure:
    """`findings` are rows of the ledger, with a short name in `finding`."""
    findings = findings.dropna(subset="relative_error")
    tested = findings[findings.verdict != "calibrated"]
    figure, (axes,) = canvas(
        f"We reproduce {(tested.verdict == 'reproduced').sum()} of the {len(tested)} main numbers that we could test",
        "Our value relative to the printed one for each main finding, with the printed interval.",
        height=1.6 + 0.33 * len(findings),
    )
    at = rows(axes, findings.finding)
    low, high = (100 * (findings[f"published_{end}"] / findings.published - 1) for end in ("low", "high"))
    axes.barh(at, high - low, 0.6, low, color=SHADE, label="printed interval")
    axes.axvline(0, color=PAPER, lw=1)
    for verdict, marker, colour in (("reproduced", "o", OURS), ("differs", "D", ORANGE), ("calibrated", "x", GREY)):
        own = (findings.verdict == verdict).to_numpy()
        axes.plot(100 * findings.relative_error[own], at[own], marker, color=colour, label=verdict)
    for row, error in zip(at, 100 * findings.relative_error, strict=True):
        write(
            axes, error, row, f"{round(error):+d}%".replace("+0", "0").replace("-", "−"), dx=7 if error > -0.5 else -7
        )
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.set_xlabel("Our value relative to the printed one (%)")
    key(figure, axes)
    return figure
