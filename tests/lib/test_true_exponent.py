"""The simulation under a known exponent, and the correction by a second measure."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from undercount_equations.true_exponent import instrumented, simulated


def counted(rng, exponent, regions=12, shared=0.0, aimed=0.0):
    """Synthetic counts, by another design than `simulated`. Testing improves by a fifth a week.

    `shared` is the part of the model's error that the second measure has too, and `aimed` how far tests follow cases.
    """
    region, week = np.divmod(np.arange(7 * regions), 7)
    true = (200 + rng.gamma(2, 400, regions))[region] * rng.uniform(0.65, 0.85, regions)[region] ** week
    error, tests = rng.lognormal(0, 0.35, regions)[region], true**aimed * rng.lognormal(0, 0.2, len(true))
    cases = rng.poisson(2 * true ** (1 + exponent) * 1.2**week * tests * rng.uniform(0.8, 1.2, regions)[region])
    incidence, second = true * error, 0.5 + rng.poisson(0.05 * true * error**shared)
    columns = {"incidence": incidence, "percent": 100 * cases / incidence, "second": second}
    return pd.DataFrame({"region": region, "week": week, **columns} | ({"tests": tests} if aimed else {}))


@pytest.mark.parametrize("exponent", [0, -0.51])
def test_the_interval_holds_the_truth_with_twelve_regions(exponent):
    rng = np.random.default_rng(1)
    found = pd.DataFrame(instrumented(counted(rng, exponent)) for _ in range(60))
    assert ((found.instrumented_low < exponent) & (exponent < found.instrumented_high)).mean() > 0.88
    assert found.instrumented.median() == pytest.approx(exponent, abs=0.05)


def test_a_shared_error_stays_in_and_tests_that_follow_the_epidemic_are_held_equal():
    rng = np.random.default_rng(1)
    assert instrumented(counted(rng, 0, 250, shared=1))["instrumented_high"] < 0
    points = counted(rng, -0.5, 250, aimed=0.25)
    assert instrumented(points)["instrumented"] == pytest.approx(-0.5, abs=0.1)
    assert instrumented(points.drop(columns="tests"))["instrumented"] == pytest.approx(-0.25, abs=0.1)


def test_the_estimate_and_its_interval_by_a_plain_loop():
    def exponent(points):
        logs = np.log(points[["incidence", "percent", "second"]])
        x, share, z = (logs - logs.groupby(points.week).transform("mean")).to_numpy().T
        return np.polyfit(z, share, 1)[0] / np.polyfit(z, x, 1)[0]

    points = counted(np.random.default_rng(1), -0.3, 5)[3:]
    without = np.array([exponent(points[points.region != region]) for region in range(5)])
    ends = stats.t.interval(0.95, 4, exponent(points), np.sqrt(4 / 5 * ((without - without.mean()) ** 2).sum()))
    assert list(instrumented(points).values()) == pytest.approx([exponent(points), *ends])


@settings(max_examples=15)
@given(st.floats(-1, 0.5), st.floats(0, 0.5), st.booleans())
def test_errors_pull_the_exponent_towards_minus_one_by_their_share_of_the_spread(exponent, error, trend):
    """Every region is e times above or below its week's mean, so the spread has a variance of 1."""
    region, week = np.divmod(np.arange(84), 7)
    points = pd.DataFrame({"region": region, "week": week, "incidence": np.exp(region % 2 * 2 - week), "percent": 20})
    found = simulated(points, exponent, trend, 1000, np.random.default_rng(1), error).mean()
    assert found.within == pytest.approx((1 + exponent) * (1 - error**2) - 1, abs=0.02)
    between = 0 if trend else exponent  # these points find a fixed share, and a fifth of their variance is within weeks
    assert found.pooled == pytest.approx(0.8 * between + 0.2 * found.within, abs=0.01)


def test_equal_tests_remove_a_trend_only_if_the_tests_made_it():
    points = counted(np.random.default_rng(1), 0)
    flat, growing = (
        simulated(points.assign(tests=tests), 0, True, 200, np.random.default_rng(1), 0).mean()
        for tests in (1, 1.2**points.week)
    )
    assert flat.tests == pytest.approx(flat.pooled) and flat.tests < -0.2 and abs(growing.tests) < 0.05
