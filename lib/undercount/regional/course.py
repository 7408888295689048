"""What follows an infection in the model, whatever the transmission: who is admitted, and after how long."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from undercount.arrays import Array
from undercount.regional.disease import COMPARTMENTS, COVID, Disease, E
from undercount.regional.model import Schedule, State, expected, next_generation

FRENCH_AGES = np.array([0.115, 0.124, 0.553, 0.208])  # rounded shares of the four classes, INSEE 2020
_HORIZON = 400  # days, far beyond the longest delay allowed


def admitted_share(disease: Disease, population: Array, contacts: Array) -> float:
    """The share of symptomatic cases admitted, once infections have settled into their stable age mix."""
    values, vectors = np.linalg.eig(next_generation(disease, population, contacts))
    mix = np.abs(vectors[:, values.real.argmax()])
    return float(mix @ disease.severe / mix.sum())


class Course(NamedTuple):
    admitted_share: float  # of symptomatic cases
    admission_delay: float  # mean days from onset to admission
    test_delay: float  # mean days from onset to the date that a case carries
    all_infections: bool  # whether asymptomatic infections count as cases

    def kernels(self) -> tuple[Array, Array]:
        """Expected admissions and cases on each day after one infection, cut where under 0.1% of either remains."""
        one = np.ones(1)
        disease = replace(
            COVID,
            mild=0 * one,
            severe=self.admitted_share * one,
            infectiousness=one,
            susceptibility=one,
            admission_days=self.admission_delay,
        )
        idle = Schedule(np.zeros((_HORIZON, 1, 1, 1)), np.zeros((_HORIZON, 1, 2)), np.zeros((_HORIZON, 1, 1)))
        flows, _ = expected(disease, one, idle, State(0 * one, np.eye(len(COMPARTMENTS))[E]))
        onsets = (flows.symptomatic + self.all_infections * flows.asymptomatic)[:, 0]
        wait = stats.nbinom.pmf(np.arange(_HORIZON), 1, 1 / (1 + self.test_delay))
        whole = np.pad([flows.admissions[:, 0], np.convolve(onsets, wait)[:_HORIZON]], ((0, 0), (1, 0)))
        length = 1 + int(np.argmax((whole.cumsum(1) > 0.999 * whole.sum(1, keepdims=True)).all(0)))
        admissions, cases = whole[:, :length] * (whole.sum(1) / whole[:, :length].sum(1))[:, None]
        return admissions, cases
