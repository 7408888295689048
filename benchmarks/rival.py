"""The regional model in epydemix, built to run as fast as its public interface allows."""

from typing import Any

import numpy as np
import pandas as pd
from epydemix import EpiModel
from epydemix.population import Population

from undercount_equations.arrays import Array
from undercount_equations.regional.disease import AGE_CLASSES, COMPARTMENTS, IA, IP, ISS, E
from undercount_equations.regional.model import Schedule
from undercount_equations.regional.region import RegionInputs


def admissions(region: RegionInputs, schedule: Schedule, runs: int) -> Array:
    """Each run's total admissions. epydemix takes rates, so a daily probability p becomes −log(1 − p)."""
    disease, names = region.disease, ["S", *COMPARTMENTS, "R", "H"]
    population = Population()
    population.add_population(region.population, list(AGE_CLASSES))
    population.add_contact_matrix(region.baseline)
    model = EpiModel(compartments=names, use_default_population=True)
    model.set_population(population)

    contacts = schedule.transmission[1:, 0] * disease.susceptibility[:, None] / region.population.sum()
    weights, rates = disease.weights(schedule.tested[1:, 0]), -np.log1p(-1 / disease.durations)

    def force(params: Any, data: dict[str, Any]) -> Array:
        return contacts[data["t"]] @ (weights[data["t"]] * data["pop"][1:7]).sum(0)

    model.register_transition_kind("force", force)
    model.add_transition("S", "E", "force", None)
    model.add_transition("E", "Ip", "spontaneous", rates[E])
    for at, branch in enumerate(disease.branches, IA):
        model.add_transition("Ip", COMPARTMENTS[at], "spontaneous", rates[IP] * branch)
        model.add_transition(COMPARTMENTS[at], "H" if at == ISS else "R", "spontaneous", rates[at])

    days = pd.date_range("2020-01-01", periods=len(contacts))
    start = {"S": region.population - region.seeds, "Ip": region.seeds}
    results = model.run_simulations(days[0], days[-1], start, Nsim=runs, rng=1)
    return results.get_stacked_transitions()["Iss_to_H_total"].sum(1)
