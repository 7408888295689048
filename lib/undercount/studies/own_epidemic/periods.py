"""All regions together over a period of weeks, with intervals that keep the weeks' and the regions' shared doubt."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.arrays import Array
from undercount.backcalculation import weekly
from undercount.errors import InputError
from undercount.studies.own_epidemic import layout
from undercount.studies.sweep import stream
from undercount.text import listing


class Periods(NamedTuple):
    draws: list[tuple[Array, weekly.Draws]]  # for each region, with its Mondays
    ages: Array  # the lowest of each group after the first, which is all ages
    seed: int

    def over(self, first: object, last: object, from_age: int) -> pd.Series:
        if from_age not in (0, *self.ages):
            raise InputError(f"from_age cannot be {from_age!r}: choose from {listing(np.union1d(0, self.ages), 21)}.")
        groups = np.append(False, self.ages >= from_age) if from_age else np.arange(1 + len(self.ages)) == 0
        try:
            start, end = layout.day_numbers(pd.Series([pd.Timestamp(first), pd.Timestamp(last)]))
        except (ValueError, TypeError):
            raise InputError(f"The period {first!r} to {last!r} is not two dates. Write them as 2020-06-01.") from None
        detected, compared, infected, people = 0.0, [], [], 0.0
        for mondays, own in self.draws:
            weeks = np.flatnonzero((mondays + 3 >= start) & (mondays + 3 <= end))
            if len(weeks):
                counts = own.detected[groups][:, weeks]
                detected += np.nansum(counts)
                compared.append(own.compared[groups][:, weeks][~np.isnan(counts)].sum(0, float))
                infected.append(own.infected[groups, weeks[-1]].sum(0, float))
                people += own.people[groups].sum()
        if not np.any(compared):
            raise InputError(f"No week from {first} to {last} has a count of cases for these ages. Give other dates.")
        found = weekly.rate(np.array(detected), np.sum(compared, 0), stream(self.seed, "period"))
        found |= {k: min(v, 1) for k, v in weekly.ranged("infected", np.sum(infected, 0) / people).items()}
        return pd.Series(found, dtype=float)
