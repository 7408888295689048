"""One model of some regions' infections, joined to each way in which they were observed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.common.arrays import Array
from undercount.equations.backcalculation import antibodies, counts, surveys, swabs, unknowns, walks
from undercount.equations.backcalculation.course import Course, days_until, mean_days
from undercount.equations.backcalculation.laplace import Problem
from undercount.equations.backcalculation.severity import Constant
from undercount.equations.backcalculation.terms import Logs, Sums
from undercount.equations.backcalculation.unknowns import Region, Share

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
        """A share in doubt may drift if something can show it: a survey, or the other series with a constant share."""
        doubtful = [role for role, share in self.shares.items() if not share or share.doubt]
        return doubtful if surveyed or len(doubtful) < len(self.shares) else doubtful[1:]


class Curves(NamedTuple):
    """The logarithms of one region."""

    infections: Logs
    severe: dict[str, Logs]  # the infections that lead to admission, and to death
    recorded: dict[str, Logs]  # those of them that are counted
    earlier: Logs


class Model(NamedTuple):
    problem: Problem
    curves: list[Curves]  # in the order of the regions
    prevalence: dict[str, Sums]  # for the rows of each kind of survey, with its bias
    shares: dict[str, Share]


def build(regions: list[Region], surveyed: dict[str, pd.DataFrame], assumed: Assumptions) -> Model:
    """`surveyed` may hold the rows of `serology` and of `prevalence`."""
    course, used = assumed.course, [kind for kind, rows in surveyed.items() if not rows.held_out.all()]
    delays = {role: course.after_infection(role) for role in assumed.shares}
    shares = {}
    for role, given in assumed.shares.items():
        of_infections = given and given._replace(value=given.value * (1 - course.asymptomatic))
        shares[role] = Share(role, of_infections, assumed.severity, role in assumed.drifting(bool(used)), regions)

    curves, observed = [], []
    deaths_recorded = walks.uncertain("deaths recorded", assumed.deaths_recorded)
    common_mix = unknowns.age_mix("all", regions)
    for at, (region, earlier) in enumerate(zip(regions, antibodies.earlier(regions, assumed.earlier), strict=True)):
        # The smooth curve is that of the first series, so only the other observations can move that series' share.
        first = next(iter(region.series))
        overall = shares[first].overall(region) * (assumed.deaths_recorded.value if first == "deaths" else 1)
        distances = {role: share.distance(region) for role, share in shares.items()}
        guess = counts.guess(region, first, delays[first], overall)
        infections = unknowns.shape(region, guess, assumed.changes, _unseen(region, delays)) - distances[first]
        if len(regions) > 1 and assumed.shared_age_mix:  # a small region borrows what its few counts cannot say
            infections += common_mix[at]
        severe = {role: infections + region.each_day(shares[role].assumed(region)) + distances[role] for role in shares}
        recorded = dict(severe)
        if "deaths" in severe:
            recorded["deaths"] += deaths_recorded[np.zeros(len(infections.offset), int)]
        observed += [counts.observed(region, role, delays[role], recorded[role]) for role in region.series]
        curves.append(Curves(infections, severe, recorded, earlier))

    every, before, prevalence = [own.infections for own in curves], [own.earlier for own in curves], {}
    if "serology" in surveyed:
        rows = surveyed["serology"]
        prevalence["serology"] = antibodies.prevalence(rows, regions, every, before, course, assumed.run_in())
    if "prevalence" in surveyed:
        prevalence["prevalence"] = swabs.prevalence(surveyed["prevalence"], regions, every, assumed.swab_days)
    for kind, rows in surveyed.items():
        prevalence[kind] = prevalence[kind]._replace(bias=surveys.bias(kind, rows, assumed.bias(kind)))
    observed += [surveys.observed(kind, surveyed[kind], prevalence[kind]) for kind in used]
    reported = [logs for own in curves for logs in (own.infections, *own.recorded.values(), own.earlier)]
    reported += [logs for sums in prevalence.values() for logs in (*sums.logs, sums.bias) if logs]
    return Model(Problem(observed, reported), curves, prevalence, shares)


def _unseen(region: Region, delays: dict[str, Array]) -> Array:
    """The days from the last whose infections some series has mostly shown, to that of the last count."""
    last = {role: series.days[-1] for role, series in region.series.items()}
    return np.arange(max(day - days_until(delays[role], 0.9) for role, day in last.items()), max(last.values()) + 1)
