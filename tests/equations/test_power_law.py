import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from undercount.equations import power_law
from undercount.papers.pullano import spring
from undercount.sources.bundled import printed

INCIDENCE = np.geomspace(1, 100, 24)


@given(st.floats(5, 100), st.floats(-1.2, 0.3), st.sampled_from(["linear", "log"]))
def test_an_exact_law_comes_back(prefactor, exponent, scale):
    assert power_law.fit(INCIDENCE, prefactor * INCIDENCE**exponent, scale) == pytest.approx(
        (prefactor, exponent), abs=1e-6
    )


def test_each_scale_minimises_its_own_squares():
    x, y = spring.table1_points()[["incidence", "percent"]].to_numpy().T
    for scale, transform in (("linear", np.asarray), ("log", np.log)):
        a, b = power_law.fit(x, y, scale)
        losses = [
            ((transform((a + da) * x ** (b + db)) - transform(y)) ** 2).sum()
            for da in (0, -0.1, 0.1)
            for db in (0, -0.001, 0.001)
        ]
        assert np.argmin(losses) == 0
    assert power_law.spearman(x, y) == pytest.approx(stats.spearmanr(x, y).statistic)


def test_table_1_was_typed_consistently():
    table = printed("pullano_table1")
    for week in ("w20", "w26"):
        assert (100 * table[f"detected_{week}"] / table[f"projected_{week}"] - table[f"rate_{week}"]).abs().max() < 1
        assert abs(table[f"detected_{week}"].drop("France").sum() - table[f"detected_{week}"]["France"]) <= 3


def test_the_bootstrap_resamples_whole_regions():
    """Every region lies on the same law at the same incidences, but for its level: no resample moves the exponent."""
    points = pd.concat(
        pd.DataFrame({"region": level, "incidence": INCIDENCE, "percent": level * INCIDENCE**-0.5})
        for level in (20, 40, 80)
    )
    found = power_law.bootstrap(points, "log", 200, np.random.default_rng(1))
    assert (found["exponent_low"], found["exponent_high"]) == pytest.approx((-0.5, -0.5))
    assert found["prefactor_low"] < found["prefactor"] == pytest.approx(40)


def test_shuffling_turns_a_fixed_share_into_a_fixed_number():
    draws = power_law.shuffled(pd.DataFrame({"incidence": INCIDENCE, "percent": 30.0}), 500, np.random.default_rng(1))
    assert draws.exponent.mean() == pytest.approx(-1, abs=0.04)


def test_exponents_of_incidence_and_of_tests_are_told_apart():
    rng, weeks = np.random.default_rng(1), np.tile(np.arange(40), 12)
    tests = np.exp(weeks / 15 + rng.normal(0, 0.2, 480))
    incidence = tests * np.exp(rng.normal(0, 0.7, 480))
    percent = 10 * incidence**-0.3 * tests**0.8 * np.exp(rng.normal(0, 0.2, 480))
    points = pd.DataFrame(
        {"region": np.repeat(range(12), 40), "week": weeks, "incidence": incidence, "tests": tests, "percent": percent}
    )
    found = power_law.with_tests(points, 200, rng)
    for name, truth in (("incidence", -0.3), ("tests", 0.8)):
        assert truth - 0.15 < found[f"{name}_low"] < truth < found[f"{name}_high"] < truth + 0.15
    assert power_law.fit(incidence, percent, "log").exponent > 0, "without the tests, even the sign is wrong"
