"""How the two methods for users' data fare on synthetic data whose truth is known."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import undercount
from undercount import synthetic
from undercount.common.sweep import stream, sweep
from undercount.equations.backcalculation import flags, severity, swabs
from undercount.equations.backcalculation.severity import Constant
from undercount.equations.backcalculation.surveys import BIAS
from undercount.equations.serology import estimate
from undercount.methods.epidemic.figures import rates
from undercount.methods.survey import assumptions
from undercount.sources.bundled import example

PEOPLE = pd.DataFrame({"population": [5e6]})


def _beside(found: undercount.Detection, truth: pd.DataFrame) -> pd.DataFrame:
    return found.rates[flags.supported(found.rates)].merge(truth, on="week")


def _scores(weeks: pd.DataFrame) -> dict[str, float]:
    return {
        "median error of the rate": 100 * (weeks.rate_raw / weeks.truth - 1).abs().median(),
        "rate covered": 100 * weeks.truth.between(weeks.rate_low, weeks.rate_high).mean(),
        "cases covered": 100 * weeks.symptomatic.between(weeks.projected_low, weeks.projected_high).mean(),
    }


def _epidemic(number: int, seed: int, level: float) -> pd.DataFrame:
    admissions, cases, truth = synthetic.epidemic(stream(seed, "epidemic", number), level=level)
    return _beside(
        undercount.detection(admissions, cases, PEOPLE, admitted_share=synthetic.ADMITTED_SHARE, refit=False), truth
    )


def detection(epidemics: int, seed: int, level: float = 1500, workers: int = 1) -> dict[str, float]:
    """Percentages over the weeks of two-wave epidemics that have enough data, given the true share admitted."""
    return _scores(pd.concat(sweep(_epidemic, [(number, seed, level) for number in range(epidemics)], "", workers)))


def _falling(number: int, seed: int, surveyed: bool, doubt: bool) -> pd.DataFrame:
    rng, stated = stream(seed, "falling", number), Constant(synthetic.ADMITTED_SHARE, severity.LOG_SD)
    as_surveyed = swabs.DAYS._replace(
        log_sd=float(np.hypot(swabs.DAYS.log_sd, BIAS["prevalence"]))
    )  # a bias acts alike
    share, days = (
        constant.value * np.exp(doubt * rng.normal(0, constant.log_sd)) for constant in (stated, as_surveyed)
    )
    (admissions, cases, truth), surveys = synthetic.falling_severity(rng, PEOPLE.population[0], share, days)
    given = surveys if surveyed else None
    return _beside(
        undercount.detection(admissions, cases, PEOPLE, prevalence=given, admitted_share=stated.range, refit=False),
        truth,
    )


def falling_severity(epidemics: int, seed: int, surveyed: bool = True, doubt: bool = False) -> dict[str, float]:
    """The same when the share admitted falls tenfold.

    With `doubt`, the first share, the days of a positive swab and the survey's bias are drawn as the fit assumes.
    """
    return _scores(pd.concat(_falling(number, seed, surveyed, doubt) for number in range(epidemics)))


def serosurvey(surveys: int, seed: int, level: float, people: int = 3000) -> dict[str, float]:
    """The percentage of surveys whose interval holds the truth. Each has its own validation sample of the test."""
    rng, covered = stream(seed, "survey", level), []
    for _ in range(surveys):
        table, truth = synthetic.survey(rng, people, level)
        accuracy = {"sensitivity": f"{rng.binomial(180, 0.85)}/180", "specificity": f"{rng.binomial(320, 0.99)}/320"}
        found = undercount.serosurvey(table, synthetic.town().reset_index(), **accuracy).prevalence.iloc[0]
        covered.append(
            [found.crude_low <= truth <= found.crude_high, found.prevalence_low <= truth <= found.prevalence_high]
        )
    return {"true prevalence": 100 * truth} | dict(
        zip(("crude covered", "adjusted covered"), 100 * np.mean(covered, axis=0), strict=True)
    )


def survey_design(surveys: int, seed: int, level: float) -> dict[str, float]:
    """The same for surveys with unequal weights and clusters, with the design given and with it ignored."""
    rng, covered = stream(seed, "design", level), []
    design = {"weight": "weight", "cluster": "village", "design_stratum": "area"}
    for _ in range(surveys):
        table = synthetic.clustered_survey(rng, level, sensitivity=0.85, specificity=0.99)
        accuracy = f"{rng.binomial(180, 0.85)}/180", f"{rng.binomial(320, 0.99)}/320"
        found = undercount.serosurvey(
            table, sensitivity=accuracy[0], specificity=accuracy[1], column=design
        ).prevalence.iloc[0]
        plain = estimate.prevalence(
            table.result.mean(), len(table), *(assumptions.accuracy(each, "") for each in accuracy)
        )
        covered.append([row["prevalence_low"] <= level <= row["prevalence_high"] for row in (found, plain)])
    with_design, without = 100 * np.mean(covered, axis=0)
    return {"true prevalence": 100 * level, "covered with the design": with_design, "covered ignoring it": without}


def against_truth(found: undercount.Detection) -> Figure:
    """The weekly rates of the synthetic example, with the true ones."""
    return rates(found.rates.merge(pd.read_csv(example("truth")), how="left"), True, found.counted)
