"""`detection` in any country of the WHO's file, and against national serosurveys."""

import re
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

import undercount
from undercount.backcalculation.flags import FEW
from undercount.common.errors import InputError
from undercount.common.notes import Kind, of_kind
from undercount.common.sweep import sweep
from undercount.common.text import factor
from undercount.reader.cells import calendar
from undercount.sources import world
from undercount.sources.world import code_of, names

__all__ = ["code_of", "names"]

VALID_UNTIL = "2021-03-31"  # the last surveys that set or tested a constant were under way; vaccination followed
ANTIBODY_DAYS = 14  # a survey is compared with the share infected this long before its middle day
AFTER_SURVEY = pd.Timedelta(weeks=6)  # the deaths of the people infected by then have been counted
ENDS = ("", "_low", "_high")


def detection(
    code: str, end: str | date = VALID_UNTIL, people: float = 0, tests: bool = True, **options: object
) -> undercount.Detection:
    """From the country's deaths and ages, up to `end`. `people` serves where the UN gives no ages."""
    population, counts = world.population(code), world.counts(code)
    if population is None and not people:
        raise InputError(f"The UN's file has no population for {names()[code]}. Give it in the parameter people.")
    if population is None:
        population = pd.DataFrame({"population": [people]})
    return undercount.detection(
        cases=counts[["week_ending", "cases"]],
        deaths=counts[["week_ending", "deaths"]],
        population=population,
        end=last_day(code, end),
        tests=world.tests(code, population.population.sum()) if tests else None,
        **{"cases_are": "all", "test_delay": 2, "not_cumulative": True, "absent": "zero", "refit": False} | options,  # type: ignore[arg-type]
    )


def has_ages(code: str) -> bool:
    return world.population(code) is not None


def last_day(code: str, until: str | date) -> pd.Timestamp:
    """`detection` would refuse the same dates, but in terms of files and flags."""
    counts = world.counts(code)
    refusal = InputError(f"Parameter until cannot be {until!r}: give a date from 2020 to 2024, such as {VALID_UNTIL}.")
    try:
        last = calendar.given_date("end", until, None)
    except InputError:
        raise refusal from None
    if last > counts.week_ending.min() + pd.DateOffset(years=calendar.MAX_YEARS):
        raise refusal
    if counts.deaths[counts.week_ending <= last].sum() < FEW:
        raise InputError(
            f"{names()[code]} had reported under {FEW} deaths by {last:%Y-%m-%d}, which is too few to fit. "
            "Give a later date in the parameter until, or choose another place."
        )
    return last


def without_flags(text: str) -> str:
    """A message of `detection`, for a notebook: `--deaths-recorded` becomes the argument `deaths_recorded`."""
    return re.sub(r"(?<=\s)--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), text)


def surveys() -> pd.DataFrame:
    """`calibrates` marks every other country of each income group, by its code. The rest test what those set."""
    rows = world.serosurveys()
    rank = rows.groupby("high_income").iso2.rank(method="dense")
    return rows.assign(calibrates=rank % 2 == 1, name=rows.iso2.map(names()))


def on_dates(found: undercount.Detection, column: str, dates: pd.Series) -> dict[str, pd.Series]:
    """A column and its interval, read between the weeks' last days."""
    sundays = pd.to_datetime(found.rates.week + "-7", format="%G-W%V-%u")
    wanted, known = ((each - sundays.iloc[0]).dt.days for each in (dates - pd.Timedelta(days=ANTIBODY_DAYS), sundays))
    return {end: pd.Series(np.interp(wanted, known, found.rates[column + end]), dates.index) for end in ENDS}


def _country(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    code, end = rows.iso2.iloc[0], rows.date.max() + AFTER_SURVEY
    alone = detection(code, end, tests=False, seed=seed)
    columns = {f"deaths{end}": values for end, values in on_dates(alone, "infected", rows.date).items()}
    if len(rows) > 1:
        first = rows[["date", "prevalence", "prevalence_low", "prevalence_high"]][:1]
        anchored = detection(code, end, tests=False, seed=seed, serology=first)
        columns |= {f"anchored{end}": values for end, values in on_dates(anchored, "infected", rows.date[1:]).items()}
    return rows.assign(**columns, warned=bool(of_kind(alone.notes, Kind.YOUNG)))


def beside(rows: pd.DataFrame, seed: int, workers: int = 1) -> pd.DataFrame:
    """Each survey with our estimate from `deaths`, and with one that is `anchored` on its country's first round."""
    tasks = [(own, seed) for _, own in rows.groupby("iso2")]
    return pd.concat(sweep(_country, tasks, "", workers))


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """By method and income group. The error is a factor, and the width is the interval's high over its low."""
    found = {}
    for method in rows.columns.intersection(["deaths", "anchored", "tests"]):
        for high_income, own in rows.dropna(subset=method).groupby("high_income"):
            low, high = own[f"{method}_low"], own[f"{method}_high"]
            found[method, "high" if high_income else "other"] = {
                "countries": own.iso2.nunique(),
                "surveys": len(own),
                "error": factor(own[method] / own.prevalence).median(),
                "covered": 100 * own.prevalence.between(low, high).mean(),
                "lower_end_holds": 100 * (low <= own.prevalence).mean(),
                "width": (high / low).median(),
            }
    return (
        pd.DataFrame.from_dict(found, orient="index")
        .rename_axis(["method", "income"])
        .sort_index(level=1, sort_remaining=False)
    )


def against_a_constant(rows: pd.DataFrame) -> pd.DataFrame:
    """The median error, as a factor, by survey and by country, in the countries that set no constant.

    The `constant` guesses one share for a whole income group: the median of the group's other countries.
    """
    known = rows[rows.calibrates].groupby(["high_income", "iso2"]).prevalence.median().groupby("high_income").median()
    tested = rows[~rows.calibrates].assign(constant=rows.high_income.map(known))
    found = {}
    for (high_income, group), method in product(tested.groupby("high_income"), ("deaths", "tests", "constant")):
        errors = factor(group[method] / group.prevalence).dropna()
        found["high" if high_income else "other", method] = {
            "guess": known[high_income] if method == "constant" else np.nan,
            "by_survey": errors.median(),
            "by_country": errors.groupby(group.iso2).median().median(),
        }
    return pd.DataFrame(found).T.rename_axis(["income", "method"]).sort_index(level=0, sort_remaining=False)


def readable_against_a_constant(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.reset_index()
    guess = rows.method.mask(rows.method == "constant", rows.guess.map("a constant guess of {:.0%}".format))
    errors = {"Median error by survey (factor)": rows.by_survey, "By country": rows.by_country}
    return pd.DataFrame({"Income": rows.income, "From": guess, **errors}).round(1)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """`scores`, with headings in words."""
    methods = {"deaths": "deaths", "anchored": "deaths and a first survey", "tests": "tests"}
    headings = {"error": "Median error (factor)", "covered": "Survey inside the interval (%)"}
    headings |= {"lower_end_holds": "Survey above its lower end (%)", "width": "Interval, high ÷ low"}
    table = table.round({"covered": 0, "lower_end_holds": 0, "width": 1}).rename(index=methods, level="method")
    headings |= {"countries": "Countries", "surveys": "Surveys"}
    return table[list(headings)].rename(columns=headings).rename_axis(["From", "Income"])
