"""England's seven NHS regions from March 2020 to February 2022, as the tables that `detection` takes."""

from functools import cache

import pandas as pd

from undercount.sources.downloads import local

PEOPLE = {  # ONS estimates for mid-2020
    "East of England": 6_563_018,
    "London": 9_002_488,
    "Midlands": 10_658_558,
    "North East and Yorkshire": 8_639_006,
    "North West": 7_087_447,
    "South East": 8_933_822,
    "South West": 5_665_799,
}


@cache
def _regional() -> pd.DataFrame:
    rows = pd.read_csv(local("england/england_region_data.csv"), parse_dates=["date"])
    return rows.assign(region=rows.region.map({name.lower().replace(" ", "_"): name for name in PEOPLE}))


def _columns(**names: str) -> pd.DataFrame:
    rows = _regional()
    return rows[["date", "region"]].assign(**{role: rows[name] for role, name in names.items()}).dropna()


def population() -> pd.DataFrame:
    return pd.DataFrame({"region": list(PEOPLE), "population": list(PEOPLE.values())})


def admissions() -> pd.DataFrame:
    return _columns(admissions="phe_admissions")


def deaths() -> pd.DataFrame:
    """In every place of death. An empty cell is 0."""
    places = _regional()[["ons_death_hospital", "ons_death_carehome", "ons_death_noncarehome"]]
    return _regional()[["date", "region"]].assign(deaths=places.sum(axis=1))


def community_cases() -> pd.DataFrame:
    """Positive PCR tests outside hospitals ("pillar 2"), the only cases that the file has by region."""
    return _columns(cases="pillar2_positives_pcr_all")


def community_tests() -> pd.DataFrame:
    """The PCR tests behind `community_cases`."""
    rows = _columns(positive="pillar2_positives_pcr_all", negative="pillar2_negatives_total_pcr")
    return rows[["date", "region"]].assign(tests=rows.positive + rows.negative)


def national_cases() -> pd.Series:
    """All cases, by date of specimen."""
    rows = pd.read_csv(local("england/England_cases.csv"), parse_dates=["date"], index_col="date")
    return rows.newCasesBySpecimenDate.sort_index()


def swabs(survey: str) -> pd.DataFrame:
    """`REACT` by week or `ONS` by fortnight, each dated by its middle day."""
    return _columns(tested=f"{survey.lower()}_samples", positive=f"{survey.lower()}_positive").query("tested > 0")
