from dataclasses import replace

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import REGION, TRUTH
from scipy import stats

from undercount.papers.pullano import spring
from undercount.sources import pullano
from undercount_equations.regional import contacts
from undercount_equations.regional.disease import COVID
from undercount_equations.regional.fit import mean_flows
from undercount_equations.regional.model import (
    Schedule,
    State,
    expected,
    next_generation,
    reproduction_number,
    simulate,
)
from undercount_equations.regional.region import Parameters


def runs(region, parameters, count, seed=1):
    return simulate(region.disease, region.population, parameters.schedule(region), count, np.random.default_rng(seed))


@given(
    st.floats(0.02, 0.2),
    st.integers(1, 45),
    st.integers(0, 15),
    st.floats(0.2, 2),
    st.floats(0.2, 2),
    st.floats(0, 1),
    st.floats(0, 1),
)
def test_the_recursion_matches_the_plain_loop(beta, lag, delay, lockdown, after, pi_a, pi_s):
    flows = mean_flows(REGION, Parameters(beta, lag, delay, lockdown, after, np.tile([pi_a, pi_s], (7, 1))))
    wanted = plain.regional(REGION, beta, lag, delay, lockdown, after, pi_a, pi_s)
    np.testing.assert_allclose([flows.admissions[-127:], flows.symptomatic[-127:]], wanted, rtol=1e-7, atol=1e-7)


@pytest.mark.slow
def test_the_batch_matches_the_plain_loop_in_distribution():
    rng = np.random.default_rng(2)
    loops = np.array([plain.regional(REGION, *TRUTH[:5], 0.1, 0.3, rng) for _ in range(200)])
    batch = runs(REGION, TRUTH, 1000)
    for at, series in enumerate((batch.admissions, batch.symptomatic)):
        for days in (slice(0, 10), slice(10, 71), slice(71, 127), slice(113, 120)):
            assert stats.ks_2samp(series[-127:][days].sum(0), loops[:, at, days].sum(1), method="asymp").pvalue > 0.001


@given(st.floats(0.02, 1), st.integers(0, 1000))
def test_nobody_is_counted_twice(beta, seed):
    flows = runs(REGION, TRUTH._replace(beta=beta), 3, seed)
    infected, left = 10 + flows.infections.cumsum(0), (flows.symptomatic + flows.asymptomatic).cumsum(0)
    assert np.min(flows) >= 0
    assert (flows.admissions.cumsum(0) <= flows.symptomatic.cumsum(0)).all()
    assert (left <= infected).all() and (infected <= REGION.population.sum()).all()


def test_splitting_an_age_class_changes_nothing():
    into = [0, 1, 2, 2, 3]
    split = replace(
        REGION,
        disease=COVID.regrouped(np.eye(4)[into]),
        population=REGION.population[into] * [1, 1, 0.3, 0.7, 1],
        seeds=np.array([0, 0, 3, 7, 0]),
        **{name: getattr(REGION, name)[..., into, :][..., into] for name in ("baseline", "lockdown", "weekly")},
    )
    np.testing.assert_allclose(mean_flows(split, TRUTH), mean_flows(REGION, TRUTH), rtol=1e-9, atol=1e-12)
    assert runs(split, TRUTH, 2).admissions.shape == (27 + 127, 2)


def test_reproduction_number_by_hand():
    adults = COVID.regrouped(np.eye(4)[[2]])
    days = 0.55 * 1.5 + 2.3 * (0.4 * 0.55 + 0.6 * (0.2 * 0.55 + 0.76 + 0.04 * 0.25))
    assert reproduction_number(next_generation(adults, np.array([1e6]), np.array([[0.5]]))) == pytest.approx(0.5 * days)


def test_an_epidemic_holds_steady_at_a_reproduction_number_of_one():
    population = 1e6 * REGION.population
    critical = REGION.baseline / reproduction_number(next_generation(COVID, population, REGION.baseline))
    schedule = Schedule(np.tile(critical, (200, 1, 1, 1)), np.zeros((200, 1, 2)), np.zeros((200, 1, 4)))
    flows, _ = expected(COVID, population, schedule, State(population, np.ones(24)))
    assert flows.infections[-1] == pytest.approx(flows.infections[-50], rel=1e-6)


@pytest.mark.downloads
@pytest.mark.parametrize(
    ("name", "means", "errors"),
    [("IDF", [33880, 1930, 11835, 1076], [423, 9, 70, 4.4]), ("OCC", [3262, 167.7, 829, 87.7], [44, 2.1, 10, 1.2])],
)
def test_ensembles_agree_with_the_authors_program(name, means, errors):
    (region,) = spring.regions(name)
    flows = runs(region, Parameters(*pullano.authors_fit().loc[name], 0.85, np.tile([0.1, 0.3], (7, 1))), 2000)
    admissions, weeks = flows.admissions[-127:], region.by_week(flows.symptomatic)
    ours = np.array([admissions[:71].sum(0), admissions[71:].sum(0), weeks[0], weeks[6]])
    assert (np.abs(ours.mean(1) - means) < 3 * np.hypot(errors, stats.sem(ours, axis=1))).all()


def test_a_weeks_matrix_by_hand():
    layers = {
        name: np.full((2, 2), size)
        for name, size in (("home", 1.0), ("school", 10.0), ("work", 100.0), ("community", 1000.0))
    }
    physical = {"school": 0.5, "work": 0, "community": 0.2}
    week = contacts.Behaviour(attendance=np.array([0.5, 0.1]), presence=0.6, open=0.5, avoidance=np.array([0.5, 1]))
    young, old = 1 + 10 * 0.5 * 0.75 + 60 + 500 * 0.9, 1 + 10 * 0.1 * 0.5 + 60 + 500 * 0.8
    np.testing.assert_allclose(contacts.week_matrix(layers, physical, week), [[young, old], [old, old]])
    np.testing.assert_allclose(contacts.week_matrix(layers, physical, contacts.Behaviour()), 1111)


def test_contact_conventions_and_age_bands():
    np.testing.assert_allclose(contacts.per_person(np.full((2, 2), 8), np.array([1, 3])), [[2, 6], [2, 6]])
    np.testing.assert_allclose(contacts.symmetric(np.array([[2, 6], [2, 6]]), np.array([1, 3])), 8)
    np.testing.assert_allclose(
        contacts.overlap(np.array([0, 20, 60, 70]), np.array([0, 10, 20, 65])),
        [[0.5, 0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0.5, 0.5], [0, 0, 0, 1]],
    )
