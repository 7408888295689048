"""Antibody surveys: the share of people infected so far, once their antibodies have appeared and until they wane."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import gammainc

from undercount.backcalculation import reinfection, surveys, walks
from undercount.backcalculation.course import Course
from undercount.backcalculation.severity import Constant
from undercount.backcalculation.terms import Hyperparameter, LinearPredictor, Mean
from undercount.backcalculation.unknowns import Region
from undercount_equations.arrays import Array
from undercount_equations.priors import log_sd_of

SHAPE = 6  # of the Gamma delay until antibodies appear: our assumption, a standard deviation of 40% of the mean
UNKNOWN_EARLIER = Constant.between(0.001, 0.4)  # the share infected before the series, if the surveys are to tell
_HORIZON = 3200  # days, beyond the longest series


def positive(course: Course) -> Array:
    """The chance of a positive test on each day after infection: a Gamma delay, then exponential waning."""
    days = np.arange(_HORIZON)
    appear = np.diff(gammainc(SHAPE, (days + 0.5) * SHAPE / course.antibody_delay), prepend=0)
    return np.convolve(appear, 0.5 ** (days / course.antibody_half_life))[:_HORIZON]


def earlier(regions: list[Region], share: Constant) -> list[LinearPredictor]:
    """For each region, the log infections of each band before the fit begins."""
    share = Constant.between(*map(float, reinfection.per_head(np.array(share.range)))) if share.value else share
    bands = len(regions[0].bands)
    own_sd = Hyperparameter.fixed(min(share.log_sd, log_sd_of(2.5)))  # of one band or region, beyond that of all
    common = walks.normal("earlier", Hyperparameter.fixed(share.log_sd))
    ages = walks.normal("earlier ages", own_sd, bands)
    found = []
    for region in regions:
        logs = LinearPredictor(np.log(np.maximum(share.value * region.by_band(region.people), 1e-30)))
        if share.log_sd:
            logs += LinearPredictor.of(common, np.ones((bands, 1)))
        if share.log_sd and bands > 1:
            logs += LinearPredictor.of(ages, np.eye(bands))
        if share.log_sd and len(regions) > 1:
            logs += LinearPredictor.of(walks.normal(f"earlier in {region.name}", own_sd), np.ones((bands, 1)))
        found.append(logs)
    return found


def prevalence(
    rows: pd.DataFrame,
    regions: list[Region],
    infections: list[LinearPredictor],
    before: list[LinearPredictor],
    course: Course,
    run_in: int,
) -> Mean:
    """On day t it is Σₛ infections[s] · positive[t − s] / people, with what is left of those `before`.

    Infections count from `run_in` days before a region's first week. Those `before` begin to wane on that day.
    """
    curve = positive(course)

    def counted_days(region: Region) -> Array:
        never = region.days[-1] + 1
        return np.where(region.infection_days < region.days[0] - run_in, never, region.infection_days)

    recent = surveys.weights(rows, regions, counted_days, lambda since: curve[since])
    old = surveys.weights(
        rows, regions, lambda region: region.days[:1] - run_in, lambda since: 0.5 ** (since / course.antibody_half_life)
    )
    return Mean(sparse.hstack([recent, old], "csr"), [*infections, *before])
