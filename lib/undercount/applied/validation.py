"""How the two methods for users' data fare on synthetic data whose truth is known."""

import numpy as np
import pandas as pd

from undercount import api, synthetic
from undercount.studies.sweep import stream, sweep


def _epidemic(number: int, seed: int, level: float) -> pd.DataFrame:
    admissions, cases, truth = synthetic.epidemic(stream(seed, "epidemic", number), level=level)
    rates = api.detection(
        admissions, cases, pd.DataFrame({"population": [5e6]}), admitted_share=synthetic.ADMITTED_SHARE
    ).rates
    return rates.merge(truth, on="week").query("flag == ''")


def detection(epidemics: int, seed: int, level: float = 1500, workers: int = 1) -> dict[str, float]:
    """Percentages over the unflagged weeks of two-wave epidemics, given the true share admitted."""
    weeks = pd.concat(sweep(_epidemic, [(number, seed, level) for number in range(epidemics)], "", workers))
    return {
        "median error of the rate": 100 * (weeks.rate / weeks.truth - 1).abs().median(),
        "rate covered": 100 * weeks.truth.between(weeks.rate_low, weeks.rate_high).mean(),
        "cases covered": 100 * weeks.symptomatic.between(weeks.projected_low, weeks.projected_high).mean(),
    }


def serosurvey(surveys: int, seed: int, level: float, people: int = 3000) -> dict[str, float]:
    """The percentage of surveys whose interval holds the truth. Each has its own validation sample of the test."""
    rng, covered = stream(seed, "survey", level), []
    for _ in range(surveys):
        table, truth = synthetic.survey(rng, people, level)
        accuracy = {"sensitivity": f"{rng.binomial(180, 0.85)}/180", "specificity": f"{rng.binomial(320, 0.99)}/320"}
        found = api.serosurvey(table, synthetic.town().reset_index(), **accuracy).prevalence.iloc[0]
        covered.append(
            [found.crude_low <= truth <= found.crude_high, found.prevalence_low <= truth <= found.prevalence_high]
        )
    return {"true prevalence": 100 * truth} | dict(
        zip(("crude covered", "adjusted covered"), 100 * np.mean(covered, axis=0), strict=True)
    )
