"""One model of some regions' infections, joined to each way in which they were observed.

By region, age band and day:

    log infections = a smooth curve + the age mix − the effects on the first series' severe share
    log severe     = log infections + log (the share admitted, or dying)
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.backcalculation import antibodies, counts, surveys, swabs, unknowns, walks
from undercount.backcalculation.course import Course, days_until, mean_days
from undercount.backcalculation.laplace import Problem
from undercount.backcalculation.severity import Constant
from undercount.backcalculation.terms import LinearPredictor, Mean
from undercount.backcalculation.unknowns import Region, SevereShare
from undercount_equations.arrays import Array

RUN_IN = 14  # days before the first count whose infections are added to those infected so far


class Assumptions(NamedTuple):
    course: Course
    shares: dict[str, Constant | None]  # of symptomatic cases, for `admissions`, `deaths` or both; None if published
    swab_days: Constant
    earlier: Constant  # the share of the people infected before the fit begins
    changes: list[int]  # days
    all_infections: bool  # whether an asymptomatic infection counts as a case
    severity: float = 1.0  # multiplies the assumed shares
    deaths_recorded: Constant = Constant(1)
    survey_bias: float | None = None  # a standard deviation of its logarithm, in place of surveys.BIAS
    shared_age_mix: bool = True  # whether regions that are fitted together share a walk in the age mix

    def lead(self) -> int:
        """The days for which an infection can still be seen, other than by its antibodies."""
        delays = [self.course.after_infection(role) for role in (*self.shares, "cases")]
        return max(*map(len, delays), len(swabs.positive(self.swab_days.value)), self.run_in())

    def run_in(self) -> int:
        """The counts say little about infections earlier than this many days before them."""
        return RUN_IN + round(mean_days(self.course.after_infection(next(iter(self.shares)))))

    def bias(self, kind: str) -> float:
        return surveys.BIAS[kind] if self.survey_bias is None else self.survey_bias

    def published(self) -> list[str]:
        """The series with no share given, which take the published severity by age."""
        return [role for role, share in self.shares.items() if not share]

    def drifting(self, surveyed: bool) -> list[str]:
        """An uncertain share may drift if something can show it: a survey, or the other series' constant share."""
        uncertain = [role for role, share in self.shares.items() if not share or share.log_sd]
        return uncertain if surveyed or len(uncertain) < len(self.shares) else uncertain[1:]


class Curves(NamedTuple):
    """The logarithms of one region."""

    infections: LinearPredictor  # band × day
    severe: dict[str, LinearPredictor]  # band × day: the infections that lead to admission, and to death
    recorded: dict[str, LinearPredictor]  # one value: the share of those that is counted
    earlier: LinearPredictor  # by band: the infections before the fit begins


class JointModel(NamedTuple):
    problem: Problem
    curves: list[Curves]  # in the order of the regions
    prevalence: dict[str, Mean]  # for the rows of each kind of survey, with its bias
    shares: dict[str, SevereShare]


def build(regions: list[Region], surveyed: dict[str, pd.DataFrame], assumed: Assumptions) -> JointModel:
    """`surveyed` may hold the rows of `serology` and of `prevalence`."""
    course = assumed.course
    used = [kind for kind, rows in surveyed.items() if not rows.held_out.all()]
    shares = {}
    for role, given in assumed.shares.items():
        of_infections = given and given._replace(value=given.value * (1 - course.asymptomatic))
        shares[role] = SevereShare(role, of_infections, assumed.severity, role in assumed.drifting(bool(used)), regions)
    curves = _curves(regions, shares, assumed)

    observed = []
    for region, own in zip(regions, curves, strict=True):
        for role in region.series:
            everywhere = np.zeros(len(own.infections.offset), int)
            counted = own.severe[role] + own.recorded[role][everywhere]
            observed.append(counts.observed(region, role, course.after_infection(role), counted))

    infections = [own.infections for own in curves]
    prevalence = {}
    if "serology" in surveyed:
        rows = surveyed["serology"]
        earlier = [own.earlier for own in curves]
        prevalence["serology"] = antibodies.prevalence(rows, regions, infections, earlier, course, assumed.run_in())
    if "prevalence" in surveyed:
        prevalence["prevalence"] = swabs.prevalence(surveyed["prevalence"], regions, infections, assumed.swab_days)
    for kind, rows in surveyed.items():
        prevalence[kind] = prevalence[kind]._replace(bias=surveys.bias(kind, rows, assumed.bias(kind)))
    observed += [surveys.observed(kind, surveyed[kind], prevalence[kind]) for kind in used]

    reported = [
        each for own in curves for each in (own.infections, *own.severe.values(), *own.recorded.values(), own.earlier)
    ]
    reported += [each for mean in prevalence.values() for each in (*mean.predictors, mean.bias) if each]
    return JointModel(Problem(observed, reported), curves, prevalence, shares)


def _curves(regions: list[Region], shares: dict[str, SevereShare], assumed: Assumptions) -> list[Curves]:
    """The smooth curve is that of the first series, so only the other observations can move that series' share."""
    delays = {role: assumed.course.after_infection(role) for role in shares}
    counted = {role: assumed.deaths_recorded if role == "deaths" else Constant(1) for role in shares}
    recorded = {role: walks.log_normal(f"{role} recorded", share) for role, share in counted.items()}
    common_mix = unknowns.age_mix("all", regions)
    curves = []
    for region, mix, earlier in zip(regions, common_mix, antibodies.earlier(regions, assumed.earlier), strict=True):
        first = next(iter(region.series))
        effects = {role: share.effects(region) for role, share in shares.items()}
        guess = counts.guess(region, first, delays[first], shares[first].overall(region) * counted[first].value)
        implied = unknowns.implied_infections(region, guess, assumed.changes, _unseen(region, delays))
        infections = implied - effects[first]
        if len(regions) > 1 and assumed.shared_age_mix:  # a small region borrows what its few counts cannot say
            infections += mix
        severe = {role: infections + region.offset(shares[role].assumed(region)) + effects[role] for role in shares}
        curves.append(Curves(infections, severe, recorded, earlier))
    return curves


def _unseen(region: Region, delays: dict[str, Array]) -> Array:
    """The days from the last whose infections some series has mostly shown, to that of the last count."""
    last = {role: series.days[-1] for role, series in region.series.items()}
    return np.arange(max(day - days_until(delays[role], 0.9) for role, day in last.items()), max(last.values()) + 1)
