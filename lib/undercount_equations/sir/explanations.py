"""What would bring Occitania's prediction down to a survey's result?"""

from collections.abc import Sequence
from datetime import date
from functools import cache
from itertools import permutations, product

import numpy as np
import pandas as pd

from undercount_equations.arrays import Array
from undercount_equations.sir.calibration import EDITIONS, PROFILES, calibrate, changed, solve
from undercount_equations.sir.model import Setting, seroprevalence

# Each maps a name to a field of Setting and the lowest value that the field can take. docs/models.md adds a row.
EXPLANATIONS = {"lockdown": ("lockdown_factor", 0.0), "carriers": ("carriers_scale", 0.0), "r0": ("r0", 0.0)}
MECHANISMS = {"asymptomatic": ("asymptomatic_infectiousness", 0.0), "clusters": ("cluster_share", 0.001)}


@cache
def _lowered(setting: Setting, name: str, lowest: float, target: float) -> tuple[float, float, float]:
    """One field's present value, the value that gives `target`, and the percentage immune at its lowest."""
    assumed = getattr(setting, name)
    floor = float(seroprevalence(changed(setting, **{name: lowest})))
    return assumed, solve(setting, name, target, lowest, assumed), floor


def required_alone(
    targets: Sequence[float],
    levers: dict[str, tuple[str, float]] = EXPLANATIONS,
    constraint: float = 0.2,
    readings: Sequence[tuple[str, str]] = tuple(product(EDITIONS, PROFILES)),
    start: date | None = None,
) -> pd.DataFrame:
    """For each lever alone: the value that reaches each target (NaN if none does) and the floor, in percent.

    `readings` are pairs of an edition and a profile. The default leaves out `solved`: name it to get all three.
    """
    rows = []
    for (edition, profile), target, explanation in product(readings, targets, levers):
        setting = calibrate(edition, profile, constraint, start).occitania
        rows.append((edition, profile, target, explanation, *_lowered(setting, *levers[explanation], target)))
    return pd.DataFrame(rows, columns=["edition", "profile", "target", "explanation", "assumed", "required", "floor"])


def response(setting: Setting, name: str, values: Array) -> pd.Series:
    """Seroprevalence on 11 May in percent, by the value of one field."""
    return pd.Series(seroprevalence(changed(setting, **{name: values})), values)


def surface(setting: Setting, r0: Array, carriers_scale: Array) -> pd.DataFrame:
    """Seroprevalence on 11 May in percent, one row per carriers' scale and one column per R0."""
    values = seroprevalence(changed(setting, r0=r0, carriers_scale=carriers_scale[:, None]))
    return pd.DataFrame(values, index=carriers_scale, columns=r0)


def shapley(setting: Setting, scenario: dict[str, float]) -> dict[str, float]:
    """Percentage points removed by each change in `scenario`, averaged over the orders of making them."""

    @cache
    def after(names: frozenset[str]) -> float:
        return float(seroprevalence(changed(setting, **{name: scenario[name] for name in names})))

    def drop(name: str, order: Sequence[str]) -> float:
        earlier = frozenset(order[: order.index(name)])
        return after(earlier) - after(earlier | {name})

    return {name: float(np.mean([drop(name, order) for order in permutations(scenario)])) for name in scenario}


def split_gap(
    setting: Setting, target: float, lockdown_factor: float, carriers_scale: float, **others: float
) -> dict[str, float]:
    """Shapley shares of the whole gap in percent, when R0 closes what the other changes leave.

    `others` are the fields of any further EXPLANATIONS. A negative share for R0 means that the other changes
    overshoot the target, so that R0 has to rise.
    """
    scenario = {name: getattr(setting, name) for name, _ in EXPLANATIONS.values()}
    scenario |= {"lockdown_factor": lockdown_factor, "carriers_scale": carriers_scale, **others}
    scenario["r0"] = solve(changed(setting, **scenario), "r0", target, 0, 20)
    points = shapley(setting, scenario)
    return scenario | {
        f"{explanation}_share": 100 * points[name] / sum(points.values())
        for explanation, (name, _) in EXPLANATIONS.items()
    }
