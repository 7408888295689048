"""The method for users' data, applied to Santé publique France's open files."""

import pandas as pd

from undercount import api
from undercount.inputs import pullano, spf
from undercount.inputs.series import read_counts
from undercount.regional import contacts, weekly_rates
from undercount.regional.disease import AGE_EDGES, COVID


def published_counts(role: str) -> pd.DataFrame:
    """Admissions or positive tests, date × region."""
    counts = read_counts(spf.path(spf.ADMISSIONS if role == "admissions" else spf.TESTS), role, None, True)
    return counts.rows.pivot(index="start", columns="region", values="count").rename(columns=counts.names)


def detection(admission_delay: float, test_delay: float, seed: int) -> api.Detection:
    """For the paper's 12 regions, with its populations and its pre-epidemic contacts."""
    people = pullano.population().set_axis(AGE_EDGES, axis=1).rename_axis(columns="age")
    per_person = contacts.per_person(pullano.matrices("IDF")[0], people.sum().to_numpy())
    return api.detection(
        spf.path(spf.ADMISSIONS),
        spf.path(spf.TESTS),
        people.stack().rename("population").reset_index(),
        contacts=pd.DataFrame(per_person, AGE_EDGES, AGE_EDGES),
        cases_are="all",
        admission_delay=admission_delay,
        test_delay=test_delay,
        seed=seed,
    )


def points(rates: pd.DataFrame, first_week: str, last_week: str) -> pd.DataFrame:
    """Points for the power law, with the incidence of symptomatic cases. Weeks over 100% stay, uncapped."""
    weeks = rates[rates.week.between(first_week, last_week) & weekly_rates.supported(rates)]
    return weeks[["region", "week"]].assign(
        incidence=(1 - COVID.asymptomatic) * weeks.incidence, percent=100 * weeks.rate_raw
    )
