"""Any country's weekly cases and deaths (WHO), people by age (UN) and tests (Our World in Data).

Each publisher uses another kind of ISO code. Here a country goes by the WHO's, of two letters.
"""

from functools import cache

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.sources.bundled import DATA
from undercount.sources.downloads import local

WHO = "world/WHO-COVID-19-global-data.csv"
_TESTS = "world/daily-tests-per-thousand-people-smoothed-7-day.csv"
_ONLY_EMPTY = {"keep_default_na": False, "na_values": [""]}  # Namibia's code is NA


@cache
def _codes() -> pd.DataFrame:
    return pd.read_csv(DATA / "country_codes.csv", index_col="iso2", **_ONLY_EMPTY)


@cache
def _reports() -> pd.DataFrame:
    return pd.read_csv(local(WHO), parse_dates=["Date_reported"], **_ONLY_EMPTY).dropna(subset="Country_code")


@cache
def _people() -> pd.Series:
    """In 2020, by code and age band."""
    women, men = (
        pd.read_csv(local(f"world/pop{sex}.txt"), sep="\t", index_col=["country_code", "age"]) for sex in "FM"
    )
    return (1000 * (women["2020"] + men["2020"])).round().sort_index(level=0, sort_remaining=False)


@cache
def _tests() -> pd.DataFrame:
    rows = pd.read_csv(local(_TESTS), header=0, names=["name", "iso3", "date", "per_thousand", "unit"])
    return rows.assign(date=pd.to_datetime(rows.date, format="%m/%d/%y")).dropna(subset="per_thousand")


@cache
def names() -> pd.Series:
    """The WHO's, by code."""
    return _reports().groupby("Country_code").Country.first().sort_values()


def code_of(place: str) -> str:
    """From a code, a name, or the start of only one name."""
    wanted, known = place.strip().casefold(), names().str.casefold()
    for found in (known.index.str.casefold() == wanted, known == wanted, known.str.startswith(wanted)):
        if found.sum() == 1:
            return str(known.index[found][0])
    near = names()[known.str.contains(wanted[:4], regex=False)]
    advice = f"Did you mean {listing(near, 5)}?" if len(near) else "Give its English name or its code, such as KE."
    raise InputError(f"Parameter place: {place!r} is not one country of the WHO's file. {advice}")


def counts(code: str) -> pd.DataFrame:
    """An empty cell means that none were reported."""
    rows = _reports()[_reports().Country_code == code]
    columns = {"Date_reported": "week_ending", "New_cases": "cases", "New_deaths": "deaths"}
    return rows[list(columns)].rename(columns=columns).fillna(0)


def population(code: str) -> pd.DataFrame | None:
    """The UN gives no ages for countries of under 90,000 people."""
    un_code = _codes().un_code.get(code)
    return _people()[un_code].rename("population").reset_index() if un_code in _people() else None


def tests(code: str, people: float) -> pd.DataFrame | None:
    """A day, as seven-day means. Some countries counted tests, and others samples or people."""
    rows = _tests()[_tests().iso3 == _codes().iso3.get(code)]
    return pd.DataFrame({"date": rows.date, "tests": rows.per_thousand * people / 1000}) if len(rows) else None


def serosurveys() -> pd.DataFrame:
    """Published national surveys, each dated by its middle day."""
    rows = pd.read_csv(DATA / "national_serosurveys.csv", parse_dates=["start_date", "end_date"], **_ONLY_EMPTY)
    middle = (rows.start_date + (rows.end_date - rows.start_date) / 2).dt.floor("D")
    return rows.assign(date=middle, high_income=rows.high_income == "yes")
