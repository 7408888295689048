"""One fit, of one region or of all those that surveys tie together, and its tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.backcalculation import flags, laplace, model, reinfection, surveys, weekly
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.series import Series
from undercount.backcalculation.severity import Constant
from undercount.backcalculation.terms import Mean
from undercount.backcalculation.unknowns import Region
from undercount.common.sweep import stream
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.pooling import Weeks
from undercount.reader.cells import calendar
from undercount.reader.cells.ages import named
from undercount_equations.arrays import Array
from undercount_equations.serology.intervals import clopper_pearson

DRAWS = 1000


def _ranged(*names: str) -> list[str]:
    return [f"{name}{end}" for name in names for end in ("", "_low", "_high")]


RATES = [
    *("region", "week", *_ranged("projected", "rate"), "rate_raw", "incidence", "admitted_share", "flag"),
    *("admitted_share_low", "admitted_share_high", *_ranged("fatality_share", "infections", "infected")),
]
COLUMNS = {
    "rates": RATES,
    "by_age": ["region", "age", *RATES[1:]],
    **{role: ["region", "date", *_ranged("fitted"), "observed"] for role in ("admissions", "deaths")},
    "surveys": ["survey", "region", "age", "date", *_ranged("prevalence", "fitted"), "flag"],
    "ratios": ["assumption", "ratio"],
}
UNMET, HELD_OUT = "not met", "held out"


class FittedShare(NamedTuple):
    """A region's share of symptomatic cases admitted, or dying, over all its weeks."""

    role: str
    region: str
    assumed: Constant
    fitted: dict[str, float]  # `share`, with its interval


class Fitted(NamedTuple):
    tables: dict[str, list[pd.DataFrame]]  # the pieces of each table of COLUMNS
    weeks: list[Weeks]  # of each region
    shares: list[FittedShare]
    drift_at_bound: list[str]  # the series whose share drifts as fast as the model allows


def alternatives(assumed: Assumptions) -> dict[str, Assumptions]:
    """The other assumptions under which the fit is repeated."""
    course, share = (
        assumed.course,
        " or ".join({"admissions": "admitted", "deaths": "dying"}[r] for r in assumed.shares),
    )
    courses = {}
    for role, event, delay in (("admissions", "Admission", "admission_delay"), ("deaths", "Death", "death_delay")):
        if role in assumed.shares:
            courses[f"{event} 3 days later"] = course._replace(**{delay: getattr(course, delay) + 3})
            courses[f"{event} up to 3 days sooner"] = course._replace(**{delay: max(getattr(course, delay) - 3, 1)})
    courses["Cases dated 3 days later"] = course._replace(test_delay=course.test_delay + 3)
    return {
        f"Share {share} × 2/3": assumed._replace(severity=2 / 3),
        f"Share {share} × 1.5": assumed._replace(severity=1.5),
        **{name: assumed._replace(course=other) for name, other in courses.items() if other != course},
    }


def fit(
    regions: list[Region],
    cases: list[Series],
    surveyed: dict[str, pd.DataFrame],
    ages: Array,
    assumed: Assumptions,
    seed: int,
    refit: bool,
) -> Fitted:
    """`ages` are the lowest of each band of the results by age."""
    built = model.build(regions, surveyed, assumed)
    posterior = laplace.fit(built.problem)
    draws = posterior.draws(DRAWS, lambda name: stream(seed, name))
    aggregators = [weekly.Aggregator(region, own, ages) for region, own in zip(regions, cases, strict=True)]
    drift_at_bound = [role for role, share in built.shares.items() if share.drift_at_bound(posterior.sds)]
    found = Fitted({name: [] for name in COLUMNS}, [], [], drift_at_bound)
    usable = []
    for region, aggregator, curves in zip(regions, aggregators, built.curves, strict=True):
        estimates = aggregator.estimates(posterior, curves, assumed, draws, stream(seed, region.name))
        labels = {
            "region": region.name,
            "week": [calendar.week_label(day) for day in preparing.dates(region.days[::7])],
        }
        weeks, *by_age = (table.assign(**labels) for table in estimates.weeks)
        found.weeks.append(Weeks(region.days[::7], flags.pooled(weeks), estimates.draws))
        counted = slice(weeks.rate.first_valid_index(), weeks.rate.last_valid_index())
        found.tables["rates"].append(weeks.loc[counted])
        found.tables["by_age"] += [t.loc[counted].assign(age=age) for t, age in zip(by_age, named(ages), strict=True)]
        for role, series in region.series.items():
            observed = np.full(len(region.days), np.nan)
            observed[series.first_days + series.spans // 2 - region.days[0]] = series.counts / series.spans
            found.tables[role].append(
                estimates.fitted[role].assign(region=region.name, date=preparing.dates(region.days), observed=observed)
            )
        for role, share in built.shares.items():
            start = Constant(share.overall(region) / (1 - assumed.course.asymptomatic), share.log_sd)
            found.shares.append(FittedShare(role, region.name, start, estimates.shares[role]))
        usable.append(weeks.rate_raw.where(flags.supported(weeks) & (weeks.rate_raw > 0)))
    for kind, rows in surveyed.items():
        found.tables["surveys"].append(_beside(kind, rows, built.prevalence[kind], posterior, draws))

    for name, other in alternatives(assumed).items() if refit else ():
        rebuilt = model.build(regions, surveyed, other)
        refitted = laplace.fit(rebuilt.problem, like=posterior)
        for aggregator, curves, usual in zip(aggregators, rebuilt.curves, usable, strict=True):
            ratios = aggregator.raw_rate(refitted, curves, other) / usual
            found.tables["ratios"].append(pd.DataFrame({"assumption": name, "ratio": ratios.dropna()}))
    return found


def without_tables(
    regions: list[Region],
    cases: list[Series],
    surveyed: dict[str, pd.DataFrame],
    ages: Array,
    assumed: Assumptions,
    seed: int,
) -> list[Weeks]:
    """The `weeks` of `fit`, without the cost of an interval for each week and age. With no flags, none is supported."""
    built = model.build(regions, surveyed, assumed)
    posterior = laplace.fit(built.problem)
    draws = posterior.draws(DRAWS, lambda name: stream(seed, name))
    found = []
    for region, own, curves in zip(regions, cases, built.curves, strict=True):
        *_, totals = weekly.Aggregator(region, own, ages).infections(posterior, curves, assumed, draws)
        mondays = region.days[::7]
        found.append(Weeks(mondays, np.zeros(len(mondays), bool), totals.compact()))
    return found


def _beside(kind: str, rows: pd.DataFrame, mean: Mean, posterior: laplace.Posterior, draws: Array) -> pd.DataFrame:
    """Each row of a survey with its own interval, and the fit's: of the population, or of a survey that is held out."""
    if "prevalence_low" not in rows:
        low, high = np.transpose(
            [clopper_pearson(row.prevalence * row.tested, row.tested) for row in rows.itertuples()]
        )
        rows = rows.assign(prevalence_low=low, prevalence_high=high)
    true = posterior.evaluate(mean._replace(bias=None), draws)
    as_surveyed = true * posterior.factor(mean.bias, draws) if mean.bias else true
    fitted = weekly.ranged("fitted", np.where(rows.held_out.to_numpy()[:, None], as_surveyed, true))
    to_people = reinfection.infected if kind == "serology" else lambda share: np.minimum(share, 1)
    unmet = surveys.unmet(kind, rows, as_surveyed[:, 0], posterior.sds.get(kind, surveys.OVERDISPERSION))
    flag = np.select([rows.held_out, unmet], [HELD_OUT, UNMET], "")
    labels = {name: rows[name].replace("", "all") for name in ("region", "age")}
    return rows.assign(survey=kind, flag=flag, **labels, **{name: to_people(each) for name, each in fitted.items()})
