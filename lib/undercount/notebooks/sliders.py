"""Sliders that redraw a figure. Unlike with `interact`, an error in the first drawing fails the cell."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from undercount.models.dimeglio import Occitania
from undercount.plots.style import png
from undercount.site import GRID

DPI = 90
_OCCITANIA = {  # label, least, greatest, step
    "r0": ("R0", 1.8, 2.4, 0.01),
    "lockdown_factor": ("Transmission in lockdown", 0.0, 1.0, 0.1),
    "carriers_scale": ("Initial carriers ×", 0.0, 2.0, 0.1),
}
_LOOK: dict[str, Any] = {"style": {"description_width": "16em"}, "layout": {"width": "37em", "max_width": "95%"}}


def slider(label: str, value: float, low: float, high: float, step: float) -> widgets.FloatSlider:
    return widgets.FloatSlider(
        value, min=min(low, value), max=max(high, value), step=step, description=label, continuous_update=False, **_LOOK
    )


def choice(label: str, options: Sequence[str]) -> widgets.Dropdown:
    return widgets.Dropdown(options=options, description=label, **_LOOK)


def explore(draw: Callable[..., Figure], **controls: widgets.ValueWidget) -> widgets.VBox:
    """Call `draw` with the controls' values whenever one changes."""
    image = widgets.Image(format="png", layout={"max_width": "48em"})

    def redraw(_: object = None) -> None:
        image.value = png(draw(**{name: control.value for name, control in controls.items()}), DPI)

    redraw()
    for control in controls.values():
        control.observe(redraw, "value")
    return widgets.VBox([*controls.values(), image])


def occitania(model: Occitania) -> None:
    """Three sliders for the prediction. The site has no Python, so it is sent the curves at each of their positions."""
    start = {name: float(getattr(model.setting, name)) for name in _OCCITANIA}

    def draw(**values: float) -> Figure:
        return Occitania(model.paper, values).plot()

    box = explore(draw, **{name: slider(label, start[name], *steps) for name, (label, *steps) in _OCCITANIA.items()})
    axes = {name: np.arange(low, high + step / 2, step).round(2) for name, (_, low, high, step) in _OCCITANIA.items()}
    curves = model.grid(**axes)
    grid = {
        "sliders": [
            {
                "label": _OCCITANIA[name][0],
                "values": values.tolist(),
                "start": int(np.abs(values - start[name]).argmin()),
            }
            for name, values in axes.items()
        ],
        "dates": [f"{day.day} {day:%b}" for day in curves.columns],
        "hundredths": b64encode(np.rint(100 * curves.to_numpy()).astype("<u2").tobytes()).decode(),
        "surveys": model.surveys[["label", "percent"]].round(1).to_dict("records"),
    }
    display(box._repr_mimebundle_() | {GRID: grid}, raw=True)
