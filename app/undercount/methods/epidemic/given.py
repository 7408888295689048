"""The arguments of `detection`, in the groups that its parts take. `function` says what each means."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

from undercount.methods.options import File, Pairs

Ranged: TypeAlias = float | str | Sequence[float] | None  # one value is known; two are a 95% range
LONGEST = 90  # days, of a mean delay; a longer one would blur a year of counts into one


class Sources(NamedTuple):
    admissions: File
    deaths: File
    cases: File
    population: File
    serology: File
    prevalence: File
    tests: File
    contacts: File
    country: str | None


class Layout(NamedTuple):
    """What is what in the files."""

    column: Pairs
    where: Pairs
    counts: Pairs
    start: str | date | None
    end: str | date | None
    empty: str | None
    absent: str | None
    gaps: str | None
    weeks: str | None
    encoding: str | None
    date_order: str | None
    not_cumulative: bool
    sheet: Pairs
    spread: Pairs


class Delays(NamedTuple):
    incubation_delay: float
    admission_delay: float
    death_delay: float
    test_delay: float
    antibody_delay: float
    antibody_half_life: float | None


class Epidemic(NamedTuple):
    """What is known of the disease and of its surveillance."""

    cases_are: str
    changes: str | Sequence[str | date] | None
    admitted_share: Ranged
    fatality_share: Ranged
    asymptomatic_share: float
    swab_days: Ranged
    infected_before: Ranged
    deaths_recorded: Ranged
    survey_bias: float | None


class Run(NamedTuple):
    seed: int
    progress: bool
    refit: bool


class Given(NamedTuple):
    sources: Sources
    layout: Layout
    delays: Delays
    epidemic: Epidemic
    run: Run
