"""From positive tests to weekly onsets, by the paper's repeated imputation.

A line list has `region`, `date` (of the test) and `declared`: the number of the interval since onset (0 to 4),
NO_SYMPTOMS, or NaN where the record says nothing.
"""

import numpy as np
import pandas as pd

from undercount_equations.arrays import Array, median_range
from undercount_equations.regional.disease import COVID
from undercount_equations.surveillance.delays import EDGES, Gamma, fit_gamma

NO_SYMPTOMS = -1
INTERVALS = len(EDGES) - 1


def fill_missing(declared: Array, groups: list[Array], rng: np.random.Generator) -> Array:
    """Draw each missing status from the complete records of its group, or of the whole list if it has none."""
    filled = declared.copy()
    known = ~np.isnan(declared)
    for group in groups:
        donors = declared[group[known[group]]]
        gaps = group[~known[group]]
        filled[gaps] = rng.choice(donors if len(donors) else declared[known], len(gaps))
    return filled.astype(int)


def monthly_delays(declared: Array, months: Array) -> dict[int, Gamma]:
    """A month with no declared onset borrows the fit of the whole list."""

    def counts(chosen: Array) -> Array:
        return np.bincount(declared[chosen & (declared >= 0)].astype(int), minlength=INTERVALS)

    found = {month: counts(months == month) for month in np.unique(months)}
    return {month: fit_gamma(own if own.any() else counts(months > 0)) for month, own in found.items()}


def days_to_onset(
    declared: Array, delay: Gamma, asymptomatic: float, prodromal_days: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Days from test to onset, and whether symptoms ever come.

    Of those tested without symptoms, the presymptomatic are in the prodromal stage; the asymptomatic are dated as if
    they had waited as long as cases with symptoms.
    """
    silent = declared == NO_SYMPTOMS
    never = silent & (rng.random(len(declared)) < asymptomatic)
    intervals = np.where(silent, rng.choice(INTERVALS, len(declared), p=delay.shares()), declared)
    until_onset = rng.geometric(1 / prodromal_days, len(declared))
    since_onset = delay.draw(intervals, rng)
    return np.where(silent & ~never, until_onset, -since_onset), ~never


def weekly_onsets(
    records: pd.DataFrame,
    draws: int,
    rng: np.random.Generator,
    asymptomatic: float = COVID.asymptomatic,
    prodromal_days: float = COVID.prodromal_days,
) -> pd.DataFrame:
    """`symptomatic` and `asymptomatic` cases by the Monday of their onset: median and 95% range of the draws."""
    declared = records.declared.to_numpy(float)
    months = (12 * records.date.dt.year + records.date.dt.month).to_numpy()
    groups = list(records.groupby(["region", records.date.dt.to_period("W")]).indices.values())
    delays = monthly_delays(declared, months)
    tables = []
    for draw in range(draws):
        filled = fill_missing(declared, groups, rng)
        shift = np.zeros(len(records), int)
        symptomatic = np.zeros(len(records), bool)
        for month, delay in delays.items():
            here = months == month
            shift[here], symptomatic[here] = days_to_onset(filled[here], delay, asymptomatic, prodromal_days, rng)
        onset = records.date + pd.to_timedelta(shift, "D")
        cases = pd.DataFrame({"symptomatic": symptomatic, "asymptomatic": ~symptomatic}, index=records.index)
        tables.append(cases.groupby(onset - pd.to_timedelta(onset.dt.day_of_week, "D")).sum().assign(draw=draw))
    wide = pd.concat(tables).pivot(columns="draw").fillna(0).rename_axis("week")
    columns = median_range("symptomatic", wide.symptomatic.T.to_numpy())
    columns |= median_range("asymptomatic", wide.asymptomatic.T.to_numpy())
    return pd.DataFrame(columns, index=wide.index)
