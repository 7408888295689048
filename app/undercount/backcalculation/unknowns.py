"""The unknowns: infections by region, age band and day, and the shares of them that are admitted or die.

A region's linear predictors are laid out as band × day, over `Region.infection_days`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from undercount.backcalculation import severity, walks
from undercount.backcalculation.reporting import Misreported
from undercount.backcalculation.series import Series
from undercount.backcalculation.severity import YEARS, Constant
from undercount.backcalculation.terms import Coefficients, Hyperparameter, LinearPredictor, Matrix
from undercount_equations.arrays import Array
from undercount_equations.priors import SEVERITY_DRIFT, log_sd_of

# What we assume where the data are silent, as standard deviations of logarithms. A drift is that of a week's step.
OWN_DRIFT = log_sd_of(1.5) / np.sqrt(52)  # a factor of 1.5 a year, beyond SEVERITY_DRIFT, in one region or age band
MOST_DRIFT = 0.3
LOG_SD_BY_REGION = log_sd_of(1.5)
AGE_MIX, AGE_MIX_DRIFT = log_sd_of(2), 0.1  # how far a band's part in the infections is from that expected
GROWTH_STEP = 0.01  # the daily change in the growth rate
LOCKDOWN = 0.16  # the change in daily growth that the last days may hide; with less, intervals miss a lockdown


class Region(NamedTuple):
    name: str
    days: Array  # whole weeks that hold its counts
    lead: int  # days before those on which an infection may still be counted later
    people: Array  # in each of YEARS
    exposed: Array  # the share of its infections that is expected in each of YEARS
    bands: Array  # the lowest age of each band of the model
    series: dict[str, Series]  # `admissions`, `deaths` or both
    ages_known: bool = True
    misreported: tuple[Misreported, ...] = ()  # the admissions and deaths among them are not in `series`

    @property
    def infection_days(self) -> Array:
        return np.arange(self.days[0] - self.lead, self.days[-1] + 1)

    def by_band(self, by_year: Array) -> Array:
        return np.add.reduceat(by_year, self.bands, axis=-1)

    def part(self, low: Array, high: Array) -> Array:
        """Range × band: the share of each band's infections that is in people from age `low` up to `high`."""
        inside = (low[:, None] <= YEARS) & (high[:, None] > YEARS)
        return self.by_band(inside * self.exposed) / self.by_band(self.exposed)

    def offset(self, by_band: Array) -> LinearPredictor:
        """The logarithm of one known value for each band, on every day."""
        return LinearPredictor(np.repeat(np.log(by_band), len(self.infection_days)))

    def for_all_bands(self, beta: Coefficients, over_time: Matrix) -> LinearPredictor:
        """One curve that the bands share. `over_time` is day × coefficient."""
        return LinearPredictor.of(beta, sparse.vstack([over_time] * len(self.bands), "csr"))

    def for_each_band(self, beta: Coefficients, over_time: Matrix) -> LinearPredictor:
        """A curve for each band, whose coefficients are laid end to end."""
        return LinearPredictor.of(beta, sparse.kron(sparse.eye_array(len(self.bands)), over_time, "csr"))


class SevereShare:
    """The share of infections admitted, or dying:

        log share = log assumed + an effect common to all + the region's + the age band's

    If the share `drifts`, each effect is a random walk, and the assumed value is that of the first week.
    """

    def __init__(self, role: str, given: Constant | None, factor: float, drifts: bool, regions: list[Region]) -> None:
        """`given` is a share of all infections. None takes the published one. `factor` scales either."""
        self.role = role
        self.given = given
        self.factor = factor
        self.drifts = drifts
        self.by_region = drifts and len(regions) > 1
        self.knots = _knots(regions)
        self.log_sd = given.log_sd if given else severity.LOG_SD
        if not (given or regions[0].ages_known):
            self.log_sd = float(np.hypot(self.log_sd, severity.LOG_SD_WITHOUT_AGES))
        self.common = self._effect("all", "level", self.log_sd, SEVERITY_DRIFT) if self.log_sd else None
        self.by_age = None
        if (bands := len(regions[0].bands)) > 1 and not given:
            self.by_age = self._effect("ages", "ages", severity.LOG_SD_BY_AGE, OWN_DRIFT, bands)

    def _effect(self, whose: str, kind: str, log_sd: float, drift: float, copies: int = 1) -> Coefficients:
        """Data that contradict the stated `log_sd` widen it. They never narrow it."""
        name = f"{self.role} share of {whose}"
        first = Hyperparameter(f"{self.role} {kind}", log_sd, log_sd, max(log_sd, 2))
        if not self.drifts:
            return walks.normal(name, first, copies)
        weekly = Hyperparameter(f"{self.role} {kind} drift", drift, 0.005, MOST_DRIFT)
        return walks.first_order(name, self.knots, first, weekly, copies)

    def drift_at_bound(self, sds: dict[str, float]) -> bool:
        """Whether, with these fitted hyperparameters, some effect drifts as fast as the model allows."""
        return any(sds.get(f"{self.role} {kind} drift") == MOST_DRIFT for kind in ("level", "regions", "ages"))

    def assumed(self, region: Region) -> Array:
        """By band. The published fatality ratios suit an even attack rate, and no mix of ages that contacts give."""
        by_year = self.given.value if self.given else severity.published(self.role)
        infected = region.people if self.role == "deaths" else region.exposed
        return self.factor * region.by_band(infected * by_year) / region.by_band(infected)

    def overall(self, region: Region) -> float:
        """Of all ages together, as assumed."""
        return float(self.assumed(region) @ region.by_band(region.exposed))

    def effects(self, region: Region) -> LinearPredictor:
        """log (share / assumed)."""
        days = region.infection_days
        over_time = walks.interpolation(self.knots, days) if self.drifts else Matrix(np.ones((len(days), 1)))
        total = region.offset(np.ones(len(region.bands)))
        if self.common:
            total += region.for_all_bands(self.common, over_time)
        if self.by_region:
            own = self._effect(f"region {region.name}", "regions", LOG_SD_BY_REGION, OWN_DRIFT)
            total += region.for_all_bands(own, over_time)
        if self.by_age:
            total += region.for_each_band(self.by_age, over_time)
        return total


def age_mix(name: str, regions: list[Region]) -> list[LinearPredictor]:
    """How far each band's part in the infections is from that expected: one walk a band, shared by these regions."""
    bands = len(regions[0].bands)
    if bands == 1:
        return [region.offset(np.ones(1)) for region in regions]
    at = _knots(regions, regions[0].lead)
    first = Hyperparameter(f"age mix of {name}", AGE_MIX, 0.05, 2)
    weekly = Hyperparameter(f"{first.name} drift", AGE_MIX_DRIFT, 0.01, 0.5)
    mix = walks.first_order(first.name, at, first, weekly, bands)
    return [region.for_each_band(mix, walks.interpolation(at, region.infection_days)) for region in regions]


def implied_infections(region: Region, guess: Array, changes: list[int], unseen: Array) -> LinearPredictor:
    """The log infections that the assumed share would imply: one smooth curve, with the region's own age mix.

    `unseen` are the last days, whose infections the counts do not yet show. The curve may turn sharply on them.
    """
    days = region.infection_days
    step = Hyperparameter(f"{region.name} bend", GROWTH_STEP, 0.001, 0.1)
    curve = region.for_all_bands(*walks.second_order(f"{region.name} curve", days, guess, step, changes))
    turn = region.for_all_bands(*walks.hinges(f"{region.name} last days", days, unseen, LOCKDOWN))
    (own_mix,) = age_mix(f"region {region.name}", [region])
    return region.offset(region.by_band(region.exposed)) + curve + turn + own_mix


def _knots(regions: list[Region], lead: int = 0) -> Array:
    first = min(region.days[0] for region in regions) - lead
    last = max(region.days[-1] for region in regions)
    return walks.knots(np.array([first, last]), walks.WALK_DAYS)
