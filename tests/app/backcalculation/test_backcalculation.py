"""The equations of the back-calculation, against hand calculations, plain loops and the regional model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from undercount.backcalculation import antibodies, flags, laplace, reinfection, severity, swabs, walks
from undercount.backcalculation.course import Course, mean_days
from undercount.backcalculation.series import Series, convolution
from undercount.backcalculation.terms import Hyperparameter, LinearPredictor, Matrix, Mean, Observations
from undercount.methods.epidemic.assumptions import constant
from undercount.reader.counts import corrections
from undercount_equations.regional.disease import COMPARTMENTS, COVID, E
from undercount_equations.regional.model import Schedule, State, expected


def test_the_delay_to_admission_is_the_regional_models():
    one, idle = np.ones(1), Schedule(np.zeros((99, 1, 1, 1)), np.zeros((99, 1, 2)), np.zeros((99, 1, 1)))
    disease = replace(COVID, mild=np.zeros(1), severe=one, infectiousness=one, susceptibility=one)
    flows, _ = expected(disease, one, idle, State(np.zeros(1), np.eye(len(COMPARTMENTS))[E]))
    ours = Course().after_infection("admissions")
    np.testing.assert_allclose(ours[1:], flows.admissions[: len(ours) - 1, 0] / 0.6, rtol=2e-3, atol=1e-12)


@given(st.floats(0.5, 90), st.floats(0, 90), st.floats(3, 90), st.floats(0, 90))
def test_delays_have_their_means(incubation, admission, death, test):
    course = Course(0.4, incubation, admission, death, test)
    for role, after_onset in (("admissions", admission), ("deaths", death), ("cases", test)):
        assert mean_days(course.after_infection(role)) == pytest.approx(incubation + after_onset, rel=0.01)


def test_severity_and_swabs_by_hand():
    assert severity.published("admissions")[[49, 90]] == pytest.approx([0.01791, 0.16938], rel=1e-3)
    assert severity.published("deaths")[[0, 74, 75, 99]] == pytest.approx([0.00003, 0.01674, 0.03203, 0.08292])
    curve = swabs.positive(swabs.DAYS.value)
    assert curve.sum() == pytest.approx(8.6, abs=0.05) and curve[[4, 10]] == pytest.approx([0.77, 0.50], abs=0.025)
    assert swabs.positive(4).sum() == pytest.approx(4)


def test_antibodies_appear_and_wane():
    lasting, waning = (antibodies.positive(Course(antibody_half_life=days)) for days in (np.inf, 100))
    assert (1 - lasting).sum() == pytest.approx(14, abs=0.01) and lasting[300] == pytest.approx(1)
    assert waning[300] / waning[200] == pytest.approx(0.5) and waning[114] == pytest.approx(0.5, abs=0.01)


def test_counts_are_a_plain_loop_over_infections():
    rng = np.random.default_rng(1)
    infections, delay = rng.random(5 + 14), rng.random(4)
    series = Series(np.array([70, 71, 77]), np.array([1, 3, 7]), *[np.zeros(3)] * 3)
    loop = [
        sum(infections[5 + day - 70 - k] * delay[k] for day in range(first, first + span) for k in range(4))
        for first, span in zip(series.first_days, series.spans, strict=True)
    ]
    np.testing.assert_allclose(series.summing(np.arange(70, 84)) @ convolution(delay, 14, 5) @ infections, loop)


@pytest.mark.parametrize("dense", [False, True])
def test_the_fit_and_its_draws_match_a_general_optimiser(dense):
    weights, counts = np.array([[1.0, 2], [3, 1], [0, 5]]), np.array([310.0, 440, 520])
    unknown = walks.normal("x", Hyperparameter.fixed(3.0), 2)
    mean = Mean(Matrix(weights), [LinearPredictor.of(unknown, np.eye(2))])
    some = Observations("some", counts[:2], mean._replace(weights=mean.weights[:2]), Hyperparameter.fixed(0.1))
    rest = Observations("rest", counts[2:], mean._replace(weights=mean.weights[2:]), Hyperparameter.fixed(0.1), dense)
    found = laplace.fit(laplace.Problem([some, rest], []))

    def loss(x):
        return -stats.nbinom.logpmf(counts, 100, 100 / (100 + weights @ np.exp(x))).sum() + x @ x / 18

    best = optimize.minimize(loss, [4, 4])
    np.testing.assert_allclose(found.mode, best.x, atol=2e-3)
    draws = found.draws(20_000, lambda name: np.random.default_rng(list(name.encode())))
    np.testing.assert_allclose(draws[:, 1:].std(1), np.sqrt(np.diag(best.hess_inv)), rtol=0.06)


def test_the_overdispersion_is_estimated():
    counts = np.random.default_rng(1).negative_binomial(16, 16 / 216, 2000).astype(float)
    level = LinearPredictor.of(walks.normal("x", Hyperparameter.fixed(10.0)), np.ones((1, 1)))
    observed = Observations(
        "counts", counts, Mean(Matrix(np.ones((2000, 1))), [level]), Hyperparameter("scatter", 0.05, 0.01, 1)
    )
    assert laplace.fit(laplace.Problem([observed], [])).sds["scatter"] == pytest.approx(0.25, rel=0.05)


@pytest.mark.parametrize(
    ("raw", "first"), [([0.3, 2, 2, 0.3, 2, 2, 0.3], None), ([2, 0.3, 2, 2, 2, 0.3, 0.3], 2), ([2, 2, 2, 0.3], 0)]
)
def test_only_a_run_over_100_percent_puts_the_rest_in_doubt(raw, first):
    found = flags.joined({"few": np.zeros(len(raw), bool)}, np.array(raw), np.zeros(len(raw)))
    assert [flags.SEVERITY in flag for flag in found] == [first is not None and at >= first for at in range(len(raw))]


@pytest.mark.parametrize("text", ["0.05-0.11", "5-11%", "5% to 11%", "0,05 – 0,11", "5e-2-1.1e-1", (0.05, 0.11)])
def test_ranges_as_people_type_them(text):
    assert constant("share", text, 0, 1).range == pytest.approx((0.05, 0.11))


@given(st.lists(st.integers(-20, 50), min_size=1, max_size=20))
def test_corrections_keep_the_total_and_leave_no_negative(counts):
    found = corrections.absorbed(pd.DataFrame({"n": counts}, dtype=float)).n
    assert found.min() >= 0 and found.sum() == max(sum(counts), 0)
    assert min(counts) < 0 or found.tolist() == counts


@given(st.floats(0, 3))
def test_the_share_infected_follows_a_plain_loop_over_infections(per_head):
    infected = 0.0
    for _ in range(3000):
        infected += per_head / 3000 * (1 - infected) / (1 - infected + 0.2 * infected)
    assert reinfection.infected(per_head) == pytest.approx(infected, rel=2e-3, abs=1e-12)
    assert reinfection.per_head(reinfection.infected(per_head)) == pytest.approx(per_head, rel=1e-5)
    assert reinfection.infected(1e3 * per_head) < 1


def test_an_autoregressive_bias_has_its_size_and_its_memory():
    (prior,) = walks.autoregressive("x", np.array([0, 14, 90]), 0.3, 90).priors
    covariance = prior.sd.typical**2 * np.linalg.inv((prior.contrasts.T @ prior.contrasts).toarray())
    np.testing.assert_allclose(covariance[0], 0.09 * np.exp([0, -14 / 90, -1]))
    np.testing.assert_allclose(np.diag(covariance), 0.09)
