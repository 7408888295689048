"""The second opinion: the share infected from cases and tests alone. It stays out of the fit."""

import numpy as np
import pandas as pd

from undercount.backcalculation import antibodies, reinfection
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.unknowns import Region
from undercount.common.notes import warning
from undercount.common.text import listing, several, span
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.notes import where
from undercount.methods.epidemic.reading import Files
from undercount.reader.cells import calendar
from undercount_equations import power_law
from undercount_equations.arrays import Array

LAG = 7  # days from an infection to its report, as when the law was calibrated
FEWEST_DAYS = 14  # with both tests and cases


def _covered(rows: pd.DataFrame) -> Array:
    """Each day that these counts cover."""
    first, spans = preparing.day_numbers(rows.start), rows.span.to_numpy(int)
    return np.concatenate([np.arange(day, day + length) for day, length in zip(first, spans, strict=True)])


def daily(rows: pd.DataFrame, days: Array) -> Array:
    """Counts a day. Gaps are bridged by straight lines, and the days beyond the ends take the nearest value."""
    rows = rows.sort_values("start")
    spans = rows.span.to_numpy(int)
    return np.interp(days, _covered(rows), np.repeat(rows["count"].to_numpy(float) / spans, spans))


def per_head(cases: Array, tests: Array, people: Array, law: power_law.LawOfTests) -> Array:
    """Each day's infections a head. `people` are by year of age. Every case took at least one test."""
    total = people.sum()
    per_thousand = 1000 * np.maximum(np.maximum(tests, cases), 1e-9) / total
    return cases / total * law(per_thousand, max(people[65:].sum() / total, 0.01))  # no country has fewer old people


def weekly(cases: pd.DataFrame, tests: pd.DataFrame, people: Array, sundays: Array, earlier: float) -> pd.DataFrame:
    """`infected_by_tests` by the end of each week, and the share of its cases that lie outside the tests' dates.

    `earlier` is the share infected before the series.
    """
    first = preparing.day_numbers(cases.start).min()
    days = np.arange(first, sundays[-1] + LAG + 1)
    reported, at = daily(cases, days), np.maximum(sundays + LAG - first, 0)
    so_far = per_head(reported, daily(tests, days), people, power_law.ACROSS_COUNTRIES).cumsum()[at]
    factors = {"": 1, "_low": 1 / power_law.INTERVAL_FACTOR, "_high": power_law.INTERVAL_FACTOR}
    known = reported.cumsum()[at]
    columns = {
        f"infected_by_tests{end}": reinfection.infected(
            np.maximum(factor * so_far, known / people.sum()) + reinfection.per_head(earlier)
        )
        for end, factor in factors.items()
    }
    tested_from = preparing.day_numbers(tests.start)
    untested = reported * ((days < tested_from.min()) | (days >= (tested_from + tests.span).max()))
    return pd.DataFrame(columns).assign(untested=untested.cumsum()[at] / np.maximum(known, 1))


def _unusable(tests: pd.DataFrame, cases: pd.DataFrame, place: str) -> str:
    """Why these tests give no second opinion, if they give none."""
    shared = np.intersect1d(_covered(tests), _covered(cases))
    if len(shared) < FEWEST_DAYS:
        return (
            f"the tests{place} share {several(len(shared), 'day')} with the cases, so they give no second opinion. "
            f"They are of {span(tests.start, '%Y-%m-%d')}: give tests for the dates of the cases."
        )
    if daily(tests, shared).sum() < daily(cases, shared).sum() / 2:
        return (
            f"there are far fewer tests than cases{place}, so they give no second opinion. Give counts of tests, not "
            "tests per head."
        )
    return ""


def added(
    rates: pd.DataFrame, files: Files, regions: list[Region], assumed: Assumptions
) -> tuple[pd.DataFrame, list[str]]:
    """`rates` with the second opinion if there are tests, and the notes on it."""
    if not files.tests:
        return rates, []
    cases, found = {place.name: place.counts["cases"] for place in files.places}, []
    earlier = 0 if assumed.earlier == antibodies.UNKNOWN_EARLIER else assumed.earlier.value
    faults = {name: _unusable(tests, cases[name], where(name)) for name, tests in files.tests.items()}
    notes: list[str] = [warning(fault) for fault in faults.values() if fault]
    for region in regions:
        if region.name in files.tests and not faults[region.name]:
            sundays = region.days[6::7]
            weeks = weekly(cases[region.name], files.tests[region.name], region.people, sundays, earlier)
            found.append(weeks.assign(region=region.name, week=preparing.dates(sundays).map(calendar.week_label)))
    if not found:
        return rates, notes
    rates = rates.merge(pd.concat(found), how="left")
    notes += [
        "infected_by_tests is a second opinion, from the cases and the tests alone. It rests on a pattern seen in "
        "COVID-19 before vaccination and home tests, which is no law of nature. A survey outranks it."
    ]
    if len(guessed := rates[rates.pop("untested") > 0.5].groupby("region", sort=False).week.agg(["first", "last"])):
        weeks_named = (f"{first} to {last}{where(name)}" for name, first, last in guessed.itertuples())
        text = (
            f"half of the cases so far lie outside the dates of the tests in {listing(weeks_named, 4)}, so "
            "infected_by_tests is a guess there."
        )
        in_the_answer = (guessed["last"] == rates.groupby("region").week.last()[guessed.index]).any()
        notes.append(warning(f"over {text}") if in_the_answer else f"Over {text}")
    return rates, notes
