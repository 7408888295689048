"""Sliders for Occitania's prediction, in JupyterLab and on the site."""

from base64 import b64encode
from datetime import date
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from undercount.display import GRID
from undercount.display.sliders import explore, stepper
from undercount.papers.dimeglio.models import Occitania

_SLIDERS: dict[str, tuple[str, list[Any]]] = {  # label and positions, to which the model's own value is added
    "r0": ("R0", (np.arange(180, 241) / 100).tolist()),
    "lockdown_factor": ("Transmission in lockdown", (np.arange(11) / 10).tolist()),
    "carriers_scale": ("First carriers ×", (np.arange(21) / 10).tolist()),
    "lockdown_start": ("Lockdown begins", [date(2020, 3, day) for day in (3, 10, 17, 24)]),
}


def _written(value: float | date) -> str:
    return f"{value.day} {value:%b}" if isinstance(value, date) else np.format_float_positional(value, trim="-")


def occitania(model: Occitania) -> None:
    """Four sliders for the prediction. The site has no Python, so it is sent the curves at each of their positions."""

    def draw(**values: Any) -> Figure:
        return Occitania(model.paper, values).plot()

    start = vars(model.setting)
    axes = {name: sorted({*positions, start[name]}) for name, (_, positions) in _SLIDERS.items()}
    controls = {
        name: stepper(label, start[name], {_written(value): value for value in axes[name]})
        for name, (label, _) in _SLIDERS.items()
    }
    box = explore(draw, **controls)
    curves = model.grid(**axes)
    grid = {
        "sliders": [
            {"label": each.description, "values": list(each.options), "start": each.index} for each in controls.values()
        ],
        "reading": model.caption,
        "dates": [_written(day) for day in curves.columns],
        "hundredths": b64encode((100 * curves.to_numpy()).astype("<u2").tobytes()).decode(),  # cut, for the page rounds
        "surveys": model.surveys[["label", "percent"]].round(1).to_dict("records"),
    }
    display(box._repr_mimebundle_() | {GRID: grid}, raw=True)
