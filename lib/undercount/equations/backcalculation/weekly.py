"""One region's weekly results from a fit. An array of draws has the best value first, then the plausible ones."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from undercount.common.arrays import Array
from undercount.equations.backcalculation import flags, reinfection
from undercount.equations.backcalculation.laplace import Posterior
from undercount.equations.backcalculation.model import Assumptions, Curves
from undercount.equations.backcalculation.series import Series, convolution
from undercount.equations.backcalculation.severity import YEARS
from undercount.equations.backcalculation.terms import Logs, Matrix, Sums
from undercount.equations.backcalculation.unknowns import Region

SHARES = {"admissions": "admitted_share", "deaths": "fatality_share"}


def ranged(name: str, draws: Array) -> dict[str, Any]:
    """The best value with a 95% interval. The draws are centred on it, since a sum of log-normals drifts upwards."""
    best, (median, low, high) = draws[..., 0], np.quantile(draws[..., 1:], [0.5, 0.025, 0.975], axis=-1)
    scale = best / np.where(median > 0, median, np.inf)
    return {name: best, f"{name}_low": low * scale, f"{name}_high": high * scale}


def ever_infected(per_head: Array) -> dict[str, Any]:
    """The columns of `infected`, from draws of the infections a head."""
    return {name: reinfection.infected(values) for name, values in ranged("infected", per_head).items()}


def rate(detected: Array, projected: Array, rng: np.random.Generator) -> dict[str, Any]:
    """Capped at 1, with the uncapped value in `rate_raw`. The interval adds the chance in the count of detections."""
    fit = ranged("projected", projected)
    centred = projected[..., 1:] * (fit["projected"] / np.maximum(np.median(projected[..., 1:], -1), 1e-300))[..., None]
    raw = detected / np.maximum(fit["projected"], 1e-9)
    counts = rng.gamma(np.nan_to_num(detected)[..., None] + 0.5, size=centred.shape)
    low, high = np.quantile(counts / np.maximum(centred, 1e-9), [0.025, 0.975], axis=-1)
    capped = np.minimum([raw, np.minimum(low, raw), np.maximum(high, raw)], 1)
    return dict(zip(("rate", "rate_low", "rate_high"), capped, strict=True)) | {"rate_raw": raw}


class Draws(NamedTuple):
    """What can be added up over weeks and regions. The first axis is the age group, with all ages first."""

    detected: Array  # group × week, NaN without a count
    compared: Array  # group × week × draw: the projected cases of the days that have a count
    infected: Array  # group × week × draw: infections so far
    people: Array
    shares: dict[str, Array]  # draws of the share of symptomatic cases admitted, or dying, over all ages and weeks


class Reading:
    """Reads a region's weeks from a fit, for all ages and then for the groups whose lowest `ages` are given."""

    def __init__(self, region: Region, cases: Series, ages: Array) -> None:
        self.region, self.cases = region, cases
        low, high = np.append(0, ages), np.append(len(YEARS), np.append(ages, len(YEARS))[1:])
        self.parts = region.part(low, high)
        self.people = np.array([region.people[start:end].sum() for start, end in zip(low, high, strict=True)])
        self.weekly = sparse.kron(sparse.eye_array(len(region.days) // 7), np.ones((1, 7)), "csr")
        self.same_week = self.weekly @ self._after(np.ones(1))
        self.seen = cases.into_weeks(region.days) @ cases.summing(region.days)  # week × day
        counts = np.full((len(low), len(cases.counts)), np.nan)
        counts[0], counts[1 : 1 + len(cases.by_age)] = cases.counts, cases.by_age
        self.detected = np.where(self.seen.sum(1) > 0, (cases.into_weeks(region.days) @ counts.T).T, np.nan)

    def _after(self, delay: Array) -> Matrix:
        return convolution(delay, len(self.region.days), self.region.lead)

    def _to_cases(self, assumed: Assumptions) -> Matrix:
        counted = 1 if assumed.all_infections else 1 - assumed.course.asymptomatic
        return self._after(counted * assumed.course.after_infection("cases"))

    def totals(self, fit: Posterior, logs: Logs, over_time: list[Matrix], draws: Array | None) -> list[Array]:
        """For each way of adding up days: group × row × draw."""
        stacked, bands = sparse.vstack(over_time), len(self.region.bands)
        by_band = fit.total(Sums(sparse.kron(sparse.eye_array(bands), stacked, "csr"), [logs]), draws)
        by_group = np.tensordot(self.parts, by_band.reshape(bands, stacked.shape[0], -1), 1)
        return np.split(by_group, np.cumsum([each.shape[0] for each in over_time[:-1]]), axis=1)

    def raw_rate(self, fit: Posterior, curves: Curves, assumed: Assumptions) -> Array:
        """Of all ages, uncapped."""
        (compared,) = self.totals(fit, curves.infections, [self.seen @ self._to_cases(assumed)], None)
        return self.detected[0] / np.maximum(compared[0, :, 0], 1e-9)

    def fitted(self, fit: Posterior, severe: Logs, delay: Array, draws: Array) -> pd.DataFrame:
        """Admissions or deaths on each day, without the weekday pattern."""
        all_bands = sparse.kron(np.ones((1, len(self.region.bands))), sparse.eye_array(len(self.region.infection_days)))
        return pd.DataFrame(ranged("fitted", self._after(delay) @ fit.total(Sums(all_bands.tocsr(), [severe]), draws)))

    def weeks(
        self, fit: Posterior, curves: Curves, assumed: Assumptions, draws: Array, rng: np.random.Generator
    ) -> tuple[list[pd.DataFrame], Draws]:
        """A table for each group."""
        region, course, to_cases = self.region, assumed.course, self._to_cases(assumed)
        run_in = Matrix([np.isin(region.infection_days, region.days[0] - 1 - np.arange(assumed.run_in()))], dtype=float)
        projected, compared, infections, before = self.totals(
            fit, curves.infections, [self.weekly @ to_cases, self.seen @ to_cases, self.same_week, run_in], draws
        )
        earlier = fit.total(Sums(Matrix(self.parts), [curves.earlier]), draws)
        infected = earlier[:, None] + before + infections.cumsum(1)

        chance = np.exp(rng.standard_normal(projected.shape) / np.sqrt(projected + 1))  # in a count of cases
        chance[..., 0] = 1
        columns = ranged("projected", projected * chance) | rate(self.detected, compared, rng)
        columns["incidence"] = 1e5 * columns["projected"] / self.people[:, None]
        columns |= ranged("infections", infections)
        per_head = infected / self.people[:, None, None]
        columns |= ever_infected(per_head)
        fitted, shares = {}, {}
        for role, severe in curves.severe.items():
            (by_infection,) = self.totals(fit, severe, [self.same_week], draws)
            columns |= ranged(SHARES[role], by_infection / infections / (1 - course.asymptomatic))
            shares[role] = by_infection[0].sum(0) / infections[0].sum(0) / (1 - course.asymptomatic)
            to_counts = self.weekly @ self._after(course.after_infection(role))
            (fitted[role],) = self.totals(fit, curves.recorded[role], [to_counts], None)

        tables = []
        for group in range(len(self.parts)):
            table = pd.DataFrame({name: values[group] for name, values in columns.items()})
            counts = {role: weekly[group, :, 0] for role, weekly in fitted.items()}
            lacks = flags.lacking(region, course, counts, self.seen.sum(1) * table.rate.notna().to_numpy())
            doubts = flags.doubts(table, per_head[group, :, 0])
            flag = flags.joined(lacks, table.rate_raw.to_numpy(), table.rate_low.to_numpy(), doubts)
            tables.append(table.assign(flag=flag))
        return tables, Draws(
            self.detected, compared.astype(np.float32), infected.astype(np.float32), self.people, shares
        )
