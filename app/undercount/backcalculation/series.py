"""Counts over known days. Days are numbered from a Monday."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from undercount.backcalculation.terms import Matrix
from undercount_equations.arrays import Array


class Series(NamedTuple):
    """Observed counts only, in order: a missing day or week has no entry."""

    first_days: Array
    spans: Array  # the days that each count covers
    counts: Array  # of all ages
    by_age: Array  # group × count; it has no group if the ages are not used
    groups: Array  # group × band: 1 where a band of the model belongs to the group

    @property
    def days(self) -> Array:
        """Every day that a count covers."""
        before = np.cumsum(self.spans) - self.spans
        return np.repeat(self.first_days - before, self.spans) + np.arange(self.spans.sum())

    def without(self, left_out: Array) -> "Series":
        kept = ~left_out
        return Series(self.first_days[kept], self.spans[kept], self.counts[kept], self.by_age[:, kept], self.groups)

    def daily(self) -> Array:
        """The counts, spread evenly over `days`."""
        return np.repeat(self.counts / self.spans, self.spans)

    def summing(self, days: Array) -> Matrix:
        """Turns a value for each of `days` into one for each count."""
        rows = np.repeat(np.arange(len(self.counts)), self.spans)
        return Matrix((np.ones(len(rows)), (rows, self.days - days[0])), shape=(len(self.counts), len(days)))

    def into_weeks(self, days: Array) -> Matrix:
        """Adds up counts by the week of their middle day. `days` are whole weeks."""
        at = (self.first_days + self.spans // 2 - days[0]) // 7, np.arange(len(self.counts))
        return Matrix((np.ones(len(self.counts)), at), shape=(len(days) // 7, len(self.counts)))


def convolution(delay: Array, days: int, lead: int) -> Matrix:
    """Turns infections, which start `lead` days earlier, into what follows them on each of `days`."""
    return sparse.diags_array(list(delay), offsets=lead - np.arange(len(delay)), shape=(days, days + lead)).tocsr()
