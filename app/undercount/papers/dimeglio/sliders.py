"""Sliders for Occitania's prediction, in JupyterLab and on the site."""

from base64 import b64encode
from datetime import date
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from undercount.display import GRID
from undercount.display.sliders import explore, slider, stepper
from undercount.papers.dimeglio.models import Occitania

_OCCITANIA = {  # label, least, greatest, step
    "r0": ("R0", 1.8, 2.4, 0.01),
    "lockdown_factor": ("Transmission in lockdown", 0.0, 1.0, 0.1),
    "carriers_scale": ("First carriers ×", 0.0, 2.0, 0.1),
}
_DATES = [date(2020, 3, day) for day in (3, 10, 17, 24)]


def occitania(model: Occitania) -> None:
    """Four sliders for the prediction. The site has no Python, so it is sent the curves at each of their positions."""

    def draw(**values: Any) -> Figure:
        return Occitania(model.paper, values).plot()

    start = vars(model.setting)
    controls = {name: slider(label, start[name], *steps) for name, (label, *steps) in _OCCITANIA.items()}
    axes = {name: np.arange(low, high + step / 2, step).round(2) for name, (_, low, high, step) in _OCCITANIA.items()}
    shown = {name: values.tolist() for name, values in axes.items()}

    dates = sorted({*_DATES, start["lockdown_start"]})
    shown["lockdown_start"] = [f"{day.day} {day:%b}" for day in dates]
    axes["lockdown_start"] = np.array(dates)
    options = dict(zip(shown["lockdown_start"], dates, strict=True))
    controls["lockdown_start"] = stepper("Lockdown begins", start["lockdown_start"], options)

    box = explore(draw, **controls)
    curves = model.grid(**axes)
    grid = {
        "sliders": [
            {
                "label": controls[name].description,
                "values": shown[name],
                "start": int(np.abs(values - start[name]).argmin()),
            }
            for name, values in axes.items()
        ],
        "reading": model.caption,
        "dates": [f"{day.day} {day:%b}" for day in curves.columns],
        "hundredths": b64encode(np.rint(100 * curves.to_numpy()).astype("<u2").tobytes()).decode(),
        "surveys": model.surveys[["label", "percent"]].round(1).to_dict("records"),
    }
    display(box._repr_mimebundle_() | {GRID: grid}, raw=True)
