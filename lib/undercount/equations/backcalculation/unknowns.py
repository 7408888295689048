"""The unknowns: infections by region, age band and day, and the shares of them that are admitted or die.

A region's logarithms are laid out as band × day, over `Region.infection_days`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from undercount.common.arrays import Array
from undercount.equations.backcalculation import severity, walks
from undercount.equations.backcalculation.reporting import Misreported
from undercount.equations.backcalculation.series import Series
from undercount.equations.backcalculation.severity import DRIFT, YEARS, Constant, within
from undercount.equations.backcalculation.terms import Logs, Spread, Unknown

# What we assume where the data are silent. A walk's value is the standard deviation of a week's step in a logarithm.
OWN_DRIFT = within(1.5) / np.sqrt(52)  # a factor of 1.5 a year, beyond DRIFT, in one region or age band
MOST_DRIFT = 0.3
DOUBT_BY_REGION = within(1.5)
AGE_MIX, AGE_MIX_DRIFT = within(2), 0.1  # how far a band's part in the infections is from that expected
BEND = 0.01  # the daily change in the growth rate
LOCKDOWN = 0.16  # the change in daily growth that the last days may hide; 0.12 missed one simulated lockdown in six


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

    def each_day(self, by_band: Array) -> Logs:
        return Logs(np.repeat(np.log(by_band), len(self.infection_days)))


class Share:
    """The share of infections admitted, or dying: an assumed value, and how far the truth is from it.

    That distance is one for all, plus one for the region, plus one for the age band. If the share `drifts`, each of
    the three is a random walk, and the assumed value is that of the first week.
    """

    def __init__(self, role: str, given: Constant | None, factor: float, drifts: bool, regions: list[Region]) -> None:
        """`given` is a share of all infections. None takes the published one. `factor` scales either."""
        self.role, self.given, self.factor = role, given, factor
        self.drifts, self.regional = drifts, drifts and len(regions) > 1
        self.knots = _knots(regions)
        self.doubt, bands = given.doubt if given else severity.DOUBT, len(regions[0].bands)
        if not (given or regions[0].ages_known):
            self.doubt = float(np.hypot(self.doubt, severity.DOUBT_WITHOUT_AGES))
        self.common = self._unknown("all", "level", self.doubt, DRIFT) if self.doubt else None
        self.by_age = None
        if bands > 1 and not given:
            self.by_age = self._unknown("ages", "ages", severity.DOUBT_BY_AGE, OWN_DRIFT, bands)

    def _unknown(self, whose: str, kind: str, doubt: float, drift: float, copies: int = 1) -> Unknown:
        """Data that contradict the stated doubt widen it. They never narrow it."""
        name, first = f"{self.role} share of {whose}", Spread(f"{self.role} {kind}", doubt, doubt, max(doubt, 2))
        if not self.drifts:
            return walks.constant(name, first, copies)
        return walks.walk(
            name, self.knots, first, Spread(f"{self.role} {kind} drift", drift, 0.005, MOST_DRIFT), copies
        )

    def assumed(self, region: Region) -> Array:
        """By band. The published fatality ratios suit an even attack rate, and no mix of ages that contacts give."""
        by_year = self.given.value if self.given else severity.published(self.role)
        infected = region.people if self.role == "deaths" else region.exposed
        return self.factor * region.by_band(infected * by_year) / region.by_band(infected)

    def overall(self, region: Region) -> float:
        """Of all ages together, as assumed."""
        return float(self.assumed(region) @ region.by_band(region.exposed))

    def distance(self, region: Region) -> Logs:
        days, bands = region.infection_days, len(region.bands)
        over_time = walks.between(self.knots, days) if self.drifts else np.ones((len(days), 1))
        all_bands, total = sparse.kron(np.ones((bands, 1)), over_time), region.each_day(np.ones(bands))
        if self.common:
            total += Logs.of(self.common, all_bands)
        if self.regional:
            total += Logs.of(self._unknown(f"region {region.name}", "regions", DOUBT_BY_REGION, OWN_DRIFT), all_bands)
        if self.by_age:
            total += Logs.of(self.by_age, sparse.kron(sparse.eye_array(bands), over_time))
        return total


def age_mix(name: str, regions: list[Region]) -> list[Logs]:
    """How far each band's part in the infections is from that expected: one walk a band, shared by these regions."""
    bands = len(regions[0].bands)
    if bands == 1:
        return [region.each_day(np.ones(1)) for region in regions]
    at, first = _knots(regions, regions[0].lead), Spread(f"age mix of {name}", AGE_MIX, 0.05, 2)
    mix = walks.walk(first.name, at, first, Spread(f"{first.name} drift", AGE_MIX_DRIFT, 0.01, 0.5), bands)
    each_band = sparse.eye_array(bands)
    return [Logs.of(mix, sparse.kron(each_band, walks.between(at, region.infection_days))) for region in regions]


def shape(region: Region, guess: Array, changes: list[int], unseen: Array) -> Logs:
    """The infections that the assumed share would imply: one smooth curve, with the region's own age mix.

    `unseen` are the last days, whose infections the counts do not yet show. The curve may turn sharply on them.
    """
    bend, days = Spread(f"{region.name} bend", BEND, 0.001, 0.1), region.infection_days
    curve, daily = walks.curve(f"{region.name} curve", days, guess, bend, changes)
    turn, since = walks.turns(f"{region.name} last days", days, unseen, LOCKDOWN)
    all_bands = np.ones((len(region.bands), 1))
    total = Logs.of(curve, sparse.kron(all_bands, daily)) + Logs.of(turn, sparse.kron(all_bands, since))
    return region.each_day(region.by_band(region.exposed)) + total + age_mix(f"region {region.name}", [region])[0]


def _knots(regions: list[Region], lead: int = 0) -> Array:
    ends = min(region.days[0] for region in regions) - lead, max(region.days[-1] for region in regions)
    return walks.knots(np.array(ends), walks.WALK_DAYS)
