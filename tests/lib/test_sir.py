from datetime import date

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from undercount_equations.sir import explanations
from undercount_equations.sir.calibration import EDITIONS, PROFILES, calibrate, changed
from undercount_equations.sir.model import Setting, infectiousness, seroprevalence, states, trajectory

shares = st.floats(0, 1)
epidemics = st.builds(
    Setting,
    start=st.dates(date(2020, 1, 1), date(2020, 3, 30)),
    population=st.floats(1e4, 1e8),
    undetected=st.floats(0, 100),
    detected=st.floats(0, 100),
    profile=st.sampled_from(PROFILES),
    testing=shares,
    r0=st.floats(0.01, 5),
    lockdown_factor=shares,
    quarantine_factor=shares,
    lockdown_start=st.dates(date(2020, 2, 1), date(2020, 5, 11)),
)
OCCITANIA = calibrate("journal", "printed").occitania


def loop(s):
    return plain.sir(
        s.start,
        s.population,
        s.undetected,
        s.detected,
        s.testing,
        s.r0,
        s.lockdown_factor,
        s.quarantine_factor,
        s.profile == "scaled",
        lock=s.lockdown_start,
    )


@given(epidemics)
def test_every_state_matches_the_plain_loop(setting):
    for ours, theirs in zip(states(setting), loop(setting), strict=True):
        np.testing.assert_allclose(np.hstack(ours[:4]), np.hstack(theirs), rtol=1e-9, atol=1e-13 * setting.population)


def test_a_batch_matches_the_plain_loop():
    r0, testing = np.array([1.9, 2.2, 2.5]), np.array([[0.6], [0.8]])
    wanted = [[loop(changed(OCCITANIA, r0=r, testing=a))[-1][3] for r in r0] for a in testing[:, 0]]
    np.testing.assert_allclose(
        seroprevalence(changed(OCCITANIA, r0=r0, testing=testing)),
        100 * np.array(wanted) / OCCITANIA.population,
        rtol=1e-9,
    )


@given(epidemics)
def test_people_are_conserved_and_never_negative(setting):
    for state in states(setting):
        assert np.hstack(state[:4]).min() >= 0
        assert np.hstack(state[:4]).sum() == pytest.approx(setting.population, rel=1e-12)


@given(
    st.sampled_from(PROFILES),
    st.sampled_from(["r0", "lockdown_factor", "carriers_scale", "asymptomatic_infectiousness", "cluster_share"]),
    st.floats(0.01, 1),
    st.floats(0.01, 1),
)
def test_lowering_a_lever_never_raises_the_prediction(profile, name, one, other):
    setting = calibrate("journal", profile).occitania
    lower, higher = seroprevalence(changed(setting, **{name: getattr(setting, name) * np.sort([one, other])}))
    assert lower <= higher + 1e-12


def test_first_step_by_hand():
    days = trajectory(Setting(date(2020, 2, 1), 1000, undetected=10, detected=0, testing=0.25))
    assert days.infections.iloc[1] == pytest.approx(0.99 * 10 * 2.2 * np.exp(-36 / 40))
    assert days.detected.iloc[1] == days.ever_detected.iloc[1] == 2.5


def test_the_two_readings_of_r0():
    assert 2.2 * infectiousness("printed").sum() == pytest.approx(22.8, abs=0.05)
    assert infectiousness("scaled").sum() == pytest.approx(1)


def test_the_bound_on_equation_3_is_reported():
    assert trajectory(EDITIONS["journal"]).capped.any()
    assert not trajectory(OCCITANIA).capped.any()


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize("profile", PROFILES)
def test_calibration_returns_the_printed_predictions_in_the_plain_loop(edition, profile):
    assert [100 * loop(place)[-1][3] / place.population for place in calibrate(edition, profile)] == pytest.approx(
        [17.5, 4.2]
    )


@given(epidemics)
def test_the_papers_algebra(setting):
    """Testing drops out of I: it is the first carriers plus all infections until 20 days before."""
    alpha, days = setting.testing, list(states(setting))
    assert sum(alpha * (1 - alpha) ** m for m in range(19)) + (1 - alpha) ** 19 == pytest.approx(1)
    for earlier, later in zip(days[1:], days[20:], strict=False):
        assert later.undetected[19] == pytest.approx(earlier.undetected[0] * (1 - alpha) ** 19)
    assert days[-1].immune == pytest.approx(setting.detected + sum(day.undetected[0] for day in days[:-20]))


@pytest.mark.parametrize("change", [{"lockdown_factor": 0.1}, {"carriers_scale": 0.9}, {"r0": 2.19}])
def test_each_of_the_papers_three_cases_lowers_the_prediction(change):
    assert seroprevalence(changed(OCCITANIA, **change)) < 4.19


def test_required_values_reach_their_targets_or_are_out_of_reach():
    table = explanations.required_alone([2.4, 1.3])
    assert len(table) == 24
    assert (table.required.isna() == (table.floor > table.target)).all()
    assert set(table.explanation[table.required.isna()]) == {"lockdown"}
    for row in table.dropna().itertuples():
        s = calibrate(row.edition, row.profile).occitania
        s = (
            changed(s, r0=row.required)
            if row.explanation == "r0"
            else changed(s, undetected=s.undetected * row.required)
        )
        assert 100 * loop(s)[-1][3] / s.population == pytest.approx(row.target)


def test_the_mechanisms_equal_a_lower_r0_and_a_smaller_population():
    assert seroprevalence(changed(OCCITANIA, asymptomatic_infectiousness=0.9)) == pytest.approx(
        100 * loop(changed(OCCITANIA, r0=2.2 * 0.95))[-1][3] / OCCITANIA.population
    )
    small = changed(OCCITANIA, population=OCCITANIA.population / 10)
    assert seroprevalence(changed(OCCITANIA, cluster_share=0.1)) == pytest.approx(
        100 * loop(small)[-1][3] / OCCITANIA.population
    )


def test_shapley_by_hand_and_in_any_order():
    base, first, second, both = (
        seroprevalence(changed(OCCITANIA, r0=r, carriers_scale=k))
        for r, k in [(2.2, 1), (2.18, 1), (2.2, 0.7), (2.18, 0.7)]
    )
    found = explanations.shapley(OCCITANIA, {"r0": 2.18, "carriers_scale": 0.7, "lockdown_factor": 0.2})
    assert found["r0"] == pytest.approx((base - first + second - both) / 2)
    assert found["lockdown_factor"] == pytest.approx(0)
    assert sum(found.values()) == pytest.approx(base - both)
    assert found == pytest.approx(
        explanations.shapley(OCCITANIA, {"lockdown_factor": 0.2, "carriers_scale": 0.7, "r0": 2.18})
    )
