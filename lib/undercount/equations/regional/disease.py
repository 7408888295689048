"""The one description of the compartments: S → E → Ip → one of Ia, Ips, Ims, Iss; Iss → H."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from undercount.common.arrays import Array
from undercount.equations import covid

COMPARTMENTS = ("E", "Ip", "Ia", "Ips", "Ims", "Iss")
E, IP, IA, IPS, IMS, ISS = range(len(COMPARTMENTS))
AGE_CLASSES = ("children", "adolescents", "adults", "seniors")
AGE_EDGES = (0, 10, 20, 65)  # the authors' figures match these, although their labels say 0, 11, 19, 65
SEVERE_CONTACTS = 0.25  # share of its contacts that an undetected severe case keeps


@dataclass(frozen=True)
class Disease:
    """Arrays have one value per age class. A stage of mean length d is left with probability 1/d each day."""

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

    @property
    def durations(self) -> Array:
        return np.array([self.latent_days, self.prodromal_days, *[self.infectious_days] * 3, self.admission_days])

    @property
    def branches(self) -> Array:
        """Where people go from Ip: (Ia, Ips, Ims, Iss) × age."""
        symptomatic = np.array([np.maximum(1 - self.mild - self.severe, 0), self.mild, self.severe])
        return np.vstack([np.full_like(self.mild, self.asymptomatic), (1 - self.asymptomatic) * symptomatic])

    def weights(self, tested: Array) -> Array:
        """Infectiousness, (…, compartment, age), given the shares tested, (…, 2): asymptomatic, then symptomatic."""
        shedding = np.ones((len(COMPARTMENTS), len(self.infectiousness)))
        shedding[E], shedding[[IP, IA, IPS]] = 0, self.infectiousness
        free, isolated = shedding.copy(), (1 - self.isolation) * shedding
        free[ISS] *= SEVERE_CONTACTS
        change = np.zeros((2, *free.shape))
        change[0, IA], change[1, IPS:] = (isolated - free)[IA], (isolated - free)[IPS:]
        return free + (tested @ change.reshape(2, -1)).reshape(*tested.shape[:-1], *free.shape)

    @cached_property
    def progression(self) -> Array:
        """The daily transition matrix, from row to column, on states flattened as compartment × age."""
        ages, leave = len(self.mild), 1 / self.durations
        matrix = np.einsum("ij,ab->iajb", np.diag(1 - leave), np.eye(ages))
        matrix[E, :, IP] = leave[E] * np.eye(ages)
        matrix[IP, :, IA:] = leave[IP] * np.einsum("ja,ab->ajb", self.branches, np.eye(ages))
        return matrix.reshape(len(leave) * ages, -1)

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
