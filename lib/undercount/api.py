"""The two methods for your own data, as functions. The commands of the same names call them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from numbers import Real
from pathlib import Path

import pandas as pd

from undercount.errors import InputError
from undercount.inputs import calendar, epidemic, mixing
from undercount.inputs.population import read_population
from undercount.inputs.series import read_counts
from undercount.inputs.table import Source
from undercount.regional.disease import COVID
from undercount.site import reports
from undercount.studies import own_epidemic, own_survey


def _files(*sources: Source | None) -> tuple[Path, ...]:
    return tuple(Path(source).resolve() for source in sources if isinstance(source, str | Path))


def _synthetic(files: tuple[Path, ...]) -> bool:
    return any(file.name.startswith("synthetic_") for file in files)


def _items(given: object) -> list[str]:
    """From text with commas, from any collection, or from one value."""
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given or ""]
    return [item for part in parts if (item := str(part).strip())]


@dataclass(frozen=True)
class Serosurvey:
    """What `serosurvey` found."""

    prevalence: pd.DataFrame  # one row per group, in fractions
    notes: list[str]  # which column was taken for what, and what was left out
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    def save(self, out: str | Path) -> None:
        """Write `prevalence.csv`, `prevalence.png` and `notes.txt` into a folder."""
        reports.save_survey(self.prevalence, self.notes, Path(out), self._inputs, _synthetic(self._inputs))


@dataclass(frozen=True)
class Detection:
    """What `detection` found."""

    rates: pd.DataFrame  # by region and ISO week, in fractions; `flag` says why a week is not to be trusted
    admissions: pd.DataFrame  # observed and fitted, per day
    sensitivity: pd.DataFrame  # relative change in the weekly rates under other assumptions
    failed: dict[str, str]  # the regions with no result, and why
    notes: list[str]
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    def save(self, out: str | Path) -> None:
        """Write `detection_rates.csv`, `sensitivity.csv`, `fit.png`, `rates.png` and `report.html` into a folder."""
        reports.save_epidemic(
            self.rates, self.admissions, self.sensitivity, self.notes, Path(out), self._inputs, _synthetic(self._inputs)
        )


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
) -> Serosurvey:
    """Estimate seroprevalence, weighted to a population and corrected for the test.

    Args:
        survey: A DataFrame or file: one row per person with `result`, or per stratum with `tested` and `positive`.
        population: `population` by stratum, as a joint table or as margins. Columns are matched by name.
        sensitivity: A value taken as known, or validation counts such as "154/181", which widen the interval.
        specificity: Likewise.
        by: A column of the survey; each of its labels gets its own estimate.
        strata: The columns to weight by. The default is all that both tables have.
        method: "raking", "linear", "logit" or "truncated". The default post-stratifies a joint table and rakes margins.
        bounds: The least and greatest weight relative to the mean, for "logit" (then the default) and "truncated".

    Raises:
        InputError: With the table, the row and the remedy.
    """
    try:
        limits = tuple(map(float, _items(bounds)))
    except ValueError:
        raise InputError(f"--bounds cannot be {bounds!r}: give two numbers, such as 0.5,2.") from None
    if not isinstance(by, str | None):
        raise InputError(f"--by cannot be {by!r}: give the name of one column.")
    accuracies = own_survey.accuracy(sensitivity, "sensitivity"), own_survey.accuracy(specificity, "specificity")
    how = own_survey.Weighting(_items(strata) or None, method, limits or None)
    return Serosurvey(*own_survey.analyse(survey, population, *accuracies, by, how), _files(survey, population))


def detection(
    admissions: Source,
    cases: Source,
    population: Source,
    *,
    cases_are: str = "symptomatic",
    contacts: Source | None = None,
    country: str | None = None,
    changes: str | Sequence[str | date] | None = None,
    admitted_share: float | None = None,
    admission_delay: float = COVID.admission_days,
    test_delay: float = 0.0,
    date_order: str | None = None,
    not_cumulative: bool = False,
    seed: int = 2020,
    progress: bool = False,
) -> Detection:
    """Estimate, week by week, the share of cases that testing found.

    Args:
        admissions: A DataFrame or file with `date` or `week`, `admissions`, and optionally `region`.
        cases: The same with `cases`.
        population: `population`, optionally by `region` and `age`.
        cases_are: "symptomatic", or "all" if the cases include people without symptoms.
        contacts: A square table of contacts a day, with age bands as labels.
        country: A country whose contacts to use instead; it needs the `countries` extra.
        changes: ISO dates on which transmission changed abruptly. Elsewhere it varies smoothly.
        admitted_share: The share of symptomatic cases admitted. The default is that of COVID-19 in spring 2020.
        admission_delay: Mean days from onset to admission.
        test_delay: Mean days from onset to the date that a case carries: 0 if cases are dated by onset.
        date_order: "day-first" or "month-first", for a file that does not show which.
        not_cumulative: Accept a series that never falls as new counts.
        seed: For the draws behind the intervals.
        progress: Show a progress bar.

    Raises:
        InputError: With the table, the row and the remedy. A region that cannot be fitted is listed in `failed`.
    """
    _check_choice("cases-are", cases_are, ("symptomatic", "all"))
    _check_choice("date-order", date_order or calendar.ORDERS[0], calendar.ORDERS)
    _check_range("admitted-share", 1 if admitted_share is None else admitted_share, 0.0001, 1)
    _check_range("admission-delay", admission_delay, 1, 21)
    _check_range("test-delay", test_delay, 0, 21)
    _check_range("seed", seed, 0, 2**32)
    if contacts is not None and country:
        raise InputError("--contacts and --country both say who meets whom. Give one of the two.")
    options = own_epidemic.Options(
        cases_are == "all",
        admitted_share,
        admission_delay,
        test_delay,
        calendar.given_dates(_items(changes), date_order),
        int(seed),
    )
    series = [
        read_counts(source, role, date_order, not not_cumulative)
        for source, role in ((admissions, "admissions"), (cases, "cases"))
    ]
    people = read_population(population)
    places = epidemic.match(series[0], series[1], people)
    mix = mixing.country(country) if country else None if contacts is None else mixing.read_contacts(contacts)
    if contacts is not None and mix and len(mix.ages) > 1 and not people.table.find("age"):
        raise InputError(
            f"{people.table.name}: the header has no column age, which --contacts needs. "
            "Add one, or leave out --contacts."
        )
    if series[1].from_spf and (cases_are != "all" or not test_delay):
        series[1].table.note(
            "these are all positives by date of test, so --cases-are all and a --test-delay suit them."
        )
    tables, failed, assumed = own_epidemic.analyse(places, mix, options, series[0].table.name, progress)
    notes = [*series[0].table.notes, *series[1].table.notes, *people.table.notes, *(mix.notes if mix else []), *assumed]
    return Detection(*tables, failed, notes, _files(admissions, cases, population, contacts))


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"--{option} cannot be {value!r}: give {' or '.join(choices)}.")


def _check_range(option: str, value: object, low: float, high: float) -> None:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"--{option} cannot be {value!r}: give a number from {low} to {high}.")
