"""The infection-age SIR model. Equation numbers are those of the journal version."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount_equations.arrays import Array, Value

CONTAGIOUS_DAYS = 20
PEAK_DAY = 7
LOCKDOWN_START, LOCKDOWN_END = date(2020, 3, 17), date(2020, 5, 11)
ASYMPTOMATIC_SHARE = 0.5  # "close to 50%" in both editions


@dataclass(frozen=True)
class Setting:
    """One epidemic. Numeric fields may be arrays, which broadcast to a batch of epidemics."""

    start: date
    population: Value  # N
    undetected: Value  # P¹ on the first day
    detected: Value  # Q¹ on the first day
    profile: str = "printed"  # R0 · height is the daily peak ("printed") or the sum over 20 days ("scaled", "solved")
    testing: Value = 0.0  # α, the share of people tested each day, and so of undetected carriers found
    r0: Value = 2.2
    lockdown_factor: Value = 0.2  # c
    quarantine_factor: Value = 0.0  # q
    carriers_scale: Value = 1.0  # multiplies the undetected carriers of the first day
    asymptomatic_infectiousness: Value = 1.0  # relative to carriers with symptoms
    cluster_share: Value = 1.0  # share of the population that the virus can reach
    lockdown_start: date | Array = LOCKDOWN_START  # the first day whose step is multiplied by c
    lockdown_end: date | Array = LOCKDOWN_END  # the first day whose step no longer is
    height: Value = 1.0  # multiplies the bell. The calibration of "solved" sets it, so that R0 can stay 2.2

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(getattr(self, field.name)) for field in fields(self)))


class State(NamedTuple):
    """People on one day. The first axis of `undetected` and `detected` is the day of infection."""

    susceptible: Array
    undetected: Array
    detected: Array
    immune: Array
    capped: Array  # equation (3) asked for more people than remained


@cache
def infectiousness(profile: str) -> Array:
    """The bell: R0ⁱ / (R0 · height) for i = 1…20."""
    days = np.arange(1, CONTAGIOUS_DAYS + 1)
    bell = np.exp(-0.5 * (days - PEAK_DAY) ** 2 / CONTAGIOUS_DAYS)
    return {"printed": bell, "scaled": bell / bell.sum(), "solved": bell / bell.sum()}[profile]


def offspring(setting: Setting) -> Array:
    """The people whom one case infects on each day i of its infection, before any lockdown: R0ⁱ (1 − α)^(i − 1).

    Their sum is the reproduction number in its usual sense. It takes q as 0, and one epidemic, not a batch.
    """
    still_undetected = (1 - setting.testing) ** np.arange(CONTAGIOUS_DAYS)
    return np.asarray(setting.r0 * setting.height * infectiousness(setting.profile) * still_undetected)


def generation_time(setting: Setting) -> float:
    """The mean days from an infection to those that it causes."""
    return float(np.average(np.arange(1, CONTAGIOUS_DAYS + 1), weights=offspring(setting)))


def first_day(setting: Setting) -> State:
    undetected, detected = np.zeros((2, CONTAGIOUS_DAYS, *setting.shape))
    undetected[0] = setting.undetected * setting.carriers_scale
    detected[0] = setting.detected
    susceptible = setting.population * setting.cluster_share - undetected[0] - detected[0]
    return State(susceptible, undetected, detected, np.zeros(setting.shape), np.zeros(setting.shape, bool))


def next_day(today: State, setting: Setting, c: Value) -> State:
    """Equations (2) to (5), with new infections bounded by the people who remain."""
    s, p, q, immune, _ = today
    bell = infectiousness(setting.profile)
    r0 = setting.r0 * setting.height * (1 - ASYMPTOMATIC_SHARE * (1 - setting.asymptomatic_infectiousness))
    contacts = r0 * (c * (p.T @ bell).T + setting.quarantine_factor * (q.T @ bell).T)
    wanted = s / (setting.population * setting.cluster_share) * contacts  # (3)
    new_p, new_q = np.zeros((2, *p.shape))
    new_p[0] = np.minimum(wanted, s)
    new_p[1:] = p[:-1] * (1 - setting.testing)  # (2)
    new_q[1:] = q[:-1] + p[:-1] * setting.testing  # (5)
    return State(s - new_p[0], new_p, new_q, immune + p[-1] + q[-1], wanted > s)  # (4)


def states(setting: Setting, until: date = LOCKDOWN_END) -> Iterator[State]:
    """The state on each day from the start to `until`, both included."""
    first = np.asarray(setting.lockdown_start, "datetime64[D]")
    end = np.asarray(setting.lockdown_end, "datetime64[D]")
    if (end < first).any():
        raise ValueError(f"The lockdown cannot end on {end.min()}, before it starts: give a later lockdown_end.")
    state = first_day(setting)
    yield state
    days = np.arange(np.datetime64(setting.start, "D"), np.datetime64(until, "D"))
    for started, ended in zip(np.greater_equal.outer(days, first), np.greater_equal.outer(days, end), strict=True):
        state = next_day(state, setting, np.where(started & ~ended, setting.lockdown_factor, 1.0))
        yield state


def with_antibodies(immune: Array, setting: Setting) -> Array:
    """The paper's I / N in percent: what a survey would find. Every table and figure takes it from here."""
    return 100 * immune / setting.population


def seroprevalence(setting: Setting, on: date = LOCKDOWN_END) -> Array:
    """The percentage with antibodies on one day, shaped like the batch."""
    for state in states(setting, on):
        immune = state.immune
    return with_antibodies(immune, setting)


def trajectory(setting: Setting, until: date = LOCKDOWN_END) -> pd.DataFrame:
    """One epidemic by date, in people. `seroprevalence` and `ever_infected` are percentages."""
    days = pd.DataFrame(
        [
            (s.item(), p.sum(), q.sum(), i.item(), p[0], capped.item(), p[:-1].sum())
            for s, p, q, i, capped in states(setting, until)
        ],
        columns=["susceptible", "undetected", "detected", "immune", "infections", "capped", "testable"],
        index=pd.date_range(setting.start, until, name="date"),
    )
    found = (setting.testing * days.testable).cumsum().shift(fill_value=0)
    return days.drop(columns="testable").assign(
        ever_detected=setting.detected + found,
        seroprevalence=with_antibodies(days.immune.to_numpy(), setting),
        ever_infected=100 * (days.undetected + days.detected + days.immune) / setting.population,
    )
