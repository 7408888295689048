"""The method for users' data in England, where two independent surveys measured the truth."""

import numpy as np
import pandas as pd

import undercount
from undercount.reader.cells import calendar
from undercount.sources import england
from undercount_equations.regional.disease import COVID

SURVEYS = ("REACT", "ONS")
FIRST_ROUND = "2020-06-07"  # the last day of REACT's first round


def detection(
    fitted: pd.DataFrame | None,
    held_out: str | pd.DataFrame,
    admission_delay: float,
    test_delay: float,
    seed: int,
    series: str = "admissions",
    survey_bias: float | None = None,
) -> undercount.Detection:
    """The regions' `series`, anchored on the `fitted` swabs. `held_out`, a survey or its rows, is only predicted."""
    swabs = [] if fitted is None else [fitted.assign(held_out=False)]
    if len(held_out):
        rows = england.swabs(held_out) if isinstance(held_out, str) else held_out
        swabs.append(with_national(rows).assign(held_out=True))
    return undercount.detection(
        england.admissions() if series == "admissions" else None,
        england.community_cases(),
        england.population(),
        deaths=england.deaths() if series == "deaths" else None,
        prevalence=pd.concat(swabs),
        cases_are="all",
        admission_delay=admission_delay,
        test_delay=test_delay,
        survey_bias=survey_bias,
        seed=seed,
        refit=False,
    )


def trials(admission_delay: float, test_delay: float, seed: int) -> dict[str, undercount.Detection]:
    """Each way of anchoring the fit, named for what it is given and what it predicts."""
    react, ons = map(england.swabs, SURVEYS)
    options = admission_delay, test_delay, seed
    return {
        "no survey → ONS": detection(None, "ONS", *options),
        "REACT's first round → ONS": detection(react[react.date <= FIRST_ROUND], "ONS", *options),
        "REACT → ONS": detection(react, "ONS", *options),
        "ONS → REACT": detection(ons, "REACT", *options),
        "REACT, with deaths for admissions → ONS": detection(react, "ONS", *options, series="deaths"),
    }


def with_both(admission_delay: float, test_delay: float, seed: int) -> undercount.Detection:
    return detection(pd.concat(map(england.swabs, SURVEYS)), "", admission_delay, test_delay, seed)


def with_national(swabs: pd.DataFrame) -> pd.DataFrame:
    """Adds a row for England on each date when every region has 100 swabs: the regions, weighted by their people."""
    rows = swabs[swabs.tested >= 100]
    rows = rows[rows.groupby("date").region.transform("size") == len(england.PEOPLE)]
    weight, share = rows.region.map(england.PEOPLE) / sum(england.PEOPLE.values()), rows.positive / rows.tested
    tested = 1 / (weight**2 / rows.tested).groupby(rows.date).sum()  # as precise as the weighted sample
    national = pd.DataFrame(
        {"region": "", "tested": tested, "positive": tested * (weight * share).groupby(rows.date).sum()}
    )
    return pd.concat([swabs, national.reset_index()])


def predicted(found: undercount.Detection, national: bool = True) -> pd.DataFrame:
    return found.surveys[(found.surveys.flag == "held out") & ((found.surveys.region == "all") == national)]


def scores(found: undercount.Detection) -> pd.Series:
    """How well the held-out rows were predicted, in percent. A row with no positive counts as a complete miss.

    `covered` asks the fit's interval to hold the survey's value. `with sampling` adds that value's own interval.
    `width` is no percentage, but the interval's high over its low.
    """
    rows, regional = predicted(found), predicted(found, national=False)
    over = rows.fitted > rows.prevalence
    ours = rows.fitted_low.where(over, rows.fitted_high) - rows.fitted
    theirs = rows.prevalence_high.where(over, rows.prevalence_low) - rows.prevalence
    ratio = rows.fitted / rows.prevalence
    percentages = 100 * pd.Series(
        {
            "error": (ratio - 1).abs().median(),
            "bias": ratio.median() - 1,
            "covered": rows.prevalence.between(rows.fitted_low, rows.fitted_high).mean(),
            "covered with sampling": ((rows.fitted - rows.prevalence).abs() <= np.hypot(ours, theirs)).mean(),
            "error by region": (regional.fitted / regional.prevalence - 1).abs().median(),
        }
    )
    return pd.Series({**percentages, "width": (rows.fitted_high / rows.fitted_low).median()})


def national_shares(swabs: pd.DataFrame) -> pd.Series:
    """England's share of positive swabs, by date."""
    rows = with_national(swabs).query("region == ''").set_index("date")
    return rows.positive / rows.tested


def disagreement() -> float:
    """REACT over ONS, in the median, with ONS interpolated to REACT's dates. No model goes into this."""
    react, ons = (national_shares(england.swabs(name)) for name in SURVEYS)
    return float((react / ons.resample("D").mean().interpolate().reindex(react.index)).median())


def national(found: undercount.Detection) -> pd.DataFrame:
    """England's weeks, with all of its cases over the regions' projections, as points for the power law."""
    weeks = found.rates.groupby("week").projected.sum()
    cases = england.national_cases()
    detected = cases.groupby(cases.index.map(calendar.week_label)).sum()[weeks.index]
    incidence = 1e5 * (1 - COVID.asymptomatic) * weeks / sum(england.PEOPLE.values())
    return pd.DataFrame({"incidence": incidence, "percent": 100 * detected / weeks}).reset_index()


def with_tests(weeks: pd.DataFrame) -> pd.DataFrame:
    """Points with their region's `tests` a day per 1,000 people."""
    rows = england.community_tests()
    daily = rows.groupby(["region", rows.date.map(calendar.week_label).rename("week")]).tests.mean()
    weeks = weeks.join(daily, on=["region", "week"])
    return weeks.assign(tests=1000 * weeks.tests / weeks.region.map(england.PEOPLE)).dropna()


def without_bias(admission_delay: float, test_delay: float, seed: int) -> dict[str, undercount.Detection]:
    """Each survey predicted from the other, when both are taken as unbiased."""
    pairs = (SURVEYS, SURVEYS[::-1])
    options = admission_delay, test_delay, seed
    return {f"{one} → {other}": detection(england.swabs(one), other, *options, survey_bias=1) for one, other in pairs}


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `scores`, with headings in words."""
    headings = {
        "error": "Median error (%)",
        "bias": "Bias (%)",
        "covered": "Inside our 95% interval (%)",
        "width": "Interval, high ÷ low",
        "error by region": "Median error by region (%)",
    }
    return (
        table[list(headings)]
        .round({name: int(name == "width") for name in headings})
        .rename(columns=headings)
        .rename_axis("Fitted → predicted")
    )
