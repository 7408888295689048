"""Detection rates: detected cases over projected cases, with the range of the runs (Pullano et al., Table 1)."""

from typing import Any

import numpy as np

from undercount_equations.arrays import Array, median_range


def rate(name: str, detected: Array | float, projected: Array) -> dict[str, Any]:
    """The columns for a rate, capped at 1 as in the paper, with the uncapped median in `name_raw`."""
    raw = detected / np.maximum(projected, 0.5)  # a run with no case at all would divide by zero
    return median_range(name, np.minimum(raw, 1)) | {f"{name}_raw": np.median(raw, axis=0)}


def by_week(detected: Array, cases: Array, population: float) -> dict[str, Any]:
    """`detected` is week × (asymptomatic, symptomatic); `cases` has runs in front."""
    return {
        **median_range("projected", cases[..., 1]),
        **rate("rate", detected[:, 1], cases[..., 1]),
        **median_range("incidence", 1e5 * cases[..., 1] / population),
        **rate("asymptomatic_rate", detected[:, 0], cases[..., 0]),
    }


def over_weeks(detected: Array, cases: Array, first_weeks: int) -> dict[str, Any]:
    """Totals over all weeks. `trend` is the relative change in the mean weekly rate after the first weeks."""
    symptomatic = cases[..., 1].sum(1)
    rates = np.minimum(detected[:, 1] / np.maximum(cases[..., 1], 0.5), 1)
    return {
        **median_range("projected", symptomatic),
        **median_range("missed", symptomatic - detected[:, 1].sum()),
        **rate("rate", detected[:, 1].sum(), symptomatic),
        **rate("all_infections_rate", detected.sum(), cases.sum((1, 2))),
        **median_range("trend", rates[:, first_weeks:].mean(1) / rates[:, :first_weeks].mean(1) - 1),
    }
