import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from undercount import synthetic
from undercount.reader.cells import calendar
from undercount_equations.surveillance import imputation, participatory
from undercount_equations.surveillance.delays import Gamma, fit_gamma


@given(st.floats(0.4, 3), st.floats(2, 15))
def test_a_gamma_comes_back_from_its_shares(shape, mean):
    shares = np.diff(stats.gamma.cdf([0, 1, 4, 7, 15, np.inf], shape, scale=mean / shape))
    assert fit_gamma(shares) == pytest.approx((shape, mean), rel=1e-3)


def test_delays_stay_inside_the_declared_interval():
    days = Gamma(0.7, 9).draw(np.repeat(np.arange(5), 2000), np.random.default_rng(1)).reshape(5, -1)
    assert days.min(1).tolist() == [0, 2, 5, 8, 16] and days.max(1)[:4].tolist() == [1, 4, 7, 15]


def test_missing_status_comes_from_the_same_group():
    declared = np.array([3, np.nan, -1, np.nan, np.nan])
    filled = imputation.fill_missing(
        declared, [np.array([0, 1]), np.array([2, 3]), np.array([4])], np.random.default_rng(1)
    )
    assert filled[:4].tolist() == [3, 3, -1, -1] and filled[4] in (3, -1)


def test_six_in_ten_without_symptoms_have_their_onset_to_come():
    days, symptomatic = imputation.days_to_onset(np.full(20_000, -1), Gamma(1, 5), 0.4, 1.5, np.random.default_rng(1))
    assert (symptomatic.mean(), days[symptomatic].mean()) == pytest.approx((0.6, 1.5), rel=0.02)
    assert days[symptomatic].min() == 1 and days[~symptomatic].max() == 0


def test_imputation_recovers_a_known_onset_curve():
    records = synthetic.line_list(np.random.default_rng(1), 20_000)
    found = imputation.weekly_onsets(records[["region", "date", "declared"]], 20, np.random.default_rng(2))
    truth = calendar.monday(records.onset[records.symptomatic]).value_counts().sort_index()
    assert found.symptomatic.sum() == pytest.approx(truth.sum(), rel=0.02)
    assert (found.symptomatic[truth.index] / truth - 1).abs().median() < 0.08
    assert found.symptomatic["2020-06-01":].idxmax() == truth["2020-06-01":].idxmax()


@pytest.mark.parametrize(
    ("age", "signs", "suspect"),
    [
        (30, "sudden_symptoms fever cough", True),
        (30, "fever cough", False),
        (30, "sudden_symptoms cough", False),
        (3, "sudden_fever chills breathless", True),
        (6, "sudden_fever chills chest_pain", True),
        (5, "sudden_fever chills chest_pain", False),
        (30, "sudden_symptoms headache", True),
        (4, "sudden_symptoms headache", False),
        (30, "sudden_fever headache", False),
        (30, "sudden_fever fever tired", True),
        (30, "sudden_symptoms smell_loss", True),
        (30, "sudden_symptoms smell_loss runny_nose", False),
        (30, "sudden_symptoms taste_loss runny_nose", True),
        (80, "sudden_symptoms diarrhoea", True),
        (17, "sudden_symptoms diarrhoea", True),
        (18, "sudden_symptoms diarrhoea", False),
        (0.1, "sudden_fever fever", True),
        (0.1, "sudden_fever fever runny_nose", False),
        (0.5, "sudden_fever fever", False),
    ],
)
def test_the_case_definition(age, signs, suspect):
    record = {name: name in signs.split() for name in ("sudden_symptoms", "sudden_fever", *participatory.SYMPTOMS)}
    assert participatory.is_suspect(pd.DataFrame([record | {"age": age}])).item() is suspect


def test_weighting_recovers_the_incidence_that_volunteers_miss():
    reports, truth = synthetic.symptom_reports(np.random.default_rng(1), participatory.SYMPTOMS, range(20))
    weeks = participatory.weekly_incidence(reports, synthetic.town().rename_axis(["band", "sex"]))
    assert weeks.incidence.mean() == pytest.approx(truth, rel=0.08) and weeks.crude.mean() < 0.85 * truth
    assert ((weeks.incidence_low < truth) & (truth < weeks.incidence_high)).sum() >= 17


def test_cascade_and_implied_incidence_by_hand():
    assert participatory.cascade({"suspect": 200, "consulted": 50, "prescribed": 25, "tested": 5}).percent.tolist() == [
        25,
        50,
        20,
    ]
    assert participatory.implied_incidence(1, 2, 0.5) == pytest.approx(10)
