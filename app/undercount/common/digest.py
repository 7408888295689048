"""What a figure draws, as a few rounded numbers that are the same on every processor."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from undercount_equations.arrays import Array

_NUDGE = 1 + 1e-4 / np.pi  # keeps exact halves, such as the median of an even count, off the edge of a rounding


def digest(figure: Figure) -> str:
    """For each line, area, bar group and image: its points, then the least, greatest and mean of each coordinate."""
    lines = [f"Figure: {figure.get_suptitle()}"]
    for at, axes in enumerate(figure.axes, 1):
        drawn = [f"{len(points)}: {' / '.join(map(_summary, points.T))}" for points in _drawn(axes) if len(points)]
        lines.append(f"panel {at}: {'; '.join(drawn)}")
    return "\n".join(lines)


def _drawn(axes: Axes) -> Iterator[Array]:
    for line in axes.lines:
        yield np.asarray(line.get_xydata())
    for collection in axes.collections:
        if isinstance(collection, QuadMesh):
            yield np.reshape(collection.get_array(), (-1, 1))  # type: ignore[arg-type]
        elif paths := collection.get_paths():
            yield np.vstack([path.vertices for path in paths])
    if not axes.axison:  # a map, whose shapes depend on a download: its colours in order are what it shows
        colours = dict.fromkeys(patch.get_facecolor()[:3] for patch in axes.patches)
        yield np.reshape(list(colours), (-1, 3))
    elif axes.patches:
        yield np.vstack([patch.get_patch_transform().transform(patch.get_path().vertices) for patch in axes.patches])
        yield np.array([patch.get_facecolor()[:3] for patch in axes.patches]).mean(1, keepdims=True)
    for image in axes.images:
        yield np.reshape(image.get_array(), (-1, 1))  # type: ignore[arg-type]


def _summary(values: Array) -> str:
    """To about a hundredth of their range. Later points weigh more in the mean, so that their order counts."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    if not len(values):
        return "none"
    reach = max(np.ptp(values), 1e-3 * np.abs(values).max(), 1e-6)
    step = 10 ** (np.floor(np.log10(reach * _NUDGE)) - 1)
    found = values.min(), values.max(), np.average(values, weights=np.arange(1, len(values) + 1))
    return " ".join(f"{np.round(value / step + _NUDGE - 1) * step + 0.0:.6g}" for value in found)
