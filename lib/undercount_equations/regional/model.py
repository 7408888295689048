"""The transmission model, a day at a time: stochastic runs in one batch, and their expected-value recursion.

Each day a susceptible person of age a is infected with probability 1 − exp(−λₐ), where the force of infection is

    λₐ = susceptibilityₐ · Σ_b β·α·C[a, b] · Σ_c weight[c, b] · I[c, b] / N

over ages b and compartments c, in a population of N. The infected then move by `Disease.transitions`.
"""

from typing import NamedTuple

import numpy as np

from undercount_equations.arrays import Array
from undercount_equations.regional.disease import COMPARTMENTS, IA, IP, IPS, ISS, Disease, E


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


def _daily_step(disease: Disease) -> Array:
    """The linear part of a day, from row to column, on the vector (infected, S, change in S by infection)."""
    ages = len(disease.mild)
    size = len(disease.progression)
    step = np.zeros((size + 2 * ages, size + 2 * ages))
    exposed, susceptible, change = (first + np.arange(ages) for first in (E * ages, size, size + ages))
    step[:size, :size] = disease.progression
    step[susceptible, susceptible] = 1
    step[change, susceptible] = 1
    step[change, exposed] = -1
    return step


def expected(
    disease: Disease, population: Array, schedule: Schedule, state: State | None = None
) -> tuple[Flows, State]:
    """Replace every draw by its mean, for a batch of schedules. Also returns the last state, to carry on from.

    A fit spends most of its time in this loop, so it works in place, on views of one array.
    """
    force = _force(disease, population, schedule)
    step = _daily_step(disease)
    days, batch, ages, size = force.shape
    states = np.zeros((days + 1, batch, len(step)))
    infected, susceptible, change = np.split(states, [size, size + ages], axis=-1)
    infected[0] = state.infected if state else 0
    susceptible[0] = state.susceptible if state else population
    seeded = set(np.nonzero(schedule.seeds)[0].tolist())
    each_day = zip(force, infected[..., None], susceptible, change, states, states[1:], strict=False)
    for day, (force_today, infected_today, susceptible_today, change_today, today, tomorrow) in enumerate(each_day):
        minus_lambda = (force_today @ infected_today)[..., 0]
        np.multiply(susceptible_today, np.expm1(minus_lambda), out=change_today)
        np.dot(today, step, out=tomorrow)
        if day in seeded:
            susceptible[day + 1] -= schedule.seeds[day]
            infected[day + 1, :, IP * ages : (IP + 1) * ages] += schedule.seeds[day]
    by_compartment = infected[:-1].reshape(days, batch, -1, ages)
    all_ages = np.ones(ages)
    onsets = by_compartment[:, :, IP] @ all_ages / disease.durations[IP]
    admissions = by_compartment[:, :, ISS] @ all_ages / disease.durations[ISS]
    infections = -(change[:-1] @ all_ages)
    flows = Flows(infections, disease.asymptomatic * onsets, (1 - disease.asymptomatic) * onsets, admissions)
    return flows, State(susceptible[-1], infected[-1])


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
    force = _force(disease, population, schedule)[:, 0]
    seeds = np.rint(schedule.seeds[:, 0, :, None]).astype(int)
    leave = 1 / disease.durations[:, None, None]
    branches = disease.branches.T[:, None]
    susceptible, infected = start.susceptible.copy(), start.infected.copy()
    runs = susceptible.shape[1]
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
