"""Synthetic data with a known truth. Nothing here imports the models that it is used to test."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from undercount.arrays import Array

ADMITTED_SHARE = 0.08  # of symptomatic cases


def _delay(mean: float, shape: float) -> Array:
    """A Gamma delay rounded to whole days."""
    mass = np.diff(stats.gamma.cdf(np.arange(41) - 0.5, shape, scale=mean / shape))
    return mass / mass.sum()


def _later(counts: Array, delay: Array, rng: np.random.Generator) -> Array:
    """Move each person to a later day."""
    moved = rng.multinomial(counts, delay)
    return np.bincount(np.add.outer(np.arange(len(counts)), np.arange(len(delay))).ravel(), moved.ravel())[
        : len(counts)
    ].astype(int)


class Epidemic(NamedTuple):
    admissions: pd.DataFrame
    cases: pd.DataFrame
    truth: pd.DataFrame  # by ISO week: `symptomatic` cases, and `truth`, the chance that one is detected


def epidemic(rng: np.random.Generator, days: int = 280, level: float = 1500, start: str = "2021-09-06") -> Epidemic:
    """A renewal process, seen from mid-epidemic, with a wave every 20 weeks or so and about `level` infections a day.

    Its delays are Gamma, where the fitted model's are geometric; their means are the same. Admissions are reported
    with a weekday pattern and day-to-day noise. The detection rate drifts between 12% and 60%.
    """
    lead, generation = 60, _delay(6, 4)
    time = np.arange(-lead, days)
    target = np.log(level) + rng.uniform(1.0, 1.5) * np.sin(
        2 * np.pi * time / rng.uniform(130, 150) + rng.uniform(-1, 0)
    )
    infections = np.zeros(len(generation) + len(time), int)
    infections[: len(generation)] = np.exp(target[0])
    for day, goal in enumerate(target, len(generation)):  # people relax and take care by turns, which steers R
        pressure = infections[day - len(generation) + 1 : day][::-1] @ generation[1:] + 1
        infections[day] = rng.poisson(pressure * (np.exp(goal) / pressure) ** 0.6)
    onsets = _later(rng.binomial(infections[len(generation) :], 0.6), _delay(5.2, 4), rng)
    admitted = _later(rng.binomial(onsets, ADMITTED_SHARE), _delay(2.3, 2), rng)[lead:]
    dates, onsets = pd.date_range(start, periods=days), onsets[lead:]
    reporting = np.array([1.15, 1.1, 1.05, 1.05, 1.05, 0.85, 0.75])[dates.day_of_week] * rng.gamma(100, 1 / 100, days)
    chance = 0.36 - 0.24 * np.cos(2 * np.pi * np.arange(days) / rng.uniform(300, 500) + rng.uniform(0, 1))
    weeks = (
        pd.DataFrame({"symptomatic": onsets, "truth": onsets * chance})
        .groupby(dates.strftime("%G-W%V").rename("week"))
        .sum()
    )
    return Epidemic(
        pd.DataFrame({"date": dates, "admissions": np.rint(admitted * reporting).astype(int)}),
        pd.DataFrame({"date": dates, "cases": rng.binomial(onsets, chance)}),
        weeks.assign(truth=weeks.truth / weeks.symptomatic).reset_index(),
    )


def town() -> pd.Series:
    """An invented population by age and sex."""
    index = pd.MultiIndex.from_product([["0-19", "20-44", "45-64", "65+"], ["female", "male"]], names=["age", "sex"])
    return pd.Series([58_400, 61_100, 76_300, 74_900, 66_200, 63_500, 57_800, 43_100], index, name="population")


def _volunteers() -> Array:
    """The share of a sample in each stratum of `town`: too many women, too few of the young."""
    keen = town().to_numpy() * np.outer([0.4, 0.8, 1.3, 1.6], [1.3, 0.7]).ravel()
    return keen / keen.sum()


def survey(
    rng: np.random.Generator, people: int, level: float, sensitivity: float = 0.85, specificity: float = 0.99
) -> tuple[pd.DataFrame, float]:
    """Volunteers from `town`, where the young were infected most, and the town's true prevalence."""
    prevalence = level * np.repeat([1.6, 1.3, 0.7, 0.4], 2)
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


def examples() -> dict[str, pd.DataFrame]:
    """The files of `data/examples`."""
    rng = np.random.default_rng(2020)
    rounds = {number: survey(rng, 3000, level) for number, level in ((1, 0.03), (2, 0.06), (3, 0.1))}
    regions = {"Synthetic North": epidemic(rng, level=900), "Synthetic South": epidemic(rng, level=300)}

    def stacked(tables: dict[object, pd.DataFrame], name: str) -> pd.DataFrame:
        return pd.concat(tables, names=[name]).reset_index(0)

    return {
        "survey": stacked({number: table for number, (table, _) in rounds.items()}, "round"),
        "survey_population": town().reset_index(),
        "survey_truth": pd.DataFrame({"round": list(rounds), "truth": [truth for _, truth in rounds.values()]}),
        **{
            name: stacked({region: getattr(one, name) for region, one in regions.items()}, "region")
            for name in Epidemic._fields
        },
        "population": stacked(
            {
                region: (town() * size).groupby("age").sum().reset_index()
                for region, size in zip(regions, (8, 3), strict=True)
            },
            "region",
        ),
    }
