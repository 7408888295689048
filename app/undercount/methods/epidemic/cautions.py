"""The warnings: where a result contradicts its assumptions, or is no answer."""

import numpy as np
import pandas as pd

from undercount.backcalculation import flags
from undercount.backcalculation.model import Assumptions
from undercount.backcalculation.reporting import Misreported
from undercount.backcalculation.unknowns import Region
from undercount.backcalculation.weekly import SHARES
from undercount.common.notes import Kind, Note, warning
from undercount.common.text import listing, share
from undercount.methods.epidemic import preparing
from undercount.methods.epidemic.fitting import UNMET, FittedShare
from undercount.methods.epidemic.notes import OPTIONS, WHO, where

# Calibrated: where under OLD of the people are 65 or more, deaths fell far short of the surveys if they were few,
# or if many people were children.
OLD, CHILDREN, DEATHS_A_MILLION = 0.08, 0.25, 150
UNSURE = 0.1  # share of the people from which a tenfold undercount of their deaths would double the infections
FAR = 1.5  # the factor beyond its range from which a share that was moved is named


def _flagged(rates: pd.DataFrame, flag: flags.Flag) -> str:
    """The first week of each region that has this flag."""
    first = rates[flags.has(rates, flag)].groupby("region", sort=False).week.first()
    return listing((f"{week}{where(name)}" for name, week in first.items()), 6) if len(first) else ""


def on_weeks(assumed: Assumptions, rates: pd.DataFrame) -> list[str]:
    notes: list[str] = []
    unrecorded = ", --deaths-recorded" if "deaths" in assumed.shares else ""
    if weeks := _flagged(rates, flags.SEVERITY):
        notes.append(
            warning(
                f"more cases were detected than projected for {flags.RUN} weeks or more, so the severity is "
                f"wrong. Every week is flagged from {weeks}. Add a survey of those weeks, or check the "
                f"share{unrecorded} and --cases-are."
            )
        )
    if weeks := _flagged(rates, flags.EVERYONE):
        notes.append(
            warning(
                f"more infections than people are projected from {weeks}. Unless reinfection was common, check "
                "the population and the severity."
            )
        )
    if weeks := _flagged(rates[flags.supported(rates)], flags.WIDE):
        notes.append(
            warning(
                f"there is no answer for the weeks whose interval spans a factor of over {flags.WIDEST}, the "
                f"first of which is {weeks}. Add a survey near those weeks, or narrow the ranges given."
            )
        )
    return notes


def on_fit(assumed: Assumptions, tables: dict[str, pd.DataFrame]) -> list[str]:
    rates, surveys = tables["rates"], tables["surveys"]
    notes: list[str] = []
    if len(unmet := surveys[surveys.flag == UNMET]):
        named = (
            f"{row.survey} of {row.date:%Y-%m-%d}, region {row.region!r}, ages {row.age} "
            f"({share(row.prevalence)} measured, {share(row.fitted)} fitted)"
            for row in unmet.itertuples()
        )
        notes.append(
            warning(f"the fit cannot meet the {listing(named, 4)}. Check these surveys; surveys.csv marks each one.")
        )
    for role in assumed.shares:
        seen = tables[role].dropna(subset="observed").groupby("region", sort=False)[["observed", "fitted"]].sum()
        if len(off := seen.index[(seen.fitted - seen.observed).abs() > 0.2 * seen.observed + 3 * seen.observed**0.5]):
            notes.append(
                warning(
                    f"the fit misses the total of the {role} by over 20% in {listing(off)}. Check the shares given."
                )
            )
        if len(over := rates.region[rates[SHARES[role]] > 1].unique()):
            notes.append(
                warning(
                    f"the fit needs over 100% of cases {WHO[role]} in {listing(over)}, which cannot be. "
                    "Check the surveys, and that the population is in people rather than thousands."
                )
            )
    return notes


def on_shares(shares: list[FittedShare], restless: set[str]) -> list[str]:
    """`restless` are the series whose share drifts as fast as the model allows."""
    notes: list[str] = [
        warning(
            f"the drift in the share {WHO[role]} sits at its bound, so the surveys and the {role} do not fit "
            "together, and the level between surveys is no answer. Check the surveys' dates and the delays."
        )
        for role in sorted(restless)
    ]
    for role in SHARES:
        moved = [
            f"{share(each.fitted['share'])}{where(each.region)}, where "
            f"{' to '.join(map(share, each.assumed.range))} was assumed"
            for each in shares
            if each.role == role
            and not each.assumed.range[0] / FAR < each.fitted["share"] < each.assumed.range[1] * FAR
        ]
        if moved:
            unrecorded = " If deaths went unrecorded, give --deaths-recorded." if role == "deaths" else ""
            notes.append(
                warning(
                    f"the fit moved the share {WHO[role]} far outside its range, to {listing(moved, 3)}. "
                    f"Check the surveys, the population and {OPTIONS[role]}.{unrecorded}"
                )
            )
    return notes


def on_ages(assumed: Assumptions, regions: list[Region], surveyed: bool) -> list[str]:
    """A survey corrects a severity that suits other ages, so then it is no warning."""
    if not assumed.published() or regions[0].ages_known:
        return []
    fact = "the population has no ages, so the age structure of France was assumed, and the intervals were widened."
    remedy = "Give the population a column age, with bands such as 0-4 up to 80+."
    if surveyed:
        return [f"T{fact[1:]} {remedy}"]
    return [warning(f"{fact} In a young country the same counts can mean ten times the infections. {remedy}")]


def _deaths_say_little(region: Region) -> bool:
    if list(region.series) != ["deaths"]:
        return False
    people, deaths = region.people.sum(), region.series["deaths"].counts.sum()
    many_children = region.people[:15].sum() > CHILDREN * people
    return region.people[65:].sum() < OLD * people and (many_children or 1e6 * deaths / people < DEATHS_A_MILLION)


def overall_in_doubt(regions: list[Region]) -> bool:
    """Whether the regions where deaths say little are large enough to put the overall answer in doubt."""
    doubted = sum(each.people.sum() for each in regions if _deaths_say_little(each))
    return bool(doubted >= UNSURE * sum(each.people.sum() for each in regions))


def on_deaths(regions: list[Region]) -> list[str]:
    """For regions whose level rests on the published fatality ratio alone."""
    doubted = [repr(each.name) for each in regions if _deaths_say_little(each)]
    if not doubted:
        return []
    return [
        warning(
            f"deaths are probably a poor guide{f' in {listing(doubted, 6)}' if len(regions) > 1 else ''}. In "
            "populations this young, surveys have often found many times the infections that recorded deaths imply. "
            'Read the lower end of the interval as "at least". Give --deaths-recorded if you know what share is '
            "recorded, --tests for a second opinion, or best of all a survey.",
            Kind.YOUNG,
        )
    ]


def on_deaths_alone(assumed: Assumptions) -> list[str]:
    """For a level that rests on the published fatality ratio."""
    text = (
        "From deaths alone, the number infected is only a lower bound outside high-income countries, and the share "
        "found an upper bound. Surveys there have often found several times the infections that deaths imply."
    )
    return [Note(text, Kind.LIMIT)] if list(assumed.shares) == ["deaths"] else []


def beside_tests(rates: pd.DataFrame) -> pd.DataFrame:
    """The last week of each region that has enough data and both estimates."""
    return rates[flags.supported(rates)].dropna(subset="infected_by_tests").groupby("region", sort=False).tail(1)


def on_tests(weeks: pd.DataFrame) -> list[str]:
    """`weeks` are those of `beside_tests`. The two disagree if the estimate by tests is outside the fit's interval."""
    apart = weeks[~weeks.infected_by_tests.between(weeks.infected_low, weeks.infected_high) & ~_close(weeks)]
    if apart.empty:
        return []
    both = (
        f"{share(row.infected_by_tests)} against {share(row.infected)} by {row.week}{where(row.region)}"
        for row in apart.itertuples()
    )
    return [
        warning(
            f"the tests and the fit disagree on the share infected: {listing(both, 4)}. If the tests give more, "
            "deaths or admissions may have gone unrecorded: see --deaths-recorded. But where few were infected, the "
            "tests often give too many. A survey would settle it."
        )
    ]


def _close(weeks: pd.DataFrame) -> pd.Series:
    """Within the usual error of the law, which matters where a share is taken as known and the interval is narrow."""
    return (weeks.infected_by_tests / weeks.infected).between(1 / 2, 2)


def on_reporting(regions: list[Region], remedy: str) -> list[str]:
    def named(fault: Misreported, region: Region) -> str:
        first, last = preparing.dates(np.array([fault.first_day, fault.last_day])).strftime("%Y-%m-%d")
        when = f"on {first}" if first == last else f"from {first} to {last}"
        return f"{fault.total:,.0f} {fault.role} {when}{f' in {region.name!r}' if len(regions) > 1 else ''}"

    notes: list[str] = []
    faults = [(fault, region) for region in regions for fault in region.misreported]
    if fitted := [named(*each) for each in faults if each[0].fitted]:
        notes.append(
            warning(
                f"some counts look like a backlog or like incomplete reports: {listing(fitted, 6)}. Too little is left "
                "without them, so they do enter the fit, and may distort it. Give a longer series, or correct them."
            )
        )
    faults = [each for each in faults if not each[0].fitted]
    if wild := [named(*each) for each in faults if each[0].wild]:
        notes.append(
            warning(
                f"some counts are far above all around them, as a backlog or a slip would be: {listing(wild, 6)}. "
                "They do not enter the fit, and the weeks that they touch are flagged. If they were real and late, "
                f"{remedy}"
            )
        )
    if late := [named(*each) for each in faults if not each[0].wild]:
        notes.append(
            warning(
                "the last reports look incomplete, because they fall faster than epidemics do: "
                f"{listing(late, 6)}. "
                "They do not enter the fit, and their weeks are flagged. To cut them off, give --end."
            )
        )
    return notes
