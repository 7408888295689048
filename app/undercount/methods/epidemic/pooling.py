"""All regions together over several weeks, with intervals that keep the weeks' and the regions' shared errors."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.backcalculation import weekly
from undercount.common.errors import InputError
from undercount.common.sweep import stream
from undercount.common.text import listing
from undercount.methods.epidemic import preparing
from undercount_equations.arrays import Array


class Weeks(NamedTuple):
    """One region's."""

    mondays: Array
    supported: Array  # whether each week rests on enough data
    draws: weekly.Draws


class Pool(NamedTuple):
    regions: list[Weeks]
    ages: Array  # the lowest of each group after the first, which is all ages
    seed: int

    def over(self, first: object, last: object, from_age: int) -> pd.Series:
        if from_age not in (0, *self.ages):
            raise InputError(f"from_age cannot be {from_age!r}: choose from {listing(np.union1d(0, self.ages), 21)}.")
        try:
            start, end = preparing.day_numbers(pd.Series([pd.Timestamp(first), pd.Timestamp(last)]))
        except (ValueError, TypeError):
            raise InputError(f"The period {first!r} to {last!r} is not two dates. Write them as 2020-06-01.") from None
        chosen = [(own.mondays + 3 >= start) & (own.mondays + 3 <= end) for own in self.regions]
        found = self._pooled(chosen, from_age)
        if found is None:
            raise InputError(f"No week from {first} to {last} has a count of cases for these ages. Give other dates.")
        return found

    def overall(self) -> tuple[pd.Series, float, pd.Timestamp] | None:
        """Over the weeks that rest on enough data: what `over` gives, the people, and the last day of those weeks."""
        found = self._pooled([own.supported for own in self.regions], 0)
        if found is None:
            return None
        counted = [own for own in self.regions if own.supported.any()]
        last = max(own.mondays[own.supported][-1] for own in counted) + 6
        return found, sum(own.draws.people[0] for own in counted), preparing.dates(np.array([last]))[0]

    def uncapped(self) -> Array:
        """Group × week, with the regions end to end: `rate_raw` from each region's first count of cases to its last."""
        rates = []
        for _, _, own in self.regions:
            counted = np.flatnonzero(~np.isnan(own.detected[0]))
            rates.append((own.detected / np.maximum(own.compared[..., 0], 1e-9))[:, counted[0] : counted[-1] + 1])
        return np.hstack(rates)

    def _pooled(self, chosen: list[Array], from_age: int) -> pd.Series | None:
        """`chosen` says which weeks of each region count."""
        groups = np.append(False, self.ages >= from_age) if from_age else np.arange(1 + len(self.ages)) == 0
        detected, compared, infected, people = 0.0, [], [], 0.0
        for (_, _, own), weeks in zip(self.regions, map(np.flatnonzero, chosen), strict=True):
            if len(weeks):
                counts = own.detected[groups][:, weeks]
                detected += np.nansum(counts)
                compared.append(own.compared[groups][:, weeks][~np.isnan(counts)].sum(0, float))
                infected.append(own.infected[groups, weeks[-1]].sum(0, float))
                people += own.people[groups].sum()
        if not np.any(compared):
            return None
        found = weekly.rate(np.array(detected), np.sum(compared, 0), stream(self.seed, "period"))
        found |= weekly.ever_infected(np.sum(infected, 0) / people)
        return pd.Series({name: float(value) for name, value in found.items()})
