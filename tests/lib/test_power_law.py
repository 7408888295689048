import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import curve_fit

from undercount.papers.pullano import spring
from undercount.sources.bundled import printed
from undercount_equations import power_law, resampling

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


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_all_samples_at_once_match_a_plain_loop(scale, monkeypatch):
    monkeypatch.setattr(resampling, "CELLS", 200)  # several batches
    points = spring.table1_points().round()  # with ties
    groups = [rows for _, rows in points.groupby("region")]
    found = []
    for drawn in np.random.default_rng(1).integers(12, size=(60, 12)):
        x, y = pd.concat(groups[at] for at in drawn)[["incidence", "percent"]].to_numpy().T
        exponent = np.polyfit(np.log(x), np.log(y), 1)[0]
        if scale == "linear":
            exponent = curve_fit(lambda i, a, b: a * i**b, x, y, (90, exponent), ftol=1e-13)[0][1]
        found.append((exponent, stats.spearmanr(x, y).statistic))
    ours = power_law.bootstrap(points, scale, 60, np.random.default_rng(1))
    ends = [[ours[f"{name}_{end}"] for name in ("exponent", "spearman")] for end in ("low", "high")]
    np.testing.assert_allclose(ends, np.quantile(found, [0.025, 0.975], axis=0), rtol=1e-5)


@pytest.mark.parametrize(("error", "scatter"), [(0.4, 0), (0, 0.3), (0.3, 0.3)])
def test_the_true_exponent_lies_between_the_direct_and_the_reverse_one(error, scatter):
    rng = np.random.default_rng(1)
    true = rng.lognormal(2, 0.7, 5000)
    cases = true**0.7 * rng.lognormal(0, scatter, 5000)
    seen = true * rng.lognormal(0, error, 5000)
    points = pd.DataFrame({"incidence": seen, "percent": 100 * cases / seen})
    found = power_law.with_effects(points, np.zeros(5000), 0, rng, ["none"]).iloc[0]
    assert found.exponent < -0.35 if error else found.exponent == pytest.approx(-0.3, abs=0.02)
    assert found.reverse > -0.25 if scatter else found.reverse == pytest.approx(-0.3, abs=0.02)


def test_the_incidence_at_which_two_thirds_are_found():
    """200 · i^−½ is 66⅔ where √i = 3."""
    points = pd.DataFrame({"region": np.arange(24) % 6, "incidence": INCIDENCE, "percent": 200 / np.sqrt(INCIDENCE)})
    found = power_law.bootstrap(points, "log", 20, np.random.default_rng(1))
    assert [found[f"two_thirds_at{end}"] for end in ("", "_low", "_high")] == pytest.approx([9, 9, 9])
