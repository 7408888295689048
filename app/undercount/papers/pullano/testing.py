"""What testing and participatory surveillance saw in spring 2020, from the authors' published summaries."""

import pandas as pd

from undercount import synthetic
from undercount.common.france import STUDIED
from undercount.common.sweep import stream
from undercount.common.text import interval
from undercount.papers.pullano import spring
from undercount.reader.cells import calendar
from undercount.sources import geography, pullano, spf
from undercount.sources.pullano import covidnet as covidnet
from undercount.sources.pullano import declared_delays as declared_delays
from undercount_equations.arrays import Array
from undercount_equations.regional import contacts
from undercount_equations.surveillance import imputation, participatory
from undercount_equations.surveillance.delays import fit_gamma

MONTHS = {"may": [20, 21, 22], "june": [23, 24, 25, 26]}
PERIODS = ["before", "lockdown", *(f"w{week}" for week in range(20, 28))]


def mean_delays() -> pd.Series:
    """Days from onset to test, for `may`, `june` and each week such as `w20`."""
    declared = pullano.declared_delays()
    periods = MONTHS | {f"w{week}": [week] for week in declared.index}
    return pd.Series({name: fit_gamma(declared.loc[weeks].mean().to_numpy()).mean for name, weeks in periods.items()})


def imputed_onsets(imputations: int, seed: int) -> pd.DataFrame:
    """Synthetic records by week of onset: imputed, true, and as their dates of test would give them."""
    records = synthetic.line_list(stream(seed, "line list"))
    onsets = imputation.weekly_onsets(records[["region", "date", "declared"]], imputations, stream(seed, "imputation"))
    return onsets.assign(
        truth=calendar.monday(records.onset[records.symptomatic]).value_counts(),
        by_test_date=calendar.monday(records.date[records.declared >= 0]).value_counts(),
    )


def incidence_sources(model: pd.Series, positivity: float, prescribed: float) -> pd.DataFrame:
    """Four estimates of the incidence in week 26, by the id of their claim. The two shares are in percent."""
    suspect = pd.Series(interval(pullano.covidnet().loc[26], "incidence"))
    confirmed = 1e5 * pullano.detected().symptomatic.xs(26, level="week").sum() / pullano.population().sum(axis=None)
    sources = {
        "confirmed_incidence_w26": ["Confirmed", confirmed, None, None],
        "participatory_estimate_1": [
            "COVIDnet, estimate 1",
            *pd.Series(participatory.implied_incidence(suspect, positivity)),
        ],
        "participatory_estimate_2": [
            "COVIDnet, estimate 2",
            *pd.Series(participatory.implied_incidence(suspect, positivity, prescribed / 100)),
        ],
        "incidence_w26": ["Model", *interval(model, "incidence")],
    }
    return pd.DataFrame.from_dict(
        sources, orient="index", columns=["source", "incidence", "incidence_low", "incidence_high"]
    )


def weekly_presence() -> pd.DataFrame:
    """Presence at work in percent, week × region."""
    presence = geography.presence_at_work().loc["2020-03-02":"2020-06-28"]
    return presence.groupby(presence.index.isocalendar().week.astype(int)).mean()


def invented_matrices(weeks: dict[str, contacts.Behaviour]) -> dict[str, Array]:
    """Contacts a day from synthetic layers, for the ages of Île-de-France."""
    people, physical = pullano.population().loc["IDF"].to_numpy(float), {"school": 0.5, "work": 0.3, "community": 0.4}
    layers = synthetic.contact_layers()
    return {
        name: contacts.per_person(contacts.week_matrix(layers, dict(physical), week), people)
        for name, week in weeks.items()
    }


def published_matrices(short: str) -> dict[str, Array]:
    """One region's contacts a day, for each of PERIODS."""
    (region,) = spring.regions(short)
    stack = [region.baseline, region.lockdown, *region.weekly]
    return {
        period: contacts.per_person(matrix, region.population) for period, matrix in zip(PERIODS, stack, strict=True)
    }


def daily_contacts() -> pd.DataFrame:
    """Of the average person, period × region."""
    return pd.DataFrame(
        {
            r.name: [contacts.mean_contacts(m, r.population) for m in (r.baseline, r.lockdown, *r.weekly)]
            for r in spring.regions()
        },
        PERIODS,
    )


def synthetic_volunteers(seed: int) -> tuple[pd.DataFrame, float]:
    """The weekly percentage of suspect cases in synthetic reports, crude and weighted, and the truth."""
    reports, truth = synthetic.symptom_reports(stream(seed, "reports"), participatory.SYMPTOMS, spring.WEEKS)
    return participatory.weekly_incidence(reports, synthetic.town().rename_axis(["band", "sex"])), truth


def care_cascade(suspects: float) -> pd.DataFrame:
    """How many of the volunteers with suspect symptoms saw a doctor, were prescribed a test, and took it."""
    stages = pullano.covidnet()[["consulted", "prescribed", "tested"]].sum()
    return participatory.cascade({"suspect": suspects, **stages})


def confirmed() -> pd.DataFrame:
    """The authors' imputed cases of weeks 20 to 26, by region and week of onset."""
    return pullano.detected().query("week <= 26").loc[list(STUDIED)]


def invented_weeks(presence: pd.Series) -> dict[str, contacts.Behaviour]:
    """Three kinds of week, with one region's real presence at work and other values of our own."""
    return {
        "Before": contacts.Behaviour(),
        "Like lockdown": contacts.Behaviour(attendance=0, presence=presence[14] / 100, open=0.1, avoidance=0.9),
        "Like week 26": contacts.Behaviour(attendance=0.5, presence=presence[26] / 100, open=0.5, avoidance=0.7),
    }


def national_tests() -> pd.DataFrame:
    """By week from 20 to 26: people `tested` and `positive` in the 12 regions, and the `positivity` in percent."""
    days = spf.weekly_tests().loc[list(STUDIED)].groupby("week").sum()
    weeks = 7 * days.loc[spring.WEEK_LABELS].set_axis(spring.WEEKS)
    return weeks.assign(positivity=100 * weeks.positive / weeks.tested)


def beside_positivity(results: spring.Results) -> pd.DataFrame:
    """The power law's points, each with the `positivity` of its region and week."""
    points = results.points().join(spf.weekly_tests(), on=["region", "week"])
    return points.assign(positivity=100 * points.positive / points.tested)
