"""The method for users' data, applied to Santé publique France's open files."""

from copy import deepcopy
from functools import cache
from math import nan
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import undercount
from undercount.backcalculation import flags
from undercount.common.france import STUDIED
from undercount.common.sweep import stream, sweep
from undercount.common.text import estimates, factor, interval
from undercount.methods.epidemic import analysis, reading
from undercount.methods.epidemic.function import grouped
from undercount.methods.epidemic.given import Given
from undercount.methods.epidemic.pooling import Pool
from undercount.papers.pullano.figures.power_law import seasons
from undercount.reader.cells import calendar
from undercount.reader.tables import opening
from undercount.sources import french_serology, pullano, spf, world
from undercount.sources.bundled import printed, printed_claims
from undercount_equations import covid, power_law
from undercount_equations.regional import contacts
from undercount_equations.regional.disease import AGE_EDGES, COVID

Fit = undercount.Detection | Pool
LOCKDOWN = "2020-03-17"
MAIN, NO_LAST_ROUND, NO_SHARED_MIX = (
    "Main fit",
    "Without the round of February 2021",
    "Each region with its own age mix",
)
NO_SEROLOGY, NO_AGES, NEITHER = "Without serology", "Without ages", "Without either"
_CHANGES: dict[str, dict[str, float]] = {
    "Antibodies halve in two years": {"antibody_half_life": 730},
    "Antibodies halve in one year": {"antibody_half_life": 365},
    "The default delay to admission": {"admission_delay": covid.ADMISSION_DAYS},
}
READINGS = [MAIN, NO_LAST_ROUND, *list(_CHANGES)[:2]]  # of the serology
CHOICES = [MAIN, NO_SHARED_MIX, "The default delay to admission"]  # the main fit's were made after seeing a check


def _arguments(admission_delay: float, test_delay: float, seed: int, by_age: bool, anchored: bool) -> dict[str, Any]:
    """For the paper's 12 regions, with its pre-epidemic contacts. The first wave began within these series."""
    per_person = contacts.per_person(pullano.matrices("IDF")[0], pullano.population().sum().to_numpy())
    return {
        "admissions": spf.path(spf.BY_AGE if by_age else spf.ADMISSIONS),
        "cases": spf.path(spf.TESTS),
        "population": _people(),
        "serology": french_serology.rounds() if anchored else None,
        "contacts": pd.DataFrame(per_person, AGE_EDGES, AGE_EDGES),
        "cases_are": "all",
        "changes": LOCKDOWN,
        "admission_delay": admission_delay,
        "test_delay": test_delay,
        "infected_before": 0,
        "seed": seed,
    }


def detection(
    admission_delay: float,
    test_delay: float,
    seed: int,
    by_age: bool = False,
    anchored: bool = False,
    refit: bool = True,
) -> undercount.Detection:
    """`by_age` takes admissions and tests by ten-year band, and `anchored` adds the national serology."""
    return undercount.detection(**_arguments(admission_delay, test_delay, seed, by_age, anchored), refit=refit)


def _options(name: str, admission_delay: float, test_delay: float, seed: int) -> Given:
    by_age, anchored = name not in (NEITHER, NO_AGES), name not in (NEITHER, NO_SEROLOGY)
    given: dict[str, Any] = _arguments(admission_delay, test_delay, seed, by_age, anchored) | _CHANGES.get(name, {})
    if name == NO_LAST_ROUND:
        given["serology"] = given["serology"].query("date < '2021'")
    return grouped(**given, refit=False)


def _variant(name: str, given: Given, files: reading.Files | None, tables: bool) -> Fit:
    """The files are copied, because an analysis adds its notes to them."""
    run = analysis.analyse if tables or name == MAIN else analysis.pool
    return run(given, name != NO_SHARED_MIX, deepcopy(files))


def variants(admission_delay: float, test_delay: float, seed: int, workers: int, tables: bool = True) -> dict[str, Fit]:
    """The main fit, and each that changes one thing in it. Those with the main fit's files share one reading.

    Without `tables`, the others hold only what `compared` and `beside_others` need, which is quicker.
    """
    names = [*READINGS, *CHOICES[1:], NO_SEROLOGY, NO_AGES, NEITHER]
    given = {name: _options(name, admission_delay, test_delay, seed) for name in names}
    files = dict.fromkeys([MAIN, NO_SHARED_MIX, *_CHANGES], reading.read(given[MAIN], ["admissions"]))
    found = sweep(_variant, [(name, given[name], files.get(name), tables) for name in names], "", workers)
    return dict(zip(names, found, strict=True))


def _pool(found: Fit) -> Pool:
    return found if isinstance(found, Pool) else found._pool


def compared(fits: dict[str, Fit]) -> pd.DataFrame:
    """Each fit's `rate` from September to November, its worst factor from DREES, and its shares of weeks over 100%."""
    rows = {}
    for name, found in fits.items():
        drees = beside_others(found).query("source == 'DREES'")
        over = _pool(found).uncapped() > 1
        rows[name] = {
            **_pool(found).over("2020-09-01", "2020-11-30", 0)[["rate", "rate_low", "rate_high"]],
            "from_drees": factor(drees.ours / drees.percent).max(),
            "over": over[0].mean(),
            "over_by_age": over[1:].mean() if len(over) > 1 else nan,
        }
    return pd.DataFrame(rows).T.rename_axis("fit")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """`compared`, with headings in words."""
    columns = {
        "Found in autumn (%)": estimates(table, "rate", 100, 2),
        "Furthest from DREES (factor)": table.from_drees.round(2),
        "Region-weeks over 100% (%)": (100 * table.over).round(1),
        "The same by age (%)": (100 * table.over_by_age).round(1),
    }
    return pd.DataFrame(columns).rename_axis("Fit")


def with_tests(weeks: pd.DataFrame) -> pd.DataFrame:
    """Points with their `tests` a day per 1,000 people: the region's while those are known, and then France's."""
    people = pullano.population().sum(axis=1)
    tested = weeks.join(spf.weekly_tests(), on=["region", "week"]).tested
    national = world.tests("FR", 1000)
    assert national is not None
    centred = national.tests.groupby((national.date - pd.Timedelta(days=3)).map(calendar.week_label)).mean()
    return weeks.assign(tests=(1000 * tested / weeks.region.map(people)).fillna(weeks.week.map(centred))).dropna()


@cache
def _people() -> pd.DataFrame:
    table = opening.read(spf.path(spf.TESTS), "population", ("population",))
    spf.adapt(table, "population")
    return table.cells[table.cells.region.isin(STUDIED)]


def beside_others(found: Fit) -> pd.DataFrame:
    """The estimates of DREES and Hozé et al., each with ours of the same period and ages, in percent.

    Ours is not capped, though its interval is. It is missing where it needs ages that the fit lacks.
    """
    others = printed("detection_estimates")
    ours = {}
    for name, row in others.iterrows():
        if not row.from_age or len(_pool(found).ages):
            period = _pool(found).over(row.first_day, row.last_day, row.from_age)
            ours[name] = interval(period.rename({"rate": "capped", "rate_raw": "rate"}), row.quantity, 100)
    return others.join(pd.DataFrame(ours, ["ours", "ours_low", "ours_high"]).T)


def exponents(rates: pd.DataFrame, periods: dict[str, tuple[str, str]], seed: int) -> pd.DataFrame:
    """The power law's exponent over each period of weeks, fitted to logarithms."""
    laws = {
        name: power_law.bootstrap(points(rates, *weeks), "log", 500, stream(seed, name))
        for name, weeks in periods.items()
    }
    return pd.DataFrame(laws).T.filter(like="exponent").rename_axis("weeks")


def points(rates: pd.DataFrame, first_week: str, last_week: str) -> pd.DataFrame:
    """Points for the power law, with the incidence of symptomatic cases. Weeks over 100% stay, uncapped."""
    weeks = rates[rates.week.between(first_week, last_week) & flags.supported(rates)]
    return weeks[["region", "week"]].assign(
        incidence=(1 - COVID.asymptomatic) * weeks.incidence, percent=100 * weeks.rate_raw
    )


def printed_law() -> power_law.Law:
    return power_law.Law(*map(float, printed_claims().published[["power_law_prefactor", "power_law_exponent"]]))


def beside_spring(fit: str, later: pd.DataFrame, where: str = "autumn") -> Figure:
    """`later` points beside those of the regional fit in the folder `fit`, and the printed law."""
    return seasons(undercount.RegionalFit.load(fit).results.points(), later, printed_law(), where)
