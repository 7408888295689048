"""The one description of the compartments of Pullano et al., Nature 590 (2021).

S is susceptible, E exposed, and Ip prodromal. A case is then asymptomatic (Ia), paucisymptomatic (Ips), mild (Ims) or
severe (Iss), and ends in hospital (H) or recovered (R). Infection, S → E, is in `model`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from undercount_equations import covid
from undercount_equations.arrays import Array, Value

COMPARTMENTS = ("E", "Ip", "Ia", "Ips", "Ims", "Iss")
E, IP, IA, IPS, IMS, ISS = range(len(COMPARTMENTS))
AGE_CLASSES = ("children", "adolescents", "adults", "seniors")
AGE_EDGES = (0, 10, 20, 65)  # the authors' figures match these, although their labels say 0, 11, 19, 65
SEVERE_CONTACTS = 0.25  # share of its contacts that an undetected severe case keeps


class Transition(NamedTuple):
    source: str
    target: str
    days: float  # the mean stay in the source, which is left with probability 1 / days each day
    share: Value = 1.0  # of those who leave it, by age


@dataclass(frozen=True)
class Disease:
    """Arrays have one value per age class."""

    mild: Array  # share of symptomatic cases
    severe: Array  # share of symptomatic cases, all admitted; the rest are paucisymptomatic
    infectiousness: Array  # of Ip, Ia and Ips, relative to Ims
    susceptibility: Array
    asymptomatic: float = covid.ASYMPTOMATIC
    latent_days: float = covid.LATENT_DAYS
    prodromal_days: float = covid.PRODROMAL_DAYS
    infectious_days: float = 2.3
    admission_days: float = covid.ADMISSION_DAYS  # from onset
    isolation: float = 0.9  # share of its contacts that a detected case gives up

    @cached_property
    def transitions(self) -> list[Transition]:
        symptomatic = 1 - self.asymptomatic
        few_symptoms = np.maximum(1 - self.mild - self.severe, 0)
        return [
            Transition("E", "Ip", self.latent_days),
            Transition("Ip", "Ia", self.prodromal_days, self.asymptomatic),
            Transition("Ip", "Ips", self.prodromal_days, symptomatic * few_symptoms),
            Transition("Ip", "Ims", self.prodromal_days, symptomatic * self.mild),
            Transition("Ip", "Iss", self.prodromal_days, symptomatic * self.severe),
            Transition("Ia", "R", self.infectious_days),
            Transition("Ips", "R", self.infectious_days),
            Transition("Ims", "R", self.infectious_days),
            Transition("Iss", "H", self.admission_days),
        ]

    @cached_property
    def durations(self) -> Array:
        """The mean days in each of COMPARTMENTS."""
        days = {each.source: each.days for each in self.transitions}
        return np.array([days[name] for name in COMPARTMENTS])

    @property
    def branches(self) -> Array:
        """Where people go from Ip: (Ia, Ips, Ims, Iss) × age."""
        return np.array([each.share * np.ones(len(self.mild)) for each in self.transitions if each.source == "Ip"])

    @cached_property
    def progression(self) -> Array:
        """The daily transition matrix, from row to column, on states flattened as compartment × age."""
        ages = len(self.mild)
        matrix = np.einsum("ij,ab->iajb", np.diag(1 - 1 / self.durations), np.eye(ages))  # those who stay
        for source, target, days, share in self.transitions:
            if target in COMPARTMENTS:
                matrix[COMPARTMENTS.index(source), :, COMPARTMENTS.index(target)] = share / days * np.eye(ages)
        return matrix.reshape(len(COMPARTMENTS) * ages, -1)

    def weights(self, tested: Array) -> Array:
        """Infectiousness, (…, compartment, age), given the shares tested, (…, 2): asymptomatic, then symptomatic."""
        undetected, change = self._undetected_and_change
        return undetected + (tested @ change.reshape(2, -1)).reshape(*tested.shape[:-1], *undetected.shape)

    @cached_property
    def _undetected_and_change(self) -> tuple[Array, Array]:
        """The infectiousness of cases that nobody found, and what finding each of the two kinds adds to it."""
        shedding = np.ones((len(COMPARTMENTS), len(self.infectiousness)))
        shedding[E] = 0
        shedding[[IP, IA, IPS]] = self.infectiousness
        isolated = (1 - self.isolation) * shedding
        undetected = shedding.copy()
        undetected[ISS] *= SEVERE_CONTACTS
        change = np.zeros((2, *shedding.shape))
        change[0, IA] = (isolated - undetected)[IA]
        change[1, IPS:] = (isolated - undetected)[IPS:]
        return undetected, change

    def with_severity(self, factor: float) -> "Disease":
        """More or fewer of the cases with clear symptoms are admitted."""
        severe = np.minimum(factor * self.severe, self.mild + self.severe)
        return replace(self, severe=severe, mild=self.mild + self.severe - severe)

    def regrouped(self, shares: Array) -> "Disease":
        """The same disease in other age bands; `shares[band, class]` is the part of a band that lies in a class."""
        names = ("mild", "severe", "infectiousness", "susceptibility")
        return replace(self, **{name: shares @ getattr(self, name) for name in names})


COVID = Disease(  # the constants behind the authors' published inputs, for AGE_CLASSES
    mild=np.array([0, 0, 0.76, 0.53]),
    severe=np.array([0, 0, 0.04, 0.27]),
    infectiousness=np.array([0.25, 0.55, 0.55, 0.55]),
    susceptibility=np.array([0.5, 0.5, 1, 1]),
)
