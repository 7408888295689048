"""Sliders for Occitania's prediction, in JupyterLab and on the site."""

from base64 import b64encode

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from undercount.display import GRID
from undercount.display.sliders import explore, slider
from undercount.papers.dimeglio.models import Occitania

_OCCITANIA = {  # label, least, greatest, step
    "r0": ("R0", 1.8, 2.4, 0.01),
    "lockdown_factor": ("Transmission in lockdown", 0.0, 1.0, 0.1),
    "carriers_scale": ("First carriers ×", 0.0, 2.0, 0.1),
}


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
