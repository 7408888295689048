"""What a user must be told about a result: first what sets its level, then whose constants it uses."""

import numpy as np
import pandas as pd

from undercount.backcalculation import swabs
from undercount.backcalculation.course import Course
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.series import Series
from undercount.backcalculation.severity import Constant
from undercount.backcalculation.unknowns import Region
from undercount.backcalculation.weekly import SHARES
from undercount.common.text import listing, several, share, span
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.fitting import HELD_OUT, FittedShare
from undercount.methods.epidemic.given import Given
from undercount.methods.epidemic.reading import Files
from undercount.methods.options import flag
from undercount.reader.counts.matching import Place

VERBS = {"admissions": "are admitted", "deaths": "die"}
WHO = {"admissions": "admitted", "deaths": "dying"}
_SURVEYS = {"serology": "antibody", "prevalence": "swab"}
OPTIONS = {role: flag(column) for role, column in SHARES.items()}


def where(region: str) -> str:
    """Nothing for the one region of files that name none."""
    return "" if region == "all" else f" in {region!r}"


def known_shares(assumed: Assumptions) -> list[str]:
    """The series whose share was given as one value, and so sets the level."""
    known = [role for role, given in assumed.shares.items() if given and not given.log_sd]
    return [role for role in known if role != "deaths" or not assumed.deaths_recorded.log_sd]


def level(assumed: Assumptions, surveys: pd.DataFrame) -> str:
    used = surveys[surveys.flag != HELD_OUT]
    known = known_shares(assumed)
    if used.empty:
        return (
            f"The level is assumed, not measured: with no survey, every rate is proportional to the share of cases "
            f"{' or '.join(WHO[role] for role in assumed.shares)}. Give --serology or --prevalence to measure it."
        )
    if known:
        return (
            f"The level is assumed, not measured: one value of {OPTIONS[known[0]]} is taken as known, so the surveys "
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
    values = [f"the share {WHO[role]} by age ({OPTIONS[role]})" for role in assumed.published()]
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
    return (
        [
            f"COVID-19's values are used for {listing(values)}. They held before vaccination. For a later time or "
            "another disease, set them."
        ]
        if values
        else []
    )


def fitted_shares(shares: list[FittedShare], assumed: Assumptions) -> list[str]:
    """For each series, the share of its least and of its most severe region."""
    notes = []
    for role, given in assumed.shares.items():
        if given and not given.log_sd:
            notes.append(f"{share(given.value)} of symptomatic cases {VERBS[role]}, as given, and taken as known.")
            continue
        own = sorted(list(each.fitted.values()) for each in shares if each.role == role)
        lowest, highest = ("{} (95% interval {} to {})".format(*map(share, each)) for each in (own[0], own[-1]))
        regions = "" if lowest == highest else f" in the lowest region, and {highest} in the highest"
        start = "the range given" if given else "the published severity by age"
        notes.append(
            f"Over all weeks, {lowest} of symptomatic cases {VERBS[role]}{regions}. The fit started from {start}."
        )
    return notes


def constants(assumed: Assumptions, kinds: set[str]) -> list[str]:
    """`kinds` are those of the surveys that were fitted."""
    course, notes = assumed.course, []
    if "deaths" in assumed.shares and assumed.deaths_recorded == Constant(1):
        notes.append("Every death is taken as recorded. If some were not, give --deaths-recorded.")
    elif "deaths" in assumed.shares:
        notes.append(
            f"{' to '.join(dict.fromkeys(map(share, assumed.deaths_recorded.range)))} of deaths are recorded, as given."
        )
    for kind in sorted(kinds):
        factor = Constant(1, assumed.bias(kind)).range[1]
        notes.append(
            f"The {_SURVEYS[kind]} surveys may all be off together, by a factor of {factor:.3g}. To change that, "
            "give --survey-bias."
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


def on_earlier(assumed: Assumptions, regions: list[Region]) -> str:
    (start,) = preparing.dates(np.array([min(r.days[0] for r in regions) - assumed.run_in()])).strftime("%Y-%m-%d")
    if assumed.earlier.log_sd:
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


def unused(given: Given) -> list[str]:
    return [
        f"{flag(name)} is not used, because no {role} were given."
        for role, name in (*SHARES.items(), ("deaths", "deaths_recorded"))
        if getattr(given.epidemic, name) is not None and getattr(given.sources, role) is None
    ]


def on_ages(files: Files, ages_matter: bool) -> list[str]:
    found = []
    if ages_matter and not files.mixing:
        found.append(
            "Assumed even mixing: every age is as likely to be infected, unless counts or surveys by age show "
            "otherwise."
        )
    if len(files.places) > 1 and any((each.rows.region == "").any() for each in files.surveys.values()):
        found.append("A survey with no region stands for all the fitted regions together.")
    return found
