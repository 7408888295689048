import numpy as np
import pandas as pd
import pytest
from helpers import sample
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from undercount import serosurvey, synthetic
from undercount.checks import validation
from undercount_equations.errors import FitError
from undercount_equations.serology import estimate, weighting
from undercount_equations.serology.intervals import Accuracy, clopper_pearson, lang_reiczigel


@given(st.integers(1, 5000), st.floats(0, 1))
def test_the_exact_interval_matches_scipy(tested, share):
    positive = round(tested * share)
    assert clopper_pearson(positive, tested) == pytest.approx(
        tuple(stats.binomtest(positive, tested).proportion_ci()), abs=1e-8
    )


@pytest.mark.parametrize(
    ("counts", "published"),
    [((4060, 11284, 178, 179, 358, 359), [0.349, 0.372]), ((51, 2971, 32, 33, 20, 20), [0, 0.053])],
)
def test_lang_reiczigel_gives_the_published_intervals(counts, published):
    x, n, se, n_se, sp, n_sp = counts
    found = lang_reiczigel(x / n, n, Accuracy(se / n_se, n_se), Accuracy(sp / n_sp, n_sp))
    assert np.clip(found, 0, 1).round(3).tolist() == published


@pytest.mark.parametrize("method", weighting.METHODS)
def test_calibration_gives_the_weights_of_rs_survey_package(method):
    cells = pd.read_csv(sample("kalton_calibration.csv"))
    membership = pd.get_dummies(cells[["a", "b"]].astype(str)).to_numpy(float)
    weights = weighting.calibrate(
        membership, cells.n_sample.to_numpy(), cells.n_pop.to_numpy() @ membership, 1, method, (0.5, 2.2)
    )
    np.testing.assert_allclose(weights, cells[f"w_{method}"], atol=0.0051)


MEMBERSHIP = np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1]], float)


@given(st.lists(st.integers(20, 200), min_size=8, max_size=8))
def test_raking_matches_iterative_proportional_fitting(counts):
    tested, people = np.array(counts, float).reshape(2, 2, 2)
    table = tested.copy()
    for _ in range(200):
        table *= (people.sum(1) / table.sum(1))[:, None]
        table *= people.sum(0) / table.sum(0)
    found = weighting.calibrate(MEMBERSHIP, tested.ravel(), people.ravel() @ MEMBERSHIP, 1)
    np.testing.assert_allclose(found, (table / tested).ravel(), rtol=1e-6)


def test_bounds_that_cannot_be_met_are_reported():
    with pytest.raises(FitError):
        weighting.calibrate(MEMBERSHIP, np.full(4, 25), np.array([90, 10, 50, 50]), 1, "logit", (0.8, 1.2))


def test_design_effect_by_hand():
    survey = pd.DataFrame({"sex": ["f", "m"], "tested": 100, "positive": 10})
    found = serosurvey(survey, survey[["sex"]].assign(population=[100, 300])).prevalence.iloc[0]
    assert found["design_effect"] == pytest.approx(1.25)
    assert (found["prevalence_low"], found["prevalence_high"]) == pytest.approx(clopper_pearson(16, 160))


@given(st.integers(0, 200), st.floats(0.6, 1), st.floats(0.6, 1), st.sampled_from([np.inf, 5, 300]))
def test_the_estimate_is_a_fraction_inside_its_interval(positive, se, sp, samples):
    found = estimate.prevalence(positive / 200, 200, Accuracy(se, samples), Accuracy(sp, samples))
    if np.isnan(found["prevalence_low"]):  # the counts contradict the test
        assert not 0 < found["prevalence_raw"] < 1
    else:
        assert 0 <= found["prevalence_low"] <= found["prevalence"] <= found["prevalence_high"] <= 1
    assert found["prevalence_raw"] * se + (1 - found["prevalence_raw"]) * (1 - sp) == pytest.approx(positive / 200)


@pytest.mark.parametrize(("level", "people"), [(0.01, 3000), (0.1, 300), (0.4, 3000)])
def test_the_simulations_estimate_as_the_public_function_does(level, people):
    rng, test = np.random.default_rng(1), (Accuracy(150 / 180, 180), Accuracy(317 / 320, 320))
    accuracy = {"sensitivity": "150/180", "specificity": "317/320"}
    volunteers, _ = synthetic.survey(rng, people, level)
    villages = synthetic.clustered_survey(rng, level, 0.85, 0.99)
    design = {"weight": "weight", "cluster": "village", "design_stratum": "area"}
    for quick, public in (
        (
            validation.of_volunteers(volunteers, test),
            serosurvey(volunteers, synthetic.town().reset_index(), **accuracy),
        ),
        (validation.of_villages(villages, test), serosurvey(villages, column=design, **accuracy)),
    ):
        assert quick == pytest.approx(public.prevalence.iloc[0][list(quick)].to_dict(), rel=1e-9)


def test_simulated_coverage():
    found = validation.serosurvey(300, seed=1, level=0.1)
    assert 92 <= found["adjusted covered"] <= 99 and found["crude covered"] < 50
