"""Seroprevalence from a user's own survey."""

from math import isfinite
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import FitError, InputError
from undercount.inputs.population import read_population
from undercount.inputs.strata import Strata, match
from undercount.inputs.survey import read_survey
from undercount.inputs.table import Source
from undercount.serology import estimate, weighting
from undercount.serology.intervals import Accuracy
from undercount.text import listing


class Weighting(NamedTuple):
    strata: list[str] | None
    method: str | None
    bounds: tuple[float, ...] | None


def accuracy(given: float | str, option: str) -> Accuracy:
    """From 0.99, `99%` or validation counts such as `154/181`."""
    text = str(given).strip().replace(",", ".")
    try:
        if "/" in text:
            right, samples = map(int, text.split("/"))
            found = Accuracy(right / samples, samples)
        else:
            found = Accuracy(float(text[:-1]) / 100 if text.endswith("%") else float(text))
        if 0 < found.value <= 1 and found.samples > 0:
            return found
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(
        f"--{option} cannot be {text!r}: give a value above 0 and at most 1, or validation counts such as 154/181."
    )


def _check(how: Weighting, weighted: bool, sensitivity: Accuracy, specificity: Accuracy) -> None:
    if sensitivity.value + specificity.value <= 1:
        raise InputError(
            "--sensitivity and --specificity must add up to more than 1, or the test tells nothing. Check both."
        )
    if any(how) and not weighted:
        raise InputError("--strata, --method and --bounds say how to weight. Give --population too.")
    if how.method not in (None, *weighting.METHODS):
        raise InputError(f"--method cannot be {how.method!r}: give one of {', '.join(weighting.METHODS)}.")
    if how.bounds and not (len(how.bounds) == 2 and 0 <= how.bounds[0] < 1 < how.bounds[1] and isfinite(how.bounds[1])):
        raise InputError("--bounds must be two numbers on either side of 1, such as 0.5,2.")
    if how.bounds and how.method in ("raking", "linear"):
        raise InputError(f"--bounds do not apply to {how.method}. Give --method logit or truncated.")


def analyse(
    source: Source,
    population: Source | None,
    sensitivity: Accuracy,
    specificity: Accuracy,
    by: str | None,
    how: Weighting,
) -> tuple[pd.DataFrame, list[str]]:
    _check(how, population is not None, sensitivity, specificity)
    survey = read_survey(source, by)
    table, counts = survey.table, survey.counts
    names, groups = (
        (table.groups(survey.by), table.keys(survey.by)) if by else ({"": ""}, pd.Series("", index=counts.index))
    )
    people = None if population is None else read_population(population)
    strata = match(survey, people, how.strata) if people else None
    method = how.method or ("logit" if how.bounds else "poststratification" if strata and strata.joint else "raking")
    notes = [*table.notes, *(people.table.notes if people else [])]
    notes.append(
        f"Weighted by {listing(table.headers[v] for v in strata.variables)}, by {method}."
        if strata
        else "Not weighted: no population was given."
    )
    rows = []
    for key, name in names.items():
        own, where = counts[groups == key], f"{by} {name}" if by else "The survey"
        cells, covered = own.assign(weight=1.0), np.nan
        if strata and people:
            try:
                cells, covered, remarks = _weigh(own, strata, key, method, how.bounds or weighting.BOUNDS)
            except FitError as error:
                raise InputError(
                    f"{people.table.name}{f', {where}' if by else ''}: {error}. "
                    "Merge small strata, weight by fewer with --strata, or widen --bounds."
                ) from None
            notes += [f"{where}: {remark}" for remark in remarks]
        tested, positive, weights = cells[["tested", "positive", "weight"]].to_numpy().T
        adjusted = estimate.prevalence(tested, positive, weights, sensitivity, specificity)
        if adjusted["prevalence"] != adjusted["prevalence_raw"]:
            notes.append(
                f"{where}: the test's accuracy alone cannot give this share of positives. "
                "The estimate is clipped; prevalence_raw keeps it."
            )
        rows.append(estimate.crude(*own.sum()) | adjusted | {"population_covered": covered})
    result = pd.DataFrame(rows)
    if by:
        result.insert(0, f"{by}_group" if by in result else by, list(names.values()))
    return result, notes


def _weigh(
    counts: pd.DataFrame, strata: Strata, group: str, method: str, bounds: tuple[float, ...]
) -> tuple[pd.DataFrame, float, list[str]]:
    """One group's cells with their weights, the share of the population that they stand for, and remarks."""
    variables, sample = strata.variables, strata.sample.loc[counts.index]
    people = strata.people[strata.people["_group"] == group] if "_group" in strata.people else strata.people
    known = (sample[variables] != "").all(axis=1)
    remarks = (
        []
        if known.all()
        else [f"{counts.tested[~known].sum():.0f} people with an unknown stratum count in the crude estimate only."]
    )
    cells = counts[known].groupby([sample.loc[known, variable] for variable in variables]).sum()
    if cells.empty:
        raise FitError("nobody has a known stratum")
    if method == "poststratification":
        sizes = people.groupby(variables)["_people"].sum()
        matched = sizes.reindex(cells.index).fillna(0)
        if (matched == 0).any():
            raise FitError(
                f"the sampled strata {strata.named(cells.index[matched == 0])} are unmatched: they have no population"
            )
        cells["weight"] = weighting.poststratify(cells.tested.to_numpy(), matched.to_numpy())
        empty, covered = sizes.index[~sizes.index.isin(cells.index) & (sizes > 0)], matched.sum() / sizes.sum()
    else:
        cells["weight"], empty, covered = _calibrate(cells, people, strata, method, bounds)
    if len(empty):
        remarks.append(
            f"{len(empty)} strata are empty, so the estimate speaks for {covered:.1%} of the population: "
            f"{strata.named(empty)}."
        )
    return cells, covered, remarks


def _calibrate(
    cells: pd.DataFrame, people: pd.DataFrame, strata: Strata, method: str, bounds: tuple[float, ...]
) -> tuple[pd.Series, pd.Index, float]:
    """Each margin is taken as shares of its sampled levels, so margins need not add up to the same total."""
    membership, shares, empty, covered = [], [], [], 1.0
    for variable in strata.variables:
        margin = people[people[variable] != ""].groupby(variable)["_people"].sum()
        levels = pd.get_dummies(cells.index.get_level_values(variable))
        sampled = margin.reindex(levels.columns).fillna(0)
        if (sampled == 0).any():
            raise FitError(
                f"the sampled levels {strata.named(sampled.index[sampled == 0])} are unmatched: they have no population"
            )
        membership.append(levels.to_numpy(float))
        shares.append(sampled / sampled.sum())
        empty += list(margin.index[margin > 0].difference(levels.columns))
        covered = min(covered, sampled.sum() / margin.sum())
    tested = cells.tested.to_numpy()
    weights = weighting.calibrate(
        np.hstack(membership), tested, tested.sum() * np.concatenate(shares), 1, method, bounds
    )
    if weights.min() < 0:
        raise FitError("linear calibration gives negative weights")
    return pd.Series(weights, cells.index), pd.Index(empty), covered
