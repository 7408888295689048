"""The second opinion: the share infected from cases and tests alone. It stays out of the fit."""

import numpy as np
import pandas as pd

from undercount.common.arrays import Array
from undercount.common.text import listing
from undercount.equations import power_law
from undercount.equations.backcalculation import antibodies, reinfection
from undercount.equations.backcalculation.model import Assumptions
from undercount.equations.backcalculation.unknowns import Region
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.notes import where
from undercount.methods.epidemic.reading import Files
from undercount.reader.cells import calendar

LAG = 7  # days from an infection to its report, as when the law was calibrated


def daily(rows: pd.DataFrame, days: Array) -> Array:
    """Counts a day. Gaps are bridged by straight lines, and the days beyond the ends take the nearest value."""
    rows = rows.sort_values("start")
    first, span = preparing.day_numbers(rows.start), rows.span.to_numpy(int)
    covered = np.concatenate([np.arange(day, day + length) for day, length in zip(first, span, strict=True)])
    return np.interp(days, covered, np.repeat(rows["count"].to_numpy(float) / span, span))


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
    factors = {"": 1, "_low": 1 / power_law.WITHIN, "_high": power_law.WITHIN}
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


def _fewer_than_cases(tests: pd.DataFrame, cases: pd.DataFrame) -> bool:
    days = preparing.day_numbers(tests.start)
    return bool(daily(tests, days).sum() < daily(cases, days).sum() / 2)


def added(
    rates: pd.DataFrame, files: Files, regions: list[Region], assumed: Assumptions
) -> tuple[pd.DataFrame, list[str]]:
    """`rates` with the second opinion if there are tests, and the notes on it."""
    if not files.tests:
        return rates, []
    cases, found = {place.name: place.counts["cases"] for place in files.places}, []
    earlier = 0 if assumed.earlier == antibodies.UNKNOWN_EARLIER else assumed.earlier.value
    too_few = [name for name, tests in files.tests.items() if _fewer_than_cases(tests, cases[name])]
    notes = [
        f"Warning: there are far fewer tests than cases{where(name)}, so they give no second opinion. Give counts "
        "of tests, not tests per head."
        for name in too_few
    ]
    for region in regions:
        if region.name in files.tests and region.name not in too_few:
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
        notes.append(
            f"Over half of the cases so far lie outside the dates of the tests in {listing(weeks_named, 4)}, so "
            "infected_by_tests is a guess there."
        )
    return rates, notes
