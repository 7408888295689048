"""The law of tests against national serosurveys: its constants, and its estimate where they were not set."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from undercount.backcalculation import reinfection
from undercount.methods.epidemic import by_tests, pyramids
from undercount.sources import world
from undercount_equations.arrays import Array
from undercount_equations.power_law import ACROSS_COUNTRIES, INTERVAL_FACTOR, LawOfTests

USUAL_ERROR = 0.5  # in the logarithm; larger errors count for less than their square


class Record(NamedTuple):
    """What a country had reported by the time of one survey."""

    cases: Array  # by day
    tests: Array
    people: Array  # by year of age

    def per_head(self, law: LawOfTests) -> float:
        return float(by_tests.per_head(*self, law).sum())


def records(surveys: pd.DataFrame) -> pd.Series:
    """A survey has none if over half of its cases came before the country's first figure for tests."""
    found = {}
    for code, rows in surveys.groupby("iso2"):
        bands = world.population(code)
        assert bands is not None
        people = pyramids.pyramid(bands.population.set_axis(5 * bands.index), None)
        if (tests := world.tests(code, people.sum())) is None:
            continue
        tests = tests.set_index("date").tests.loc[lambda each: each > 0]
        cases = (world.counts(code).set_index("week_ending").cases.clip(lower=0) / 7).resample("D").bfill()
        for at, date in rows.date.items():
            so_far = cases[: date - pd.Timedelta(days=by_tests.LAG)]
            if so_far[: tests.index.min()].sum() <= so_far.sum() / 2:
                daily = tests.reindex(cases.index).interpolate().bfill()[so_far.index]
                found[at] = Record(so_far.to_numpy(), daily.to_numpy(), people)
    return pd.Series(found)


def fitted(surveys: pd.DataFrame, start: LawOfTests = LawOfTests(1, -0.5, 0)) -> LawOfTests:  # noqa: B008
    """`surveys` have a `record`. Each country counts equally."""
    truth = reinfection.per_head(surveys.prevalence.to_numpy())
    weights = 1 / surveys.groupby("iso2").iso2.transform("size").to_numpy()

    def residuals(values: Array) -> Array:
        errors = np.log([record.per_head(LawOfTests(*values)) for record in surveys.record] / truth) / USUAL_ERROR
        return errors * np.sqrt(2 * weights / (1 + np.sqrt(1 + errors**2)))

    return LawOfTests(*least_squares(residuals, start, bounds=([0, -3, -5], [1000, 3, 5])).x)


def with_tests(surveys: pd.DataFrame) -> pd.DataFrame:
    """Adds the share infected by `tests`, from constants that were fitted without that country.

    For the law's figure, it also adds the infections `per_case`, the tests `per_thousand` and the share `old`.
    """
    known, found = surveys.assign(record=records(surveys)).dropna(subset="record"), {}
    for code, rows in known.groupby("iso2"):
        law = fitted(known[known.iso2 != code], ACROSS_COUNTRIES)
        for at, record in rows.record.items():
            cases, tests, people = record
            ends = reinfection.infected(record.per_head(law) * np.array([1, 1 / INTERVAL_FACTOR, INTERVAL_FACTOR]))
            found[at] = dict(zip(("tests", "tests_low", "tests_high"), ends, strict=True)) | {
                "per_case": float(reinfection.per_head(rows.prevalence[at])) * people.sum() / cases.sum(),
                "per_thousand": 1000 * np.exp(np.average(np.log(tests), weights=cases)) / people.sum(),
                "old": people[65:].sum() / people.sum(),
            }
    return surveys.join(pd.DataFrame.from_dict(found, orient="index"))
