"""Backlogs and late reports in a synthetic epidemic of which 30% is detected."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from undercount import detection
from undercount.backcalculation import reporting
from undercount.backcalculation.series import Series

DATES, PEOPLE = pd.date_range("2021-03-01", periods=112), pd.DataFrame({"population": [5e6]})


def onsets(days_before=0):
    return 100 + 3000 * np.exp(-(((np.arange(112) - days_before - 48) / 28) ** 2))


def table(role, means, seed=1):
    return pd.DataFrame({"date": DATES[: len(means)], role: np.random.default_rng(seed).poisson(means)})


TO_DEATH = np.mean([onsets(days) for days in np.random.default_rng(1).lognormal(2.577, 0.44, 2000)], axis=0)
CASES, DEATHS, ADMISSIONS = table("cases", 0.3 * onsets()), table("deaths", 0.02 * TO_DEATH), 0.05 * onsets(2.3)


def sound(found):
    return found.rates.query("flag == ''").rate.to_numpy()


@pytest.mark.parametrize(
    ("role", "backlog", "days"), [("deaths", 600, [85]), ("cases", 6000, [75]), ("deaths", 600, [60, 63])]
)
def test_a_backlog_is_named_and_leaves_the_other_weeks_right(role, backlog, days):
    files = {"cases": CASES.copy(), "deaths": DEATHS.copy()}
    files[role].loc[days, role] += backlog
    found = detection(**files, population=PEOPLE, fatality_share=0.02, refit=False)
    assert len(found.warnings) == 1 and all(f"{DATES[day]:%Y-%m-%d}" in found.warnings[0] for day in days)
    assert "wild count" in found.rates.flag[days[0] // 7]
    assert len(sound(found)) >= 8 and sound(found) == pytest.approx(0.3, abs=0.05) and "found 30%" in found.answer


@pytest.mark.parametrize("weekly", [False, True])
def test_incomplete_last_weeks_are_flagged_and_not_headlined(weekly):
    reported = np.arange(56) < 51 if weekly else np.minimum((56 - np.arange(56)) / 11, 1)
    files = [table("admissions", ADMISSIONS[:56] * reported), CASES[:56]]
    if weekly:
        files = [each.resample("W-SUN", on="date").sum().rename_axis("week_ending") for each in files]
    found = detection(*files, PEOPLE, admitted_share=0.05, not_cumulative=True, refit=False)
    assert "incomplete reports" in found.rates.flag.iloc[-1] and "--end" in found.warnings[0]
    assert len(sound(found)) >= 5 and sound(found) == pytest.approx(0.3, abs=0.04)


def test_a_large_correction_raises_no_warning_of_numpy():
    with warnings.catch_warnings(action="error"):
        found = detection(
            None,
            CASES,
            PEOPLE,
            deaths=DEATHS.assign(deaths=DEATHS.deaths.mask(DEATHS.index == 70, -300)),
            fatality_share=0.02,
            refit=False,
        )
    assert found.rates.rate[4] == pytest.approx(0.3, abs=0.05)


@given(st.integers(0, 10**6), st.floats(0.1, 3000), st.floats(-0.08, 0.1), st.sampled_from([1, 7]))
def test_ordinary_counts_are_left_alone(seed, level, growth, span):
    rng, days = np.random.default_rng(seed), np.arange(56)
    means = level * np.exp(growth * (days - 28)) * np.resize([1.4, 1.2, 1.1, 1.1, 1, 0.7, 0.5], 56)
    counts = rng.poisson(means * rng.gamma(50, 1 / 50, 56)).reshape(-1, span).sum(1)
    series = Series(days[::span], np.full(len(counts), span), counts, np.zeros((0, len(counts))), np.zeros((0, 1)))
    assert reporting.screened("deaths", series)[1] == []


@pytest.mark.parametrize(("usual", "words"), [(30, "do not enter"), (0, "do enter")])
def test_the_warning_and_the_fit_agree_in_a_short_series(usual, words):
    admissions = table("admissions", np.where(np.arange(21) == 10, 900, usual))
    found = detection(admissions, table("cases", np.full(21, 200)), PEOPLE, admitted_share=0.05, refit=False)
    assert words in found.warnings[0] and (found.admissions.fitted.mean() > usual + 10) == (words == "do enter")
