"""Array types and the one definition of a 95% range."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

Array = NDArray[Any]
Value = float | Array  # one parameter value, or a batch of them

Z95 = float(ndtri(0.975))


def median_range(name: str, draws: Array) -> dict[str, Any]:
    """The columns `name`, `name_low` and `name_high`: median and central 95% over the first axis."""
    median, low, high = np.quantile(draws, [0.5, 0.025, 0.975], axis=0)
    return {name: median, f"{name}_low": low, f"{name}_high": high}
