"""The inputs that Pullano et al. published, as tidy tables with regions by their short names."""

from functools import cache

import numpy as np
import pandas as pd

from undercount.common.france import BY_CODE, PLACES, STUDIED
from undercount.sources.downloads import local
from undercount_equations.arrays import Array

_MODEL, _SURVEILLANCE = "pullano2020/transmission_model/input", "pullano2020/data_surveillance"


def _named(codes: pd.Series) -> pd.Series:
    return codes.astype(int).astype(str).map(BY_CODE).rename("region")


@cache
def population() -> pd.DataFrame:
    """People by region and age class. Regions are matched by code, because one name is misspelt."""
    sheet = pd.read_excel(local(f"{_MODEL}/regional_pop_by_age.xlsx"), index_col=0).T
    return (1e6 * sheet.set_index(_named(sheet.pop("code")))).round().loc[list(STUDIED)]


@cache
def admissions() -> pd.DataFrame:
    """Date × region."""
    rows = pd.read_csv(local(f"{_MODEL}/hospitalizations_by_region.csv"), parse_dates=["date"])
    return rows.assign(region=_named(rows.reg)).pivot(index="date", columns="region", values="hosp_obs")[list(STUDIED)]


@cache
def detected() -> pd.DataFrame:
    """By region and ISO week of onset in 2020. Halves are medians of imputations."""
    rows = pd.read_csv(local(f"{_MODEL}/detected_cases.csv"))
    rows = rows.assign(region=_named(rows.region)).rename(columns={"asympt": "asymptomatic", "sympt": "symptomatic"})
    return rows.set_index(["region", "week"]).sort_index()[["asymptomatic", "symptomatic"]]


def matrices(region: str) -> tuple[Array, Array, Array]:
    """The contact matrices before the lockdown, during it, and for weeks 20 to 27."""
    code = PLACES[region].code
    names = ["baseline", f"LD/LD_region_{code}", *(f"exit/region_{code}_week_{week}" for week in range(20, 28))]
    stack = np.array([np.loadtxt(local(f"{_MODEL}/matrices/{name}.txt")).reshape(4, 4) for name in names])
    return stack[0], stack[1], stack[2:]


@cache
def authors_fit() -> pd.DataFrame:
    """The authors' step 1. Only their own estimator starts from it."""
    sheet = pd.read_excel(local(f"{_MODEL}/params.xlsx")).rename(columns={"alpha_LD": "alpha_lockdown"})
    return sheet.set_index(_named(sheet.pop("region"))).loc[list(STUDIED)]


def declared_delays() -> pd.DataFrame:
    """By week of test, the percentage of cases in each declared interval since onset."""
    sheet = pd.read_excel(local(f"{_SURVEILLANCE}/breakdown_declared_onset_SIDEP.xlsx"), index_col=0)
    return sheet.set_axis(["0–1", "2–4", "5–7", "8–15", "over 15"], axis=1)


def covidnet() -> pd.DataFrame:
    """Participatory surveillance by week. `incidence` and `seeking` are percentages."""
    sheet = pd.read_excel(local(f"{_SURVEILLANCE}/COVIDnet_data.xlsx"), index_col=0)
    incidence = ["incidence", "moving_average", "incidence_low", "incidence_high"]
    cascade = ["seeking", "seeking_low", "seeking_high", "consulted", "prescribed", "tested"]
    return sheet.set_axis(["participants", *incidence, *cascade], axis=1)
