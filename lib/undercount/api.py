"""The two methods for your own data, as functions. The commands of the same names call them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from math import inf
from pathlib import Path

import pandas as pd

from undercount.backcalculation import swabs
from undercount.backcalculation.course import Course
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.severity import Constant
from undercount.errors import InputError, check_choice, check_range
from undercount.reader import calendar, mixing, periods
from undercount.reader.hints import Hints, Pairs
from undercount.reader.series import Rules
from undercount.reader.table import Source
from undercount.site import reports
from undercount.studies.own_epidemic import analysis, layout, options, reading
from undercount.studies.own_epidemic.options import Ranged
from undercount.studies.own_epidemic.periods import Periods
from undercount.studies.own_survey import options as survey_options
from undercount.studies.own_survey import reading as survey_reading
from undercount.studies.own_survey.analysis import GROUPS, Analysis
from undercount.studies.own_survey.weighing import Weighting

COVID = Course()


def _files(*sources: Source | None) -> tuple[Path, ...]:
    return tuple(Path(source).resolve() for source in sources if isinstance(source, str | Path))


def _synthetic(files: tuple[Path, ...]) -> bool:
    return any(file.name.startswith("synthetic_") for file in files)


def _items(given: object) -> list[str]:
    """From text with commas, from any collection, or from one value."""
    if isinstance(given, str):
        given = given.split(",")
    parts = given if isinstance(given, Iterable) else [given or ""]
    return [item for part in parts if (item := str(part).strip())]


@dataclass(frozen=True)
class Serosurvey:
    """What `serosurvey` found."""

    prevalence: pd.DataFrame  # one row per group, in fractions
    notes: list[str]  # which column was taken for what, and what was left out
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    overall: pd.DataFrame = field(default_factory=pd.DataFrame)  # all groups together, if they are parts of one sample

    def save(self, out: str | Path) -> None:
        """Write `prevalence.csv`, `prevalence.png`, `notes.txt` and any `overall.csv` into a folder."""
        reports.save_survey(
            self.prevalence, self.overall, self.notes, Path(out), self._inputs, _synthetic(self._inputs)
        )


@dataclass(frozen=True)
class Detection:
    """What `detection` found. A table is empty if its input was not given."""

    rates: pd.DataFrame  # by region and ISO week, in fractions; `flag` says why a week is not to be trusted
    admissions: pd.DataFrame  # observed and fitted, per day
    sensitivity: pd.DataFrame  # relative change in the weekly rates under other assumptions
    failed: dict[str, str]  # the regions with no result, and why
    notes: list[str]
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    deaths: pd.DataFrame = field(default_factory=pd.DataFrame)  # like `admissions`
    by_age: pd.DataFrame = field(default_factory=pd.DataFrame)  # like `rates`
    surveys: pd.DataFrame = field(default_factory=pd.DataFrame)  # each row beside its fitted value
    counted: str = "symptomatic cases"  # or "infections": what `projected` counts, and a rate is a share of
    _periods: Periods = field(default=Periods([], layout.NONE, 0), repr=False, compare=False)

    def period(self, first: str | date, last: str | date, from_age: int = 0) -> pd.Series:
        """All regions together, over the weeks whose Thursday lies between two dates, flagged or not.

        It gives `rate`, and `infected` by the end of the last week, with their intervals.
        """
        return self._periods.over(first, last, from_age)

    def save(self, out: str | Path) -> None:
        """Write `report.html`, with its tables and figures, into a folder."""
        names = ("rates", "by_age", "surveys", "sensitivity", "admissions", "deaths")
        tables = {name: getattr(self, name) for name in names}
        reports.save_epidemic(tables, self.notes, self.counted, Path(out), self._inputs, _synthetic(self._inputs))


def serosurvey(
    survey: Source,
    population: Source | None = None,
    *,
    sensitivity: float | str = 1.0,
    specificity: float | str = 1.0,
    by: str | None = None,
    strata: str | Sequence[str] | None = None,
    method: str | None = None,
    bounds: str | Sequence[float] | None = None,
    groups: str | None = None,
    positive: object = None,
    negative: object = None,
    cutoff: float | str | None = None,
    equivocal: str = "exclude",
    column: Pairs = None,
    where: Pairs = None,
    encoding: str | None = None,
) -> Serosurvey:
    """Estimate seroprevalence under a sampling design, weighted to a population and corrected for the test.

    Args:
        survey: A DataFrame or file: one row per person with `result`, or per stratum with `tested` and `positive`.
        population: `population` by stratum, as a joint table or as margins. Columns are matched by name.
        sensitivity: A value taken as known, or validation counts such as "154/181", which widen the interval.
        specificity: Likewise.
        by: A column of the survey; each of its labels gets its own estimate.
        strata: The columns to weight by. The default is all that both tables have.
        method: "raking", "linear", "logit" or "truncated". The default post-stratifies a joint table and rakes margins.
        bounds: The least and greatest weight relative to the mean, for "logit" (then the default) and "truncated".
        groups: What the groups of `by` are: "domains" of one sample, "rounds", or each "standardised" alike.
        positive: The code of a positive result, or several.
        negative: Likewise. Codes that are neither are equivocal.
        cutoff: A titre from which a result is positive, or an equivocal zone such as "0.8-1.1".
        equivocal: Whether to "exclude" equivocal results, or count them as "positive" or "negative".
        column: Which column is what, as {"weight": "WT", "cluster": "PSU", "design_stratum": "STRATUM"}.
        where: The rows to keep, as {"site": "North"}, in each table that has that header.
        encoding: Of files that are neither Unicode nor Western European, such as "cp1251".

    Raises:
        InputError: With the table, the row and the remedy.
    """
    try:
        limits = tuple(map(float, _items(bounds)))
    except ValueError:
        raise InputError(f"--bounds cannot be {bounds!r}: give two numbers, such as 0.5,2.") from None
    if not isinstance(by, str | None):
        raise InputError(f"--by cannot be {by!r}: give the name of one column.")
    check_choice("--groups", groups or GROUPS[0], GROUPS)
    if groups and not by:
        raise InputError("--groups says what the groups of --by are. Give --by too.")
    test = survey_options.accuracy(sensitivity, "sensitivity"), survey_options.accuracy(specificity, "specificity")
    how = Weighting(_items(strata) or None, method, limits or None)
    survey_options.check(how, population is not None, *test)
    coding = survey_options.coding(positive, negative, cutoff, equivocal)
    hints = Hints.given(column, where, encoding, survey_reading.ROLES)
    files = survey_reading.read(survey, population, hints, coding, by, groups, how.strata)
    found = Analysis(files, test, how, groups)
    return Serosurvey(found.prevalence, [*found.notes, *files.warnings], _files(survey, population), found.overall)


def detection(
    admissions: Source | None = None,
    cases: Source | None = None,
    population: Source | None = None,
    *,
    deaths: Source | None = None,
    serology: Source | None = None,
    prevalence: Source | None = None,
    cases_are: str = "symptomatic",
    contacts: Source | None = None,
    country: str | None = None,
    changes: str | Sequence[str | date] | None = None,
    admitted_share: Ranged = None,
    fatality_share: Ranged = None,
    asymptomatic_share: float = COVID.asymptomatic,
    incubation_delay: float = COVID.incubation,
    admission_delay: float = COVID.admission_delay,
    death_delay: float = COVID.death_delay,
    test_delay: float = COVID.test_delay,
    antibody_delay: float = COVID.antibody_delay,
    antibody_half_life: float | None = None,
    swab_days: Ranged = None,
    infected_before: Ranged = None,
    column: Pairs = None,
    where: Pairs = None,
    counts: Pairs = None,
    absent: str | None = None,
    gaps: str | None = None,
    weeks: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    not_cumulative: bool = False,
    seed: int = 2020,
    progress: bool = False,
    refit: bool = True,
) -> Detection:
    """Estimate, week by week, the share of cases that testing found.

    Admissions or deaths give the shape of the epidemic, and surveys its level. Each table is a DataFrame or a file,
    and may have `region` and `age`. The defaults are those of COVID-19 before vaccination. A share, and `swab_days`,
    is one value that is taken as known, or a 95% range such as "0.05-0.11".

    Args:
        admissions: `date` or `week`, and `admissions`.
        cases: The same with `cases`.
        population: `population`.
        deaths: Like `admissions`, with `deaths`. Give either, or both.
        serology: Antibody surveys: `date`, with `tested` and `positive` or with `prevalence` and its interval.
        prevalence: Swab surveys, of the people who are positive now, in the same form.
        cases_are: "symptomatic", or "all" if the cases include people without symptoms.
        contacts: A square table of contacts a day, with age bands as labels.
        country: A country whose contacts to use instead; it needs the `countries` extra.
        changes: ISO dates on which transmission changed abruptly. Elsewhere it varies smoothly.
        admitted_share: The share of symptomatic cases admitted. The default is the published severity by age.
        fatality_share: Likewise, the share of symptomatic cases who die.
        asymptomatic_share: The share of infections without symptoms.
        incubation_delay: Mean days from infection to onset.
        admission_delay: Mean days from onset to admission.
        death_delay: Mean days from onset to death.
        test_delay: Mean days from onset to the date that a case carries: 0 if cases are dated by onset.
        antibody_delay: Mean days from infection until antibodies appear.
        antibody_half_life: Days in which half of those with antibodies lose them. By default they last.
        swab_days: The days for which an infection gives a positive swab, on average.
        infected_before: The share of people infected before the series. It is 0, unless antibody surveys can tell.
        column: Which column is what, as {"admissions": "NEW_IN"} or ["admissions=NEW_IN"]. "A+B" adds two columns.
        where: The rows to keep, as {"country": "Italy"}, in each table that has that header. It may be a list.
        counts: What a series holds, as {"deaths": "cumulative"}: "new", "cumulative", "7-day-sum", "7-day-mean"
            or "line-list".
        absent: Whether a row that is not there is "zero" or "missing". By default it is zero only among small counts.
        gaps: Whether the days before a gap's end are "missing" or a "catch-up". By default the next count's size tells.
        weeks: "iso" or "mmwr", for numbered weeks.
        encoding: Of files that are neither Unicode nor Western European, such as "cp1251".
        date_order: "day-first" or "month-first", for a file that does not show which.
        not_cumulative: Accept every series that `counts` does not name as new counts, unchecked.
        seed: For the draws behind the intervals.
        progress: Show a progress bar.
        refit: Repeat the fit under other assumptions, for `sensitivity`. Without that it takes about half the time.

    Raises:
        InputError: With the table, the row and the remedy. A region that cannot be fitted is listed in `failed`.
    """
    if cases is None or population is None or (admissions is None and deaths is None):
        raise InputError("Give --cases and --population, with --admissions, --deaths or both.")
    if contacts is not None and country:
        raise InputError("--contacts and --country both say who meets whom. Give one of the two.")
    check_choice("--cases-are", cases_are, ("symptomatic", "all"))
    for name, value, choices in (
        ("--date-order", date_order, calendar.ORDERS),
        ("--absent", absent, ("zero", "missing")),
        ("--gaps", gaps, periods.GAPS),
        ("--weeks", weeks, calendar.CALENDARS),
    ):
        check_choice(name, value or choices[0], choices)
    check_range("--seed", seed, 0, 2**32)
    sources = _given(admissions=admissions, deaths=deaths, cases=cases)
    shares = {
        "admissions": options.constant("admitted-share", admitted_share, 0.0001, 1),
        "deaths": options.constant("fatality-share", fatality_share, 0.000001, 1),
    }
    delays = incubation_delay, admission_delay, death_delay, test_delay, antibody_delay
    assumed = Assumptions(
        options.checked(Course(asymptomatic_share, *delays, inf if antibody_half_life is None else antibody_half_life)),
        {role: share for role, share in shares.items() if role in sources},
        options.constant("swab-days", swab_days, 1, 60) or swabs.DAYS,
        options.constant("infected-before", infected_before, 0, 1) or Constant(0),
        [(day - layout.ORIGIN).days for day in calendar.given_dates(_items(changes), date_order)],
        cases_are == "all",
    )
    hints = Hints.given(column, where, encoding, reading.ROLES)
    rules = Rules("new" if not_cumulative else None, absent, gaps, weeks, date_order)
    sources |= _given(population=population, serology=serology, prevalence=prevalence)
    files = reading.read(sources, hints, rules, reading.declared_kinds(counts, list(sources)), assumed.published())
    mix = mixing.given(contacts, country, files.tables["population"], encoding)
    if files.tables["cases"].adapted and (cases_are != "all" or not test_delay):
        files.tables["cases"].note(
            "these are all positives by date of test, so --cases-are all and a --test-delay suit them."
        )
    inputs = analysis.Inputs(next(iter(files.tables.values())).name, files.places, files.surveys, mix)
    found = analysis.analyse(inputs, assumed, infected_before is not None, int(seed), progress, refit)
    on_files = list(dict.fromkeys(note for table in files.tables.values() for note in table.notes)) + (
        mix.notes if mix else []
    )
    unused = [
        f"{option} is not used, because no {role} were given."
        for role, option in (("admissions", "--admitted-share"), ("deaths", "--fatality-share"))
        if shares[role] and role not in sources
    ]
    return Detection(
        **found.tables,
        failed=found.failed,
        notes=[*found.headlines, *unused, *on_files, *found.notes],
        counted="infections" if assumed.all_infections else "symptomatic cases",
        _inputs=_files(admissions, deaths, cases, population, serology, prevalence, contacts),
        _periods=found.periods,
    )


def _given(**sources: Source | None) -> dict[str, Source]:
    return {role: source for role, source in sources.items() if source is not None}
