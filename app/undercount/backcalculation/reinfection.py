"""The susceptible run out: from infections a head to the share of people ever infected, and back.

People who were infected before have RISK times the risk of the others. With a share f infected, a new infection is
then a first one with the chance (1 − f) / (1 − f + RISK · f), which adds up to

    infections a head = (1 − RISK) · f − RISK · ln(1 − f)
"""

import numpy as np
from scipy.special import wrightomega

from undercount_equations.arrays import Array, Value

RISK = 0.2  # our assumption, for COVID-19 before Omicron
MOST = 1 - 1e-6  # rounding must not turn nearly everybody into everybody


def per_head(infected: Value) -> Array:
    infected = np.minimum(infected, MOST)
    return (1 - RISK) * infected - RISK * np.log1p(-infected)


def slope(infected: Value) -> Array:
    """Of `per_head`: the infections for each first one."""
    return 1 + RISK * infected / (1 - np.minimum(infected, MOST))


def infected(per_head: Value) -> Array:
    """The inverse of `per_head`. Wright's ω solves ω + ln ω = x."""
    odds = (1 - RISK) / RISK
    share = 1 - wrightomega(np.log(odds) + odds - per_head / RISK) / odds
    return np.where(per_head < 1e-8, per_head, np.minimum(share, MOST))  # the difference from 1 would lose its digits
