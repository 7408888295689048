"""Weekly detection rates from a user's own admissions and cases."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.errors import FitError, InputError
from undercount.inputs import calendar
from undercount.inputs.epidemic import Place
from undercount.inputs.mixing import Mixing
from undercount.regional import contacts, weekly_rates
from undercount.regional.course import FRENCH_AGES, Course, admitted_share
from undercount.regional.disease import AGE_EDGES, COVID
from undercount.studies.sweep import stream, sweep
from undercount.text import listing, span


class Options(NamedTuple):
    all_infections: bool
    admitted_share: float | None
    admission_delay: float
    test_delay: float
    changes: list[pd.Timestamp]
    seed: int


class Tables(NamedTuple):
    rates: pd.DataFrame
    admissions: pd.DataFrame
    sensitivity: pd.DataFrame


def share_admitted(people: pd.Series, mixing: Mixing | None) -> float:
    """The paper's severity by age, averaged over the ages that this population's contacts would infect."""
    ages, sizes = people.index.to_numpy(float), people.to_numpy()
    if mixing:
        aged = len(people) > 1 or mixing.pyramid is None
        ages, sizes = mixing.ages, sizes @ contacts.overlap(ages, mixing.ages) if aged else mixing.pyramid
    elif len(people) == 1 and ages[0] == 0:
        ages, sizes = np.array(AGE_EDGES), FRENCH_AGES
    sizes = np.maximum(sizes, 1e-9 * sizes.sum())
    matrix = (
        contacts.symmetric(mixing.contacts, sizes if mixing.pyramid is None else mixing.pyramid)
        if mixing
        else np.ones((len(ages),) * 2)
    )
    return admitted_share(COVID.regrouped(contacts.overlap(ages, np.array(AGE_EDGES))), sizes, matrix)


def _alternatives(course: Course) -> dict[str, Course]:
    others = {
        "Share admitted × 2/3": course._replace(admitted_share=course.admitted_share * 2 / 3),
        "Share admitted × 1.5": course._replace(admitted_share=course.admitted_share * 1.5),
        "Admission 3 days later": course._replace(admission_delay=course.admission_delay + 3),
        "Admission up to 3 days sooner": course._replace(admission_delay=max(course.admission_delay - 3, 1)),
        "Cases dated 3 days later": course._replace(test_delay=course.test_delay + 3),
    }
    return {name: other for name, other in others.items() if other != course}


def _last_days(counts: pd.DataFrame) -> pd.Series:
    return counts.start + pd.to_timedelta(counts.span - 1, "D")


def _whole_weeks(counts: pd.DataFrame) -> pd.DatetimeIndex:
    sunday = calendar.monday(_last_days(counts)).max() + pd.Timedelta(days=6)
    return pd.date_range(calendar.monday(counts.start).min(), sunday, name="date")


def _within(counts: pd.DataFrame, days: pd.DatetimeIndex) -> pd.Series:
    return (counts.start >= days[0]) & (_last_days(counts) <= days[-1])


def _one(place: Place, mixing: Mixing | None, options: Options) -> Tables | str:
    """One region's tables, or why it has none."""
    share = options.admitted_share or share_admitted(place.people, mixing)
    if place.admissions.empty or share < 1e-6:
        return (
            "it has no count of admissions"
            if place.admissions.empty
            else "the model admits nobody of its ages; give --admitted-share"
        )
    course = Course(share, options.admission_delay, options.test_delay, options.all_infections)
    days = _whole_weeks(place.admissions)

    def series(rows: pd.DataFrame) -> weekly_rates.Series:
        rows = rows[_within(rows, days)]
        return weekly_rates.Series(
            (rows.start - days[0]).dt.days.to_numpy(),
            rows["count"].to_numpy(),
            int(rows.span.max()) if len(rows) else 1,
        )

    admissions, changes = series(place.admissions), [(day - days[0]).days for day in options.changes]
    try:
        found = weekly_rates.estimate(
            admissions,
            series(place.cases),
            len(days),
            course,
            _alternatives(course),
            changes,
            stream(options.seed, place.key),
        )
    except (FitError, np.linalg.LinAlgError) as error:
        return str(error) if isinstance(error, FitError) else "the fit is numerically unstable"
    weeks = found.weeks.assign(incidence=1e5 * found.weeks.projected / place.people.sum(), admitted_share=share)
    weeks["flag"] = weeks.pop("flag")
    weeks.insert(0, "week", [calendar.week_label(day) for day in days[::7]])
    observed = np.full(len(days), np.nan)
    observed[admissions.first_days + admissions.span // 2] = admissions.counts / admissions.span
    usable = (weekly_rates.supported(weeks) & (weeks.rate_raw > 0)).to_numpy()
    ratios = pd.DataFrame(
        {name: rate[usable] / weeks.rate_raw.to_numpy()[usable] for name, rate in found.alternatives.items()}
    )
    tables = Tables(
        weeks.loc[weeks.rate.first_valid_index() : weeks.rate.last_valid_index()],
        found.admissions.assign(observed=observed).set_index(days).reset_index(),
        ratios.melt(var_name="assumption", value_name="ratio"),
    )
    for table in tables:
        table.insert(0, "region", place.name)
    return tables


def analyse(
    places: list[Place], mixing: Mixing | None, options: Options, source: str, progress: bool
) -> tuple[Tables, dict[str, str], list[str]]:
    """The tables of all regions, why any region failed, and what was assumed. `source` names the admissions."""
    starts = pd.concat([place.admissions.start for place in places])
    for day in options.changes:
        if not starts.min() <= day <= starts.max():
            raise InputError(
                f"--changes: {day:%Y-%m-%d} is outside the admissions, {starts.min():%Y-%m-%d} to "
                f"{starts.max():%Y-%m-%d}. Correct or remove it."
            )
    outcomes = sweep(
        _one, [(place, mixing, options) for place in places], "Fitting" * progress, workers=0 if len(places) > 4 else 1
    )
    failed = {place.name: why for place, why in zip(places, outcomes, strict=True) if isinstance(why, str)}
    if len(failed) == len(places):
        raise InputError(
            "{}: region {!r} cannot be fitted: {}. "
            "Give a longer series or merge regions, and check that the files cover the same dates.".format(
                source, *next(iter(failed.items()))
            )
        )
    rates, admissions, ratios = (
        pd.concat(parts, ignore_index=True)
        for parts in zip(*(o for o in outcomes if not isinstance(o, str)), strict=True)
    )
    change = (ratios.ratio - 1).groupby(ratios.assumption, sort=False)
    sensitivity = pd.DataFrame(
        {"change": change.median(), "change_low": change.quantile(0.05), "change_high": change.quantile(0.95)}
    )
    return (
        Tables(rates, admissions, sensitivity.reset_index()),
        failed,
        _assumptions(places, mixing, options, rates, failed),
    )


def _assumptions(
    places: list[Place], mixing: Mixing | None, options: Options, rates: pd.DataFrame, failed: dict[str, str]
) -> list[str]:
    shares = span(rates.admitted_share, ".1%")
    basis = (
        "as given"
        if options.admitted_share
        else "from the severity by age of COVID-19 in spring 2020. Every rate is proportional to it: "
        "set yours with --admitted-share"
    )
    infected = (rates.incidence / 1e5).groupby(rates.region).sum() / (
        1 if options.all_infections else 1 - COVID.asymptomatic
    )
    outside = [
        p.name for p in places if p.name not in failed and not _within(p.cases, _whole_weeks(p.admissions)).all()
    ]
    notes = []
    if not mixing:
        notes.append("Assumed even mixing between ages, because neither --contacts nor --country was given.")
    if not mixing and not options.admitted_share and any(len(place.people) == 1 for place in places):
        notes.append("Assumed the age structure of France, because the population has no ages.")
    counted = f"all infections, {COVID.asymptomatic:.0%} of which are asymptomatic"
    notes += [
        f"{shares} of symptomatic cases are admitted, {basis}.",
        f"Admission follows onset by {options.admission_delay:g} days on average, "
        f"and cases are dated {options.test_delay:g} days after onset.",
        f"Rates are shares of {counted if options.all_infections else 'symptomatic cases'}.",
    ]
    if outside:
        notes.append(f"Cases outside the weeks of the admissions have no rate, in {listing(outside)}.")
    if (infected > 1).any():
        notes.append(
            f"More infections than people are projected in {listing(infected.index[infected > 1])}. "
            "Check the population and the share admitted."
        )
    return notes + [f"Region {name!r} has no result: {why}." for name, why in failed.items()]
