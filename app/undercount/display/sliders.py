"""Sliders that redraw a figure. Unlike with `interact`, an error in the first drawing fails the cell."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from undercount.common.errors import InputError
from undercount.common.style import png

DPI = 90
_LOOK: dict[str, Any] = {"style": {"description_width": "16em"}, "layout": {"width": "37em", "max_width": "95%"}}


def slider(label: str, value: float, low: float, high: float, step: float) -> widgets.FloatSlider:
    return widgets.FloatSlider(
        value, min=min(low, value), max=max(high, value), step=step, description=label, continuous_update=False, **_LOOK
    )


def stepper(label: str, value: Any, options: dict[str, Any]) -> widgets.SelectionSlider:
    """A slider over a few values, by their labels."""
    return widgets.SelectionSlider(options=options, value=value, description=label, continuous_update=False, **_LOOK)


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


def browse(describe: Callable[[Any], str], menu: widgets.Dropdown) -> widgets.VBox:
    """Show the HTML that `describe` gives for each choice that is made, or why it has none."""
    shown = widgets.HTML()

    def update(_: object) -> None:
        shown.value = "Working…"
        try:
            shown.value = describe(menu.value)
        except InputError as error:
            shown.value = escape(str(error))

    menu.value = None
    menu.observe(update, "value")
    return widgets.VBox([menu, shown])
