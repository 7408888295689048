"""One region's weekly results from a fit. The last axis of an array of draws has the mode first, then the draws."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.backcalculation import flags, reinfection
from undercount.backcalculation.laplace import Posterior
from undercount.backcalculation.model import Assumptions, Curves
from undercount.backcalculation.series import Series, convolution
from undercount.backcalculation.severity import YEARS
from undercount.backcalculation.terms import LinearPredictor, Matrix, Mean
from undercount.backcalculation.unknowns import Region
from undercount_equations.arrays import Array

SHARES = {"admissions": "admitted_share", "deaths": "fatality_share"}


def _quantiles(draws: Array, *levels: float) -> Array:
    """Over the last axis. numpy takes twice as long if the draws are not sorted first."""
    return np.quantile(np.sort(draws), levels, axis=-1, overwrite_input=True)


def ranged(name: str, draws: Array) -> dict[str, Any]:
    """The mode with a 95% interval. The draws are centred on it, since a sum of log-normals drifts upwards."""
    mode = draws[..., 0]
    median, low, high = _quantiles(draws[..., 1:], 0.5, 0.025, 0.975)
    scale = mode / np.where(median > 0, median, np.inf)
    return {name: mode, f"{name}_low": low * scale, f"{name}_high": high * scale}


def ever_infected(per_head: Array) -> dict[str, Any]:
    """The columns of `infected`, from draws of the infections a head."""
    return {name: reinfection.infected(values) for name, values in ranged("infected", per_head).items()}


def rate(detected: Array, projected: Array, rng: np.random.Generator) -> dict[str, Any]:
    """detected / projected, capped at 1, with the uncapped value in `rate_raw`.

    The interval draws the mean of the detections from Gamma(detected + ½), its posterior under Jeffreys's prior.
    """
    mode, draws = projected[..., 0], projected[..., 1:]
    (median,) = _quantiles(draws, 0.5)
    centred = draws * (mode / np.maximum(median, 1e-300))[..., None]
    raw = detected / np.maximum(mode, 1e-9)
    counts = rng.gamma(np.nan_to_num(detected)[..., None] + 0.5, size=centred.shape)
    low, high = _quantiles(counts / np.maximum(centred, 1e-9), 0.025, 0.975)
    capped = np.minimum([raw, np.minimum(low, raw), np.maximum(high, raw)], 1)
    return dict(zip(("rate", "rate_low", "rate_high"), capped, strict=True)) | {"rate_raw": raw}


class Draws(NamedTuple):
    """What can be added up over weeks and regions. The first axis is the age group, with all ages first."""

    detected: Array  # group × week, NaN without a count
    compared: Array  # group × week × draw: the projected cases of the days that have a count
    infected: Array  # group × week × draw: infections so far
    people: Array

    def compact(self) -> "Draws":
        """In single precision, to be kept."""
        return self._replace(compared=self.compared.astype(np.float32), infected=self.infected.astype(np.float32))


class WeeklyResults(NamedTuple):
    weeks: list[pd.DataFrame]  # for each age group
    fitted: dict[str, pd.DataFrame]  # admissions and deaths on each day, without the weekday pattern
    shares: dict[str, dict[str, Any]]  # of symptomatic cases admitted, or dying, over all ages and weeks
    draws: Draws


class Aggregator:
    """Adds up a region's days and bands into weeks: for all ages, then for the groups whose lowest `ages` are given."""

    def __init__(self, region: Region, cases: Series, ages: Array) -> None:
        self.region = region
        low = np.append(0, ages)
        high = np.append(len(YEARS), np.append(ages, len(YEARS))[1:])
        self.parts = region.part(low, high)  # group × band
        self.people = np.array([region.people[start:end].sum() for start, end in zip(low, high, strict=True)])
        self.weekly = sparse.kron(sparse.eye_array(len(region.days) // 7), np.ones((1, 7)), "csr")  # week × day
        self.counted = cases.into_weeks(region.days) @ cases.summing(region.days)  # the same, for days with a count
        self.same_week = self.weekly @ self._after(np.ones(1))  # week × day of infection
        counts = np.full((len(low), len(cases.counts)), np.nan)
        counts[0] = cases.counts
        counts[1 : 1 + len(cases.by_age)] = cases.by_age
        self.detected = np.where(self.counted.sum(1) > 0, (cases.into_weeks(region.days) @ counts.T).T, np.nan)

    def _after(self, delay: Array) -> Matrix:
        return convolution(delay, len(self.region.days), self.region.lead)

    def _to_cases(self, assumed: Assumptions) -> Matrix:
        share = 1 if assumed.all_infections else 1 - assumed.course.asymptomatic
        return self._after(share * assumed.course.after_infection("cases"))

    def _each_band(self, over_time: Matrix) -> Matrix:
        return sparse.kron(sparse.eye_array(len(self.region.bands)), over_time, "csr")

    def _by_group(self, by_band: Array) -> Array:
        """From (band · row) × draw to group × row × draw."""
        return np.tensordot(self.parts, by_band.reshape(len(self.region.bands), -1, by_band.shape[-1]), 1)

    def totals(
        self, fit: Posterior, logs: LinearPredictor, over_time: list[Matrix], draws: Array | None
    ) -> list[Array]:
        """For each way of adding up days of infection: group × row × draw."""
        by_band = fit.evaluate(Mean(self._each_band(sparse.vstack(over_time)), [logs]), draws)
        return np.split(self._by_group(by_band), np.cumsum([each.shape[0] for each in over_time[:-1]]), axis=1)

    def raw_rate(self, fit: Posterior, curves: Curves, assumed: Assumptions) -> Array:
        """Of all ages, uncapped."""
        (compared,) = self.totals(fit, curves.infections, [self.counted @ self._to_cases(assumed)], None)
        return self.detected[0] / np.maximum(compared[0, :, 0], 1e-9)

    def _by_week_and_day(self, fit: Posterior, logs: LinearPredictor, draws: Array) -> tuple[Array, Array]:
        """Group × week × draw, and day of infection × draw for all ages, from one pass over the draws."""
        by_week = self._each_band(self.same_week)
        by_day = sparse.hstack([sparse.eye_array(len(self.region.infection_days))] * len(self.region.bands))
        both = fit.evaluate(Mean(sparse.vstack([by_week, by_day], "csr"), [logs]), draws)
        return self._by_group(both[: by_week.shape[0]]), both[by_week.shape[0] :]

    def infections(
        self, fit: Posterior, curves: Curves, assumed: Assumptions, draws: Array
    ) -> tuple[Array, Array, Draws]:
        """Projected cases and infections, as group × week × draw, and what a period's interval needs."""
        to_cases = self._to_cases(assumed)
        run_in_days = self.region.days[0] - 1 - np.arange(assumed.run_in())
        run_in = Matrix([np.isin(self.region.infection_days, run_in_days)], dtype=float)
        projected, compared, infections, in_run_in = self.totals(
            fit, curves.infections, [self.weekly @ to_cases, self.counted @ to_cases, self.same_week, run_in], draws
        )
        earlier = fit.evaluate(Mean(Matrix(self.parts), [curves.earlier]), draws)
        infected = earlier[:, None] + in_run_in + infections.cumsum(1)
        return projected, infections, Draws(self.detected, compared, infected, self.people)

    def estimates(
        self, fit: Posterior, curves: Curves, assumed: Assumptions, draws: Array, rng: np.random.Generator
    ) -> WeeklyResults:
        region = self.region
        course = assumed.course
        projected, infections, totals = self.infections(fit, curves, assumed, draws)
        per_head = totals.infected / self.people[:, None, None]

        poisson_noise = np.exp(rng.standard_normal(projected.shape) / np.sqrt(projected + 1))
        poisson_noise[..., 0] = 1
        columns = ranged("projected", projected * poisson_noise) | rate(self.detected, totals.compared, rng)
        columns["incidence"] = 1e5 * columns["projected"] / self.people[:, None]
        columns |= ranged("infections", infections) | ever_infected(per_head)

        daily, weekly, shares = {}, {}, {}
        for role, severe in curves.severe.items():
            by_week, by_day = self._by_week_and_day(fit, severe, draws)
            columns |= ranged(SHARES[role], by_week / infections / (1 - course.asymptomatic))
            shares[role] = ranged("share", by_week[0].sum(0) / infections[0].sum(0) / (1 - course.asymptomatic))
            recorded = fit.factor(curves.recorded[role], draws)
            to_counts = self._after(course.after_infection(role))
            daily[role] = pd.DataFrame(ranged("fitted", recorded * (to_counts @ by_day)))
            (at_mode,) = self.totals(fit, severe, [self.weekly @ to_counts], None)
            weekly[role] = recorded[0, 0] * at_mode[..., 0]

        tables = []
        for group in range(len(self.parts)):
            table = pd.DataFrame({name: values[group] for name, values in columns.items()})
            counts = {role: each[group] for role, each in weekly.items()}
            lacks = flags.lacking(region, course, counts, self.counted.sum(1) * table.rate.notna().to_numpy())
            doubts = flags.doubts(table, per_head[group, :, 0])
            flag = flags.joined(lacks, table.rate_raw.to_numpy(), table.rate_low.to_numpy(), doubts)
            tables.append(table.assign(flag=flag))
        return WeeklyResults(tables, daily, shares, totals.compact())
