"""How a prior is stated, and the one that the regional model and the back-calculation share."""

from math import log, sqrt

from undercount_equations.arrays import Z95


def log_sd_of(factor: float) -> float:
    """The standard deviation of a logarithm whose 95% range is this factor either way: ln(factor) / 1.96."""
    return log(factor) / Z95


# Our assumption: the share admitted, or dying, may change threefold in a year. This is the SD of its log's weekly step.
SEVERITY_DRIFT = log_sd_of(3) / sqrt(52)
