"""What a user must be told about a result: first what sets its level, then whose constants it uses."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from undercount.common.text import listing, several, span
from undercount.equations.backcalculation import flags, severity, swabs
from undercount.equations.backcalculation.course import Course
from undercount.equations.backcalculation.model import Assumptions
from undercount.equations.backcalculation.series import Series
from undercount.equations.backcalculation.severity import Constant
from undercount.equations.backcalculation.unknowns import Region
from undercount.equations.backcalculation.weekly import SHARES
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.fitting import HELD_OUT, UNMET
from undercount.methods.epidemic.reading import Files
from undercount.reader.counts.matching import Place

_VERBS = {"admissions": "are admitted", "deaths": "die"}
_WHO = {"admissions": "admitted", "deaths": "dying"}
_OPTIONS = {role: f"--{column.replace('_', '-')}" for role, column in SHARES.items()}


def level(assumed: Assumptions, surveys: pd.DataFrame) -> str:
    used = surveys[surveys.flag != HELD_OUT]
    known = [role for role, share in assumed.shares.items() if share and not share.doubt]
    if used.empty:
        return (
            f"The level is assumed, not measured: with no survey, every rate is proportional to the share of cases "
            f"{' or '.join(_WHO[role] for role in assumed.shares)}. Give --serology or --prevalence to measure it."
        )
    if known:
        return (
            f"The level is assumed, not measured: one value of {_OPTIONS[known[0]]} is taken as known, so the surveys "
            "cannot move it. Give a range such as 0.05-0.11, or leave the option out."
        )
    return (
        f"The level is measured by {several(len(used), 'survey row')} of "
        f"{span(used.date, '%Y-%m-%d')}. Away from the surveys it is less sure."
    )


def covid_values(assumed: Assumptions, kinds: set[str]) -> list[str]:
    """`kinds` are those of the surveys given."""
    course, covid = assumed.course, Course()
    same = {name for name in Course._fields if getattr(course, name) == getattr(covid, name)}
    values = [f"the share {_WHO[role]} by age ({_OPTIONS[role]})" for role in assumed.published()]
    cancels = not (assumed.all_infections or kinds or values)  # a given share and a rate are both of symptomatic cases
    described = {
        "asymptomatic": f"{course.asymptomatic:.0%} asymptomatic{', for infections only' if cancels else ''} "
        "(--asymptomatic-share)",
        "incubation": f"{course.incubation:g} days from infection to onset (--incubation-delay)",
    }
    if "admissions" in assumed.shares:
        described["admission_delay"] = f"{course.admission_delay:g} days from onset to admission (--admission-delay)"
    if "deaths" in assumed.shares:
        described["death_delay"] = f"{course.death_delay:g} days from onset to death (--death-delay)"
    if "serology" in kinds:
        described["antibody_delay"] = f"{course.antibody_delay:g} days until antibodies appear (--antibody-delay)"
    values += [text for name, text in described.items() if name in same]
    if "prevalence" in kinds and assumed.swab_days == swabs.DAYS:
        values.append(f"{swabs.DAYS.value:.1f} days of a positive swab (--swab-days)")
    return [f"COVID-19's values are used for {listing(values)}. For another disease, set them."] if values else []


def warnings(assumed: Assumptions, tables: dict[str, pd.DataFrame]) -> list[str]:
    """Where the results contradict the assumptions."""
    rates, surveys, notes = tables["rates"], tables["surveys"], []
    doubted = rates[rates.flag.str.contains(flags.SEVERITY)].groupby("region", sort=False).week.first()
    if len(doubted):
        notes.append(
            f"More cases were detected than projected for {flags.RUN} weeks or more, so the severity is wrong. "
            "Every week "
            f"is flagged from {listing((f'{week} in {name!r}' for name, week in doubted.items()), 6)}. "
            "Add a survey of those weeks, or check --cases-are."
        )
    if len(unmet := surveys[surveys.flag == UNMET]):
        named = (
            f"{row.survey} of {row.date:%Y-%m-%d}, region {row.region!r}, ages {row.age} "
            f"({row.prevalence:.2%} measured, {row.fitted:.2%} fitted)"
            for row in unmet.itertuples()
        )
        notes.append(f"The fit cannot meet the {listing(named, 4)}. Check these surveys; surveys.csv marks each one.")
    for role in assumed.shares:
        seen = tables[role].dropna(subset="observed").groupby("region", sort=False)[["observed", "fitted"]].sum()
        if len(off := seen.index[(seen.fitted - seen.observed).abs() > 0.2 * seen.observed + 3 * seen.observed**0.5]):
            notes.append(
                f"The fit misses the total of the {role} by over 20% in {listing(off)}. Check the shares given."
            )
        if len(over := rates.region[rates[SHARES[role]] > 1].unique()):
            notes.append(
                f"The fit needs over 100% of cases {_WHO[role]} in {listing(over)}, which cannot be. "
                "Check the surveys, and that the population is in people rather than thousands."
            )
    if len(everyone := rates.region[rates.infected >= 1].unique()):
        notes.append(
            f"More infections than people are projected in {listing(everyone)}. Check the population and the severity."
        )
    return [f"Warning: {note[0].lower()}{note[1:]}" for note in notes]


def constants(assumed: Assumptions, rates: pd.DataFrame, kinds: set[str]) -> list[str]:
    course, notes = assumed.course, []
    for role, share in assumed.shares.items():
        shares = span(rates[SHARES[role]].dropna(), ".1%" if role == "admissions" else ".2%")
        notes.append(
            f"{shares} of symptomatic cases {_VERBS[role]}, {_basis(share, role in assumed.drifting(bool(kinds)))}."
        )
    delays = [f"{role} by {getattr(course, f'{role[:-1]}_delay'):g} days" for role in assumed.shares]
    notes.append(
        f"On average, onset precedes {listing([*delays, f'the date of a case by {course.test_delay:g} days'])}."
    )
    if "serology" in kinds and course.antibody_half_life < float("inf"):
        notes.append(f"Half of those with antibodies lose them in {course.antibody_half_life:g} days.")
    elif "serology" in kinds:
        notes.append(
            "Antibodies are taken to last, and to come from infection only. If they wane, give --antibody-half-life."
        )
    everyone = f"all infections, {course.asymptomatic:.0%} of which are asymptomatic"
    return [*notes, f"Rates are shares of {everyone if assumed.all_infections else 'symptomatic cases'}."]


def _basis(share: Constant | None, drifts: bool) -> str:
    if share and not share.doubt:
        return "as given, and taken as known"
    if share:
        stated = "the range given, {:.2%} to {:.2%}".format(*share.range)
    else:
        stated = f"the published severity by age, to within a factor of {Constant(1, severity.DOUBT).range[1]:.0f}"
    return f"as fitted from a start at {stated}" if drifts else f"from {stated}"


def on_ages(files: Files, ages_matter: bool) -> list[str]:
    found = []
    if ages_matter and not files.mixing:
        found.append("Assumed even mixing between ages, because neither --contacts nor --country was given.")
    if ages_matter and not files.mixing and any(len(place.people) == 1 for place in files.places):
        found.append("Assumed the age structure of France, because the population has no ages.")
    if len(files.places) > 1 and any((each.rows.region == "").any() for each in files.surveys.values()):
        found.append("A survey with no region stands for all the fitted regions together.")
    return found


def on_earlier(assumed: Assumptions, regions: list[Region]) -> str:
    (start,) = preparing.dates(np.array([min(r.days[0] for r in regions) - assumed.run_in()])).strftime("%Y-%m-%d")
    if assumed.earlier.doubt:
        return (
            f"The share infected before {start} was fitted to the antibody surveys. If you know it, give "
            "--infected-before."
        )
    return f"Assumed that nobody was infected before {start}. If some were, give their share with --infected-before."


def on_gaps(places: list[Place], regions: list[Region], cases: dict[str, Series]) -> list[str]:
    counts = {place.name: place.counts for place in places}
    outside = [r.name for r in regions if len(cases[r.name].counts) < len(counts[r.name]["cases"])]
    found = [f"Cases outside the weeks of the fit have no rate, in {listing(outside)}."] if outside else []
    for role in ("admissions", "deaths"):
        if few := [r.name for r in regions if role in counts[r.name] and role not in r.series]:
            found.append(f"The {role} were too few to be used in {listing(few)}.")
    return found


def unused(given: SimpleNamespace) -> list[str]:
    return [
        f"{_OPTIONS[role]} is not used, because no {role} were given."
        for role, name in SHARES.items()
        if getattr(given, name) is not None and getattr(given, role) is None
    ]
