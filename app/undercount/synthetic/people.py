"""Synthetic people: a town, its volunteers, their tests and their contacts."""

import numpy as np
import pandas as pd

from undercount_equations.arrays import Array

RISK = np.repeat([1.6, 1.3, 0.7, 0.4], 2)  # of infection, in each stratum of `town`
_TOWN = pd.Series(
    [58_400, 61_100, 76_300, 74_900, 66_200, 63_500, 57_800, 43_100],
    pd.MultiIndex.from_product([["0-19", "20-44", "45-64", "65+"], ["female", "male"]], names=["age", "sex"]),
    name="population",
)


def town() -> pd.Series:
    """An invented population by age and sex."""
    return _TOWN.copy()


def _volunteers() -> Array:
    """The share of a sample in each stratum of `town`: too many women, too few of the young."""
    keen = town().to_numpy() * np.outer([0.4, 0.8, 1.3, 1.6], [1.3, 0.7]).ravel()
    return keen / keen.sum()


def survey(
    rng: np.random.Generator, people: int, level: float, sensitivity: float = 0.85, specificity: float = 0.99
) -> tuple[pd.DataFrame, float]:
    """Volunteers from `town`, where the young were infected most, and the town's true prevalence."""
    prevalence = level * RISK
    tested = rng.multinomial(people, _volunteers())
    positive = rng.binomial(tested, prevalence * sensitivity + (1 - prevalence) * (1 - specificity))
    return pd.DataFrame({"tested": tested, "positive": positive}, town().index).reset_index(), float(
        np.average(prevalence, weights=town())
    )


def line_list(rng: np.random.Generator, cases: int = 6000, missing: float = 0.34) -> pd.DataFrame:
    """Positive tests from a falling epidemic with a late cluster. `onset` and `symptomatic` are the hidden truth."""
    days = np.arange(84)
    curve = np.exp(-days / 30) + 0.5 * np.exp(-(((days - 52) / 5) ** 2))
    onset = pd.Timestamp("2020-04-27") + pd.to_timedelta(rng.choice(days, cases, p=curve / curve.sum()), "D")
    kind = rng.choice(["after onset", "before onset", "never"], cases, p=[0.6, 0.24, 0.16])
    delay = rng.gamma(1.2, 6 / 1.2, cases)
    wait = np.where(
        kind == "before onset", -rng.geometric(1 / 1.5, cases), np.where(delay < 1, np.rint(delay), np.ceil(delay))
    )
    declared = np.where(kind == "after onset", np.searchsorted([1, 4, 7, 15], wait), -1)
    return pd.DataFrame(
        {
            "region": rng.choice(["North", "South"], cases),
            "date": onset + pd.to_timedelta(wait, "D"),
            "declared": np.where(rng.random(cases) < missing, np.nan, declared),
            "onset": onset,
            "symptomatic": kind != "never",
        }
    )


def symptom_reports(
    rng: np.random.Generator, symptoms: tuple[str, ...], weeks: range, people: int = 7500
) -> tuple[pd.DataFrame, float]:
    """Weekly reports by volunteers from `town`, and the percentage of the town who fall ill each week.

    The ill have a sudden fever with a cough. Others may report any symptom, but none that came suddenly.
    """
    risk, rows = np.repeat([0.022, 0.012, 0.006, 0.003], 2), people * len(weeks)
    stratum = rng.choice(len(risk), rows, p=_volunteers())
    ill = rng.random(rows) < risk[stratum]
    reports = pd.DataFrame(rng.random((rows, len(symptoms))) < 0.03, columns=list(symptoms))
    reports = reports.assign(
        week=np.repeat(weeks, people),
        sudden_symptoms=False,
        sudden_fever=ill,
        fever=reports.fever | ill,
        cough=reports.cough | ill,
    )
    strata = town().index[stratum].to_frame(index=False).rename(columns={"age": "band"})
    return reports.join(strata).assign(age=np.repeat([10, 32, 55, 74], 2)[stratum]), float(
        100 * np.average(risk, weights=town())
    )


def contact_layers() -> dict[str, Array]:
    """Invented symmetric layers for children, adolescents, adults and seniors."""
    return {
        "home": np.array([[6, 3, 4, 0.5], [3, 8, 3, 0.5], [4, 3, 3, 1], [0.5, 0.5, 1, 4]]),
        "school": np.array([[30, 2, 1, 0], [2, 60, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]]),
        "work": np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, 1, 12, 1], [0, 0, 1, 0]]),
        "community": np.array([[5, 2, 3, 1], [2, 15, 4, 1], [3, 4, 6, 5], [1, 1, 5, 10]]),
    }


def clustered_survey(rng: np.random.Generator, level: float, sensitivity: float, specificity: float) -> pd.DataFrame:
    """60 villages in two design strata, whose true prevalence is `level` on average.

    Towns hold a quarter of the people and half of the sample, and were infected twice as often. Villages differ by
    about half of their mean, and weights vary with the village's size and between people.
    """
    town, people = np.repeat([True, False], 30), 40
    mean = level * np.where(town, 1.6, 0.8)
    alike = np.maximum((1 - mean) / (0.25 * mean) - 1, 4)
    infected = rng.random((people, len(town))) < rng.beta(mean * alike, (1 - mean) * alike)
    weight = np.where(town, 1, 3) * rng.gamma(10, size=len(town)) * rng.gamma(10, size=infected.shape)
    columns = {
        "area": np.where(town, "town", "country"),
        "village": np.arange(len(town)),
        "weight": weight,
        "result": rng.random(infected.shape) < np.where(infected, sensitivity, 1 - specificity),
    }
    return pd.DataFrame({name: np.broadcast_to(values, infected.shape).ravel() for name, values in columns.items()})
