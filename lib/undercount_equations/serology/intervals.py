"""A proportion with its 95% interval, for a perfect and for an imperfect test."""

from math import inf, isinf, sqrt
from typing import NamedTuple

from scipy.special import betaincinv, stdtrit

from undercount_equations.arrays import Z95


class Accuracy(NamedTuple):
    """Sensitivity or specificity, and the size of the validation sample: infinite if the value is taken as known."""

    value: float
    samples: float = inf


def clopper_pearson(positive: float, tested: float) -> tuple[float, float]:
    """The exact interval. Counts may be fractional, as effective sample sizes are (Korn and Graubard)."""
    low = betaincinv(positive, tested - positive + 1, 0.025) if positive > 0 else 0.0
    high = betaincinv(positive + 1, tested - positive, 0.975) if positive < tested else 1.0
    return float(low), float(high)


def t_quantile(freedom: float) -> float:
    """Student's: the number of standard errors on either side of a 95% interval."""
    return float(stdtrit(freedom, 0.975))


def rogan_gladen(apparent: float, sensitivity: float, specificity: float) -> float:
    """True prevalence from apparent prevalence, not clipped (Rogan and Gladen, 1978)."""
    return (apparent + specificity - 1) / (sensitivity + specificity - 1)


def lang_reiczigel(apparent: float, tested: float, sensitivity: Accuracy, specificity: Accuracy) -> tuple[float, float]:
    """The interval of Lang and Reiczigel (2014), not clipped. Their equation 4 misprints (1 − P)² as (1 + P)²."""
    n = tested + Z95**2
    shrunk = (tested * apparent + Z95**2 / 2) / n
    se, se_variance = adjusted(sensitivity)
    sp, sp_variance = adjusted(specificity)
    if se + sp <= 1:
        return -inf, inf
    p = rogan_gladen(shrunk, se, sp)
    variance = (shrunk * (1 - shrunk) / n + p**2 * se_variance + (1 - p) ** 2 * sp_variance) / (se + sp - 1) ** 2
    centre = p + 2 * Z95**2 * (p * se_variance - (1 - p) * sp_variance)
    return centre - Z95 * sqrt(variance), centre + Z95 * sqrt(variance)


def adjusted(accuracy: Accuracy) -> tuple[float, float]:
    """Value and variance after adding one success and one failure."""
    if isinf(accuracy.samples):
        return accuracy.value, 0.0
    value = (accuracy.samples * accuracy.value + 1) / (accuracy.samples + 2)
    return value, value * (1 - value) / (accuracy.samples + 2)


def corrected_interval(
    apparent: float, tested: float, sensitivity: Accuracy, specificity: Accuracy
) -> tuple[float, float]:
    """The exact interval carried through Rogan–Gladen if the accuracy is known, otherwise Lang–Reiczigel."""
    if isinf(sensitivity.samples) and isinf(specificity.samples):
        ends = clopper_pearson(apparent * tested, tested)
        low, high = (rogan_gladen(end, sensitivity.value, specificity.value) for end in ends)
        return low, high
    return lang_reiczigel(apparent, tested, sensitivity, specificity)
