"""`undercount.detection`. The command's flags, its help and the parameters of its notebook all come from here."""

from collections.abc import Sequence
from datetime import date
from math import inf
from typing import TYPE_CHECKING, Annotated, Any

from undercount.methods import options
from undercount.methods.epidemic.given import LONGEST, Delays, Epidemic, Given, Layout, Ranged, Run, Sources
from undercount.methods.options import MAIN, READING, Column, Encoding, File, Option, Pairs, Sheet, Where, method
from undercount_equations import covid

if TYPE_CHECKING:
    from undercount.methods.epidemic.result import Detection

MORE, DISEASE = "More that you may know", "The disease (the defaults are COVID-19's, before vaccination)"


@method
def detection(
    admissions: Annotated[
        File, Option("Hospital admissions: date or week, admissions, and optionally region and age.", MAIN, "FILE")
    ] = None,
    cases: Annotated[File, Option("Detected cases: the same with cases.", MAIN, "FILE", required=True)] = None,
    population: Annotated[
        File, Option("People: population, and optionally region and age.", MAIN, "FILE", required=True)
    ] = None,
    *,
    deaths: Annotated[File, Option("Deaths, instead of admissions or beside them.", MAIN, "FILE")] = None,
    serology: Annotated[
        File, Option("Antibody surveys: date, tested and positive, or what serosurvey wrote.", MAIN, "FILE")
    ] = None,
    prevalence: Annotated[
        File, Option("Swab surveys, of the people who are positive now, in the same form.", MORE, "FILE")
    ] = None,
    cases_are: Annotated[
        str, Option("Whether the cases include people without symptoms.", MORE, choices=("symptomatic", "all"))
    ] = "symptomatic",
    contacts: Annotated[
        File, Option("A square table of contacts a day, with age bands as labels.", MORE, "FILE")
    ] = None,
    country: Annotated[
        str | None, Option("A country whose contacts to use instead. It needs the countries extra.", MORE, "NAME")
    ] = None,
    changes: Annotated[
        str | Sequence[str | date] | None, Option("Dates on which transmission changed abruptly.", MORE, "DATE,...")
    ] = None,
    admitted_share: Annotated[
        Ranged, Option("The share of symptomatic cases admitted. By default it goes by age.", DISEASE, "SHARE")
    ] = None,
    fatality_share: Annotated[
        Ranged, Option("The share of symptomatic cases who die. By default it goes by age.", DISEASE, "SHARE")
    ] = None,
    asymptomatic_share: Annotated[
        float, Option("The share of infections without symptoms.", DISEASE, limits=(0, 0.999))
    ] = covid.ASYMPTOMATIC,
    incubation_delay: Annotated[
        float, Option("Mean days from infection to onset.", DISEASE, "DAYS", limits=(0.1, LONGEST))
    ] = covid.INCUBATION_DAYS,
    admission_delay: Annotated[
        float, Option("Mean days from onset to admission.", DISEASE, "DAYS", limits=(0, LONGEST))
    ] = covid.ADMISSION_DAYS,
    death_delay: Annotated[
        float, Option("Mean days from onset to death.", DISEASE, "DAYS", limits=(0.1, LONGEST))
    ] = covid.DEATH_DAYS,
    test_delay: Annotated[
        float, Option("Mean days from onset to the date that a case carries.", MORE, "DAYS", limits=(0, LONGEST))
    ] = 0.0,
    antibody_delay: Annotated[
        float, Option("Mean days from infection until antibodies appear.", DISEASE, "DAYS", limits=(0.1, LONGEST))
    ] = covid.ANTIBODY_DAYS,
    antibody_half_life: Annotated[
        float | None,
        Option("Days until half have lost their antibodies. By default they last.", DISEASE, "DAYS", limits=(1, inf)),
    ] = None,
    swab_days: Annotated[
        Ranged, Option("Days for which an infection gives a positive swab, or their range.", DISEASE, "DAYS")
    ] = None,
    infected_before: Annotated[
        Ranged, Option("The share infected before the series. It is 0, unless serology can tell.", MORE, "SHARE")
    ] = None,
    deaths_recorded: Annotated[
        Ranged, Option("The share of the deaths that are in the file. By default all are.", MORE, "SHARE")
    ] = None,
    tests: Annotated[
        File, Option("Tests done: date or week, and tests. They give a second opinion.", MORE, "FILE")
    ] = None,
    survey_bias: Annotated[
        float | None,
        Option(
            "The factor by which a whole survey may be off, either way. 1 trusts it.", MORE, "FACTOR", limits=(1, 100)
        ),
    ] = None,
    start: Annotated[str | date | None, Option("Leave out the counts before this day.", READING, "DATE")] = None,
    end: Annotated[str | date | None, Option("Leave out the counts after this day.", READING, "DATE")] = None,
    empty: Annotated[
        str | None,
        Option("What an empty cell of counts means. By default it is missing.", READING, choices=("zero", "missing")),
    ] = None,
    column: Column = None,
    where: Where = None,
    counts: Annotated[
        Pairs,
        Option(
            "A series' kind: new, cumulative, 7-day-sum, 7-day-mean or line-list.",
            READING,
            "ROLE=KIND",
            repeats=True,
        ),
    ] = None,
    absent: Annotated[
        str | None,
        Option(
            "A row that is not there. By default it is zero among small counts.", READING, choices=("zero", "missing")
        ),
    ] = None,
    gaps: Annotated[
        str | None,
        Option(
            "Whether a count holds the gap before it. By default its size tells.",
            READING,
            choices=("missing", "catch-up"),
        ),
    ] = None,
    weeks: Annotated[
        str | None,
        Option(
            "The calendar of the weeks. mmwr begins on Sunday, jan1 on 1 January.",
            READING,
            choices=("iso", "mmwr", "jan1"),
        ),
    ] = None,
    encoding: Encoding = None,
    date_order: Annotated[
        str | None,
        Option(
            "For dates that do not show it, or that only seem swapped.", READING, choices=("day-first", "month-first")
        ),
    ] = None,
    not_cumulative: Annotated[
        bool, Option("Accept every undeclared series as new counts, unchecked.", READING)
    ] = False,
    seed: Annotated[int, Option("For the draws behind the intervals.", MORE, limits=(0, 2**32))] = 2020,
    progress: Annotated[bool, Option("Show a progress bar.")] = False,
    refit: Annotated[bool, Option("Repeat the fit under other assumptions, for `sensitivity`.")] = True,
    sheet: Sheet = None,
    spread: Annotated[
        Pairs,
        Option(
            "A series and the day of its backlog, to share among the earlier days.", MORE, "ROLE=DATE", repeats=True
        ),
    ] = None,
) -> "Detection":
    """Estimate, week by week, how many were infected and what share of them testing found.

    Give cases, the population, and admissions or deaths. A survey, if there is one, measures the number of infections
    behind each admission or death. A SHARE is a value that is taken as known, such as 0.08, or a 95% range such as
    0.05-0.11.

    Example:
        If 5% of symptomatic cases are admitted, 50 admissions a day stand for 1,000 of them. Testing found 300.

        >>> import pandas as pd
        >>> import undercount
        >>> counts = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=56), "admissions": 50, "cases": 300})
        >>> people = pd.DataFrame({"population": [5_000_000]})
        >>> found = undercount.detection(counts, counts, people, admitted_share=0.05, refit=False)
        >>> print(f"{found.period('2021-03-08', '2021-04-11').rate:.0%}")
        30%
    """
    from undercount.methods.epidemic import analysis  # slow to import

    sources = Sources(admissions, deaths, cases, population, serology, prevalence, tests, contacts, country)
    rules = start, end, empty, absent, gaps, weeks, encoding, date_order, not_cumulative
    layout = Layout(column, where, counts, *rules, sheet, spread)
    delays = Delays(incubation_delay, admission_delay, death_delay, test_delay, antibody_delay, antibody_half_life)
    epidemic = Epidemic(
        cases_are,
        changes,
        admitted_share,
        fatality_share,
        asymptomatic_share,
        swab_days,
        infected_before,
        deaths_recorded,
        survey_bias,
    )
    return analysis.analyse(Given(sources, layout, delays, epidemic, Run(seed, progress, refit)))


def grouped(**arguments: Any) -> Given:
    """What `detection` would pass on, for those who run only a part of it."""
    values = {name: default for name, (_, default) in options.of(detection).items()} | arguments
    return Given._make(group._make(values[name] for name in group._fields) for group in Given.__annotations__.values())
