"""The transmission model, a day at a time: stochastic runs in one batch, and their expected-value recursion."""

from typing import NamedTuple

import numpy as np

from undercount.common.arrays import Array
from undercount.equations.regional.disease import COMPARTMENTS, IA, IP, IPS, ISS, Disease, E


class Schedule(NamedTuple):
    """The regime of the step that produces each day. The axes start with day × batch."""

    transmission: Array  # β·α·C, age × age
    tested: Array  # π of asymptomatic and of symptomatic cases
    seeds: Array  # people moved from S to Ip on that day, by age

    def then(self, later: "Schedule") -> "Schedule":
        return Schedule(*(np.concatenate(pair) for pair in zip(self, later, strict=True)))


class Flows(NamedTuple):
    """New people, day × batch, summed over ages."""

    infections: Array
    asymptomatic: Array  # entries into Ia
    symptomatic: Array  # entries into Ips, Ims and Iss: onsets
    admissions: Array  # entries into H

    def then(self, later: "Flows") -> "Flows":
        return Flows(*(np.concatenate(pair) for pair in zip(self, later, strict=True)))


class State(NamedTuple):
    susceptible: Array  # batch × age
    infected: Array  # batch × (compartment · age)


def _force(disease: Disease, population: Array, schedule: Schedule) -> Array:
    """The matrix that turns the infected into −λ: day × batch × age × (compartment · age)."""
    contacts = schedule.transmission * (-disease.susceptibility[:, None] / population.sum())
    days, batch, ages, _ = contacts.shape
    for_each_compartment = np.tile(np.eye(ages), len(COMPARTMENTS))  # repeats the columns faster than np.tile does
    force = (contacts.reshape(-1, ages) @ for_each_compartment).reshape(days, batch, ages, -1)
    force *= disease.weights(schedule.tested).reshape(days, batch, 1, -1)
    return force


def expected(
    disease: Disease, population: Array, schedule: Schedule, state: State | None = None
) -> tuple[Flows, State]:
    """Replace every draw by its mean, for a batch of schedules. Also returns the last state, to carry on from."""
    force, progression = _force(disease, population, schedule), disease.progression
    days, batch, ages, width = force.shape
    infected, infections = np.zeros((days + 1, batch, width)), np.zeros((days, batch, ages))
    susceptible = np.ones((batch, 1)) * (state.susceptible if state else population)
    infected[0] = state.infected if state else 0
    seeded = set(np.nonzero(schedule.seeds)[0].tolist())
    for day in range(days):
        lost = np.multiply(susceptible, np.expm1((force[day] @ infected[day, :, :, None])[..., 0]), out=infections[day])
        susceptible += lost
        np.dot(infected[day], progression, out=infected[day + 1])[:, :ages] -= lost
        if day in seeded:
            susceptible -= schedule.seeds[day]
            infected[day + 1, :, ages : 2 * ages] += schedule.seeds[day]
    onsets, admissions = (infected[:-1, :, c * ages : (c + 1) * ages].sum(-1) / disease.durations[c] for c in (IP, ISS))
    flows = Flows(-infections.sum(-1), disease.asymptomatic * onsets, (1 - disease.asymptomatic) * onsets, admissions)
    return flows, State(susceptible, infected[-1])


class Runs(NamedTuple):
    """The people of many stochastic runs."""

    susceptible: Array  # age × run
    infected: Array  # compartment × age × run


def untouched(population: Array, runs: int) -> Runs:
    """Before the first infection."""
    susceptible = np.repeat(np.rint(population).astype(int)[:, None], runs, axis=1)
    return Runs(susceptible, np.zeros((len(COMPARTMENTS), len(population), runs), int))


def simulate(disease: Disease, population: Array, schedule: Schedule, runs: int, rng: np.random.Generator) -> Flows:
    """`runs` stochastic epidemics under one schedule."""
    return carry_on(disease, population, schedule, untouched(population, runs), rng)[0]


def carry_on(
    disease: Disease, population: Array, schedule: Schedule, start: Runs, rng: np.random.Generator
) -> tuple[Flows, Runs]:
    """Continue the runs through a schedule. All of a day's moves are drawn before any is applied."""
    force, seeds = _force(disease, population, schedule)[:, 0], np.rint(schedule.seeds[:, 0, :, None]).astype(int)
    leave, branches = 1 / disease.durations[:, None, None], disease.branches.T[:, None]
    susceptible, infected, runs = start.susceptible.copy(), start.infected.copy(), start.susceptible.shape[1]
    flows = np.zeros((len(Flows._fields), len(force), runs), int)
    for day in range(len(force)):
        infections = rng.binomial(susceptible, -np.expm1(force[day] @ infected.reshape(-1, runs)))
        leaving = rng.binomial(infected, leave)
        onsets = np.moveaxis(rng.multinomial(leaving[IP], branches), -1, 0)
        susceptible -= infections + seeds[day]
        infected -= leaving
        infected[E] += infections
        infected[IP] += leaving[E] + seeds[day]
        infected[IA:] += onsets
        flows[:, day] = infections.sum(0), onsets[0].sum(0), onsets[IPS - IA :].sum((0, 1)), leaving[ISS].sum(0)
    return Flows(*flows), Runs(susceptible, infected)


def next_generation(disease: Disease, population: Array, transmission: Array, tested: Array | None = None) -> Array:
    """Infections in the row's age class caused by one in the column's, in a fully susceptible population."""
    visits = np.vstack([np.ones((IA, len(population))), disease.branches])
    weights = disease.weights(np.zeros(2) if tested is None else tested)
    infectious_days = (visits * disease.durations[:, None] * weights).sum(0)
    return (disease.susceptibility * population / population.sum())[:, None] * transmission * infectious_days


def reproduction_number(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
