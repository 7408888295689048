"""How the two methods for users' data fare on synthetic data whose truth is known."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import undercount
from undercount import synthetic
from undercount.backcalculation import flags, severity, swabs
from undercount.backcalculation.severity import Constant
from undercount.backcalculation.surveys import BIAS
from undercount.common.sweep import stream, sweep
from undercount.methods.epidemic.figures import rates
from undercount.sources.bundled import example
from undercount_equations.arrays import Array
from undercount_equations.serology import estimate
from undercount_equations.serology.design import Calibration, Design, share
from undercount_equations.serology.intervals import Accuracy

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
    rng = stream(seed, "falling", number)
    stated = Constant(synthetic.ADMITTED_SHARE, severity.LOG_SD)
    with_bias = Constant(swabs.DAYS.value, float(np.hypot(swabs.DAYS.log_sd, BIAS["prevalence"])))  # a bias acts alike
    admitted, days = (each.value * np.exp(doubt * rng.normal(0, each.log_sd)) for each in (stated, with_bias))
    (admissions, cases, truth), surveys = synthetic.falling_severity(rng, PEOPLE.population[0], admitted, days)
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


def _validated_test(rng: np.random.Generator) -> tuple[Accuracy, Accuracy]:
    """Sensitivity and specificity, as a validation sample finds them."""
    return Accuracy(rng.binomial(180, 0.85) / 180, 180), Accuracy(rng.binomial(320, 0.99) / 320, 320)


def _estimated(design: Design, factors: Array, test: tuple[Accuracy, Accuracy]) -> dict[str, float]:
    """What `undercount.serosurvey` gives, from its equations alone: reading each table would take most of the time."""
    everyone = np.ones(len(factors), bool)
    found = share(design, Calibration(factors), everyone)
    _, size = estimate.effective_size(design, found, everyone, designed=design.cluster is not None)
    return estimate.crude(design, everyone) | estimate.prevalence(found.value, size, *test)


def of_volunteers(table: pd.DataFrame, test: tuple[Accuracy, Accuracy]) -> dict[str, float]:
    """A `synthetic.survey`, post-stratified to its town."""
    sampled = table.tested.to_numpy() > 0
    people = np.column_stack([table.tested - table.positive, table.positive])[sampled]
    design = Design(people, people, people, np.zeros(len(people), int), None)
    return _estimated(design, synthetic.town().to_numpy()[sampled] / people.sum(1), test)


def of_villages(table: pd.DataFrame, test: tuple[Accuracy, Accuracy]) -> dict[str, float]:
    """A `synthetic.clustered_survey`, with its design."""
    people = np.eye(2)[table.result.to_numpy(int)]
    weights = people * table.weight.to_numpy()[:, None]
    design = Design(people, weights, weights**2, pd.factorize(table.area)[0], table.village.to_numpy())
    return _estimated(design, np.ones(len(people)), test)


def _holds(row: dict[str, float], name: str, truth: float) -> bool:
    return row[f"{name}_low"] <= truth <= row[f"{name}_high"]


def serosurvey(surveys: int, seed: int, level: float, people: int = 3000) -> dict[str, float]:
    """The percentage of surveys whose interval holds the truth. Each has its own validation sample of the test."""
    rng = stream(seed, "survey", level)
    covered = []
    for _ in range(surveys):
        table, truth = synthetic.survey(rng, people, level)
        found = of_volunteers(table, _validated_test(rng))
        covered.append([_holds(found, name, truth) for name in ("crude", "prevalence")])
    crude, adjusted = 100 * np.mean(covered, axis=0)
    return {"true prevalence": 100 * truth, "crude covered": crude, "adjusted covered": adjusted}


def survey_design(surveys: int, seed: int, level: float) -> dict[str, float]:
    """The same for surveys with unequal weights and clusters, with the design given and with it ignored."""
    rng = stream(seed, "design", level)
    covered = []
    for _ in range(surveys):
        table = synthetic.clustered_survey(rng, level, sensitivity=0.85, specificity=0.99)
        test = _validated_test(rng)
        plain = estimate.prevalence(table.result.mean(), len(table), *test)
        covered.append([_holds(row, "prevalence", level) for row in (of_villages(table, test), plain)])
    with_design, without = 100 * np.mean(covered, axis=0)
    return {"true prevalence": 100 * level, "covered with the design": with_design, "covered ignoring it": without}


def against_truth(found: undercount.Detection) -> Figure:
    """The weekly rates of the synthetic example, with the true ones."""
    return rates(found.rates.merge(pd.read_csv(example("truth")), how="left"), True, found.counted)
