"""The method for users' data, applied to Santé publique France's open files."""

from functools import cache

import pandas as pd
from matplotlib.figure import Figure

import undercount
from undercount.common.france import STUDIED
from undercount.common.sweep import stream
from undercount.common.text import interval
from undercount.equations import power_law
from undercount.equations.backcalculation import flags
from undercount.equations.regional import contacts
from undercount.equations.regional.disease import AGE_EDGES, COVID
from undercount.papers.pullano.figures.power_law import seasons
from undercount.reader.tables import opening
from undercount.sources import french_serology, pullano, spf
from undercount.sources.bundled import printed, printed_claims

LOCKDOWN = "2020-03-17"


def detection(
    admission_delay: float,
    test_delay: float,
    seed: int,
    by_age: bool = False,
    anchored: bool = False,
    refit: bool = True,
) -> undercount.Detection:
    """For the paper's 12 regions, with its pre-epidemic contacts. The first wave began within these series.

    `by_age` takes admissions and tests by ten-year band, and `anchored` adds the national serology.
    """
    per_person = contacts.per_person(pullano.matrices("IDF")[0], pullano.population().sum().to_numpy())
    return undercount.detection(
        spf.path(spf.BY_AGE if by_age else spf.ADMISSIONS),
        spf.path(spf.TESTS),
        _people(),
        serology=french_serology.rounds() if anchored else None,
        contacts=pd.DataFrame(per_person, AGE_EDGES, AGE_EDGES),
        cases_are="all",
        changes=LOCKDOWN,
        admission_delay=admission_delay,
        test_delay=test_delay,
        infected_before=0,
        seed=seed,
        refit=refit,
    )


@cache
def _people() -> pd.DataFrame:
    table = opening.read(spf.path(spf.TESTS), "population", ("population",))
    spf.adapt(table, "population")
    return table.cells[table.cells.region.isin(STUDIED)]


def beside_others(found: undercount.Detection) -> pd.DataFrame:
    """The estimates of DREES and Hozé et al., each with ours of the same period and ages, in percent.

    Ours is not capped, though its interval is. It is missing where it needs ages that the fit lacks.
    """
    others = printed("detection_estimates")
    ours = {}
    for name, row in others.iterrows():
        if not row.from_age or len(found.by_age):
            period = found.period(row.first_day, row.last_day, row.from_age)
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
