"""Ages: who lives in a region, who is infected there, and which bands the files have in common."""

from functools import reduce

import numpy as np
import pandas as pd

from undercount.backcalculation.severity import YEARS
from undercount.reader.counts.mixing import Mixing
from undercount_equations.arrays import Array
from undercount_equations.regional import contacts
from undercount_equations.regional.disease import AGE_EDGES, COVID
from undercount_equations.regional.model import next_generation

FRENCH_AGES = np.array([0.115, 0.124, 0.553, 0.208])  # rounded shares of AGE_EDGES, INSEE 2020
_ALIVE = np.interp(YEARS + 0.5, [65, 100], [1, 0])  # within a band, ages are even up to 65 and then thin out
MOST_SURVEY_BANDS = 10


def _band_of_each_year(lows: Array) -> Array:
    return np.maximum(np.searchsorted(lows, YEARS + 0.5, side="right") - 1, 0)


def known(people: pd.Series, mixing: Mixing | None) -> bool:
    """Whether the population's ages were given, or come with a country's contacts."""
    return list(people.index) != [0] or bool(mixing and mixing.pyramid is not None)


def pyramid(people: pd.Series, mixing: Mixing | None) -> Array:
    """People in each of YEARS, from people by the lowest age of each band."""
    lows, sizes = np.minimum(people.index.to_numpy(float), YEARS[-1]).astype(int), people.to_numpy()
    if len(lows) == 1 and lows[0] == 0:
        lows, shares = np.array(AGE_EDGES), FRENCH_AGES
        if mixing and mixing.pyramid is not None:
            lows, shares = mixing.ages.astype(int), mixing.pyramid
        sizes = sizes[0] * shares / shares.sum()
    lows, merged = np.unique(lows, return_inverse=True)
    band, alive = _band_of_each_year(lows), _ALIVE * np.where(lows[0] <= YEARS, 1, 1e-9)
    return np.maximum(alive * (np.bincount(merged, sizes) / np.bincount(band, alive))[band], 1e-9)


def exposed(people: Array, mixing: Mixing | None) -> Array:
    """The share of infections in each of YEARS. Without contacts, every age is as likely to be infected.

    Contacts give a stable mix, which holds only while an epidemic grows unchecked. Over a whole wave attack rates
    are flatter, so we assume a mix halfway from even to stable, in the logarithm.
    """
    if not mixing:
        return people / people.sum()
    band = _band_of_each_year(mixing.ages)
    sizes = np.maximum(np.bincount(band, people, len(mixing.ages)), 1e-9)
    matrix = contacts.symmetric(mixing.contacts, sizes if mixing.pyramid is None else mixing.pyramid)
    disease = COVID.regrouped(contacts.overlap(mixing.ages, np.array(AGE_EDGES)))
    values, vectors = np.linalg.eig(next_generation(disease, sizes, matrix))
    stable_attack_rate = np.abs(vectors[:, values.real.argmax()]) / sizes
    infections = np.maximum(people * np.sqrt(stable_attack_rate)[band], 1e-30)
    return infections / infections.sum()


def shared(*lows: Array) -> Array:
    """The bands that can be made from each file's by adding up, so that no count has to be split."""
    return reduce(np.intersect1d, lows)


def of_surveys(rows: pd.DataFrame) -> Array:
    """Bands with an edge wherever a survey has one, or decades if those would be many."""
    edges = np.union1d(0, rows[["low", "high"]].to_numpy().ravel())
    edges = edges[edges < len(YEARS)].astype(int)
    return edges if len(edges) <= MOST_SURVEY_BANDS else np.unique(edges // 10 * 10)


def merged(by_age: pd.DataFrame, lows: Array) -> Array:
    """Group × row, from a column for each band of a file. Ages under the first of `lows` are left out."""
    belongs = np.searchsorted(lows, by_age.columns.to_numpy(int), side="right") - 1
    return (belongs == np.arange(len(lows))[:, None]) @ by_age.to_numpy(float).T
