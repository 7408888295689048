"""Participatory surveillance: volunteers who report their symptoms each week."""

from itertools import pairwise

import numpy as np
import pandas as pd

from undercount_equations.arrays import Value
from undercount_equations.serology.design import Calibration, Design, share
from undercount_equations.serology.estimate import effective_size
from undercount_equations.serology.intervals import clopper_pearson

SYMPTOMS = (
    "fever",
    "chills",
    "cough",
    "breathless",
    "chest_pain",
    "tired",
    "aches",
    "headache",
    "smell_loss",
    "taste_loss",
    "runny_nose",
    "diarrhoea",
)
STAGES = ("suspect", "consulted", "prescribed", "tested")


def is_suspect(r: pd.DataFrame) -> pd.Series:
    """The case definition of 20 April 2020, from `age` in years, `sudden_symptoms`, `sudden_fever` and SYMPTOMS."""
    over_five = r.age > 5
    respiratory = (r.fever | r.chills) & (r.cough | r.breathless | (r.chest_pain & over_five))
    general = over_five & (r.tired | r.aches | r.headache | (r.smell_loss & ~r.runny_nose) | r.taste_loss)
    digestive = ((r.age >= 80) | (r.age < 18)) & r.diarrhoea
    infant = (r.age < 0.25) & r.fever & (r[list(SYMPTOMS)].sum(axis=1) == 1)
    sudden = r.sudden_symptoms | (r.sudden_fever & r.fever)
    return ((r.sudden_symptoms | r.sudden_fever) & respiratory) | (sudden & (general | digestive | infant))


def weekly_incidence(records: pd.DataFrame, population: pd.Series) -> pd.DataFrame:
    """Percent suspect by `week`, crude and weighted to `population`, whose index names the stratum columns."""
    rows = {}
    for week, reports in records.assign(suspect=is_suspect(records)).groupby("week"):
        cells = reports.groupby(list(population.index.names)).suspect.agg(["size", "sum"])
        tested, positive = cells["size"].to_numpy(), cells["sum"].to_numpy()
        people = np.column_stack([tested - positive, positive])
        everyone = np.ones(len(cells), bool)
        sample = Design(people, people, people, np.zeros(len(cells), int), None)
        found = share(sample, Calibration(population.loc[cells.index].to_numpy() / tested), everyone)
        _, size = effective_size(sample, found, everyone, designed=False)
        rows[week] = (positive.sum() / tested.sum(), found.value, *clopper_pearson(found.value * size, size))
    columns = ["crude", "incidence", "incidence_low", "incidence_high"]
    return 100 * pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("week")


def cascade(counts: dict[str, float]) -> pd.DataFrame:
    """The percentage who go on from each of STAGES to the next, with exact intervals."""
    rows = {}
    for before, after in pairwise(STAGES):
        low, high = clopper_pearson(counts[after], counts[before])
        rows[after] = [counts[after], 100 * (counts[after] / counts[before]), 100 * low, 100 * high]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["people", "percent", "percent_low", "percent_high"])


def implied_incidence(suspect_percent: Value, positivity_percent: float, confirmed_share: float = 1) -> Value:
    """Cases per 100,000. The paper's estimate 1 takes every suspect case; estimate 2 only those a doctor would test."""
    return 1e5 * (suspect_percent / 100) * (positivity_percent / 100) * confirmed_share
