"""One survey's prevalence: weighted, corrected for the test, with an interval that reflects both."""

import numpy as np

from undercount.arrays import Array
from undercount.serology.intervals import Accuracy, clopper_pearson, corrected_interval, rogan_gladen


def weighted_share(tested: Array, positive: Array, weights: Array) -> tuple[float, float]:
    """The weighted share positive, and the size of a simple random sample that would be as precise.

    That size is the smaller of Kish's and of the one the observed variance implies: with few positives, the latter
    alone is too hopeful whenever the heavily weighted cells happen to hold none.
    """
    total = weights @ tested
    share = min(float(weights @ positive / total), 1.0)
    variance = weights**2 @ (positive * (1 - share) ** 2 + (tested - positive) * share**2) / total**2
    kish = total**2 / (weights**2 @ tested)
    return share, float(min(kish, share * (1 - share) / variance) if 0 < positive.sum() < tested.sum() else kish)


def crude(tested: float, positive: float) -> dict[str, float]:
    low, high = clopper_pearson(positive, tested)
    return {
        "tested": int(tested),
        "positive": int(positive),
        "crude": positive / tested,
        "crude_low": low,
        "crude_high": high,
    }


def prevalence(
    tested: Array, positive: Array, weights: Array, sensitivity: Accuracy, specificity: Accuracy
) -> dict[str, float]:
    """Fractions clipped to 0…1, with the unclipped estimate in `prevalence_raw`."""
    share, effective = weighted_share(tested, positive, weights)
    raw = rogan_gladen(share, sensitivity.value, specificity.value)
    low, high = corrected_interval(share, effective, sensitivity, specificity)
    value, low, high = np.clip([raw, min(low, raw), max(high, raw)], 0, 1).tolist()
    return {
        "prevalence": value,
        "prevalence_low": low,
        "prevalence_high": high,
        "prevalence_raw": raw,
        "design_effect": tested.sum() / effective,
    }
