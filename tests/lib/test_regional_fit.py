from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from invented import REGION, TRUTH
from scipy import stats

from undercount import InputError
from undercount.papers.pullano import coverage, robustness, spring
from undercount.sources.bundled import printed
from undercount_equations import likelihood
from undercount_equations.regional import authors, fit, rates, uncertainty


def noisy(seed):
    return replace(REGION, admissions=np.random.default_rng(seed).poisson(REGION.admissions).astype(float))


def test_likelihoods_match_scipy():
    y, mean = np.array([0, 3, 40]), np.array([1.5, 2, 55])
    np.testing.assert_allclose(likelihood.negative_binomial(y, mean, 7), stats.nbinom.logpmf(y, 7, 7 / (7 + mean)))
    np.testing.assert_allclose(
        likelihood.deviance(y, mean), 2 * (stats.poisson.logpmf(y, y) - stats.poisson.logpmf(y, mean))
    )
    np.testing.assert_allclose(
        likelihood.deviance(y, mean, 7),
        2 * (stats.nbinom.logpmf(y, 7, 7 / (7 + y)) - stats.nbinom.logpmf(y, 7, 7 / (7 + mean))),
    )
    np.testing.assert_allclose(likelihood.binomial(y, np.full(3, 60)), stats.binom.logpmf(y, 60, y / 60), atol=1e-12)
    np.testing.assert_allclose(likelihood.poisson(y, mean), stats.poisson.logpmf(y, mean))
    draws = np.random.default_rng(1).negative_binomial(8, 8 / 108, 5000)
    assert likelihood.fit_size(draws, np.full(5000, 100)) == pytest.approx(8, rel=0.1)


def test_exact_admissions_give_back_the_parameters():
    found = fit.fit(REGION)
    assert found.parameters[:5] == pytest.approx(TRUTH[:5], rel=0.005)
    np.testing.assert_allclose(found.parameters.tested, TRUTH.tested, atol=0.005)
    assert found.warnings == []


@pytest.mark.slow
def test_fisher_intervals_cover_the_truth_for_poisson_admissions():
    rows = pd.DataFrame(uncertainty.fisher_intervals(REGION, fit.fit(noisy(seed)).parameters) for seed in range(30))
    for name in uncertainty.NAMES[:4]:
        assert (
            (rows[f"{name}_low"] <= getattr(TRUTH, name)) & (getattr(TRUTH, name) <= rows[f"{name}_high"])
        ).mean() >= 0.85
    assert rows.alpha_exit.mean() == pytest.approx(TRUTH.alpha_exit, rel=0.02)
    assert (rows.beta_high - rows.beta_low).max() < 0.2 * TRUTH.beta


def test_step_1_finds_the_best_whole_days():
    region = noisy(1)
    every = [
        fit.refine(region, np.array([0.09, lag, delay, 1.2]), [fit.BETA, fit.ALPHA])
        for lag, delay in product(range(22, 33), range(4, 9))
    ]
    assert fit.fit_early(region).deviance == pytest.approx(min(early.deviance for early in every))


def test_the_profile_has_its_floor_at_the_true_lag():
    profile = uncertainty.lag_profile(REGION, TRUTH, 10)
    assert profile.rise.idxmin() == TRUTH.lag
    assert profile.rise.iloc[[0, -1]].min() > 10 and profile.beta.is_monotonic_decreasing


def test_the_binomial_term_holds_projected_above_detected_and_says_so():
    region = replace(REGION, detected=REGION.detected * np.array([1, 1, 1, 1, 1, 1, 6])[:, None])
    held, free = fit.fit(region), fit.fit(region, use_detected=False)
    last = [region.by_week(fit.mean_flows(region, one.parameters).symptomatic)[-1] for one in (free, held)]
    assert last[0] < region.detected[-1, 1] <= last[1] * 1.001
    assert held.warnings == ["projected cases are held at the number detected"]
    assert free.warnings == ["fewer cases are projected than were detected"]


def test_a_bound_is_reported():
    assert "alpha_exit is on its bound" in fit.fit(replace(REGION, weekly=REGION.weekly / 10)).warnings


def test_a_failure_to_converge_is_reported(monkeypatch):
    solver = fit.least_squares
    monkeypatch.setattr(fit, "least_squares", lambda *args, **options: solver(*args, **options | {"max_nfev": 1}))
    assert "step 1 did not converge" in fit.fit(REGION).warnings


def test_rates_are_capped_and_keep_their_raw_value():
    found = rates.rate("rate", np.array([10, 30]), np.array([[100, 10], [50, 15], [200, 20]]))
    assert found["rate"].tolist() == [0.1, 1] and found["rate_raw"].tolist() == [0.1, 2]


def test_totals_by_hand():
    found = rates.over_weeks(np.array([[5, 10], [5, 30]]), np.array([[[50, 100], [50, 100]]]), first_weeks=1)
    assert [found[name] for name in ("projected", "missed", "rate", "all_infections_rate", "trend")] == pytest.approx(
        [200, 160, 0.2, 50 / 300, 2]
    )


@pytest.mark.slow
def test_a_seed_gives_the_same_runs_for_any_workers_and_subset():
    regions = [replace(noisy(seed), name=name) for seed, name in enumerate("ABC")]
    whole, part, reseeded = (
        spring.project_all(regions, 20, 7),
        spring.project_all(regions[:0:-1], 20, 7, workers=2),
        spring.project_all(regions[2:], 20, 8),
    )
    np.testing.assert_array_equal([whole[2].runs, whole[1].runs], [each.runs for each in part])
    assert not np.array_equal(whole[2].runs, reseeded[0].runs)


def test_halving_severity_doubles_the_cases():
    main, milder = (robustness.refit(robustness.assuming(REGION, severity)) for severity in (1, 0.5))
    assert milder.projected.sum() / main.projected.sum() == pytest.approx(2, rel=0.15)


def test_aic_prefers_the_matrices_that_made_the_data():
    refits = robustness.refit_all([REGION], 1, names=(robustness.MAIN, "Pre-epidemic matrix", "Lockdown matrix"))
    assert (robustness.aic_excess(refits) > 2).all(axis=None)


@pytest.fixture(scope="module")
def trial():
    """Of four copies of one region."""
    return coverage.by_level(spring.project_all([noisy(3)], 10, 1) * 4, 24, 100, seed=1, workers=1)


@pytest.mark.slow
def test_our_intervals_cover_under_wrong_models_too(trial):
    found = coverage.of_regions(trial)
    covered = found.covered.groupby(["truth", "method"]).mean().unstack()
    assert len(covered) == 4 and covered.ours.min() > 88 and found.width.xs("ours", level="method").mean() < 120


@pytest.mark.slow
def test_a_national_interval_needs_the_error_that_regions_share(trial):
    found = trial.xs("Contacts stay as in lockdown", level="truth").groupby(["level", "method"]).mean()
    assert found.covered["France", "ours"] > 88
    assert found.width["France", coverage.WITHOUT_AGE_MIX] < 0.7 * found.width["region", coverage.WITHOUT_AGE_MIX]
    assert found.width["France", "ours"] > 1.3 * found.width["France", coverage.WITHOUT_AGE_MIX]


def test_the_monte_carlo_error_counts_epidemics_and_not_weeks():
    """Of 12 epidemics in 3 regions, half are covered in all their weeks and half in none."""
    rows = product(["region", "France"], range(12), ["truth"], coverage.NAMES, range(7))
    checks = pd.DataFrame(rows, columns=["level", "epidemic", "truth", "method", "week"])
    checks["covered"] = 100.0 * (checks.epidemic % 2)
    found, sd = coverage.overall(checks, regions=3), 50 * np.sqrt(12 / 11)
    assert found.xs("ours", level="method").error.tolist() == pytest.approx(sd * np.sqrt([1 / 12, 1 / 12 + 1 / 3]))
    assert coverage.readable(coverage.overall(checks, regions=12))["Ours (%)"].tolist() == ["50 ± 15", "50 ± ?"]


def test_the_authors_estimator_recovers_alpha_and_has_a_floor_where_admissions_are_few():
    early, rng = np.array(TRUTH[:4], float), np.random.default_rng(1)
    found = authors.estimate(REGION, early, authors.on_average(REGION, early))
    assert found.parameters.alpha_exit == pytest.approx(TRUTH.alpha_exit, abs=0.011) and not found.warnings
    np.testing.assert_allclose(found.parameters.tested, TRUTH.tested, atol=0.02)
    quiet = replace(REGION, admissions=np.where(np.arange(127) < 71, REGION.admissions, np.arange(127) == 126))
    free, held = (
        authors.estimate(quiet, early, course)
        for course in (authors.on_average(quiet, early), authors.stochastic(quiet, early, 50, rng))
    )
    assert held.warnings == [authors.FLOOR] and held.parameters.alpha_exit > free.parameters.alpha_exit + 0.3


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_cluster_with_no_worker_is_named():
    from distributed import LocalCluster

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        pytest.raises(InputError, match="has no worker"),
    ):
        robustness.refit_all([REGION], 1, cluster.scheduler_address)


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_cluster_gives_the_same_numbers():
    from distributed import Client, LocalCluster

    regions, names = (
        [replace(noisy(seed), name=name) for seed, name in enumerate("AB")],
        (robustness.MAIN, "Severity × 1.5"),
    )
    projections = spring.project_all(regions, 10, 1)

    def sweeps(scheduler):
        return robustness.refit_all(regions, 1, scheduler, names), coverage.coverage(
            projections, 4, 50, 1, 1, scheduler
        )

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        remote = sweeps(cluster.scheduler_address)
        with Client(cluster) as client:
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 2
    for there, here in zip(remote, sweeps(""), strict=True):
        pd.testing.assert_frame_equal(there, here, check_exact=True)


@pytest.mark.downloads
def test_a_fit_from_scratch_gives_the_stored_reference_and_table_1():
    fresh, (stored, _) = spring.results(spring.project_all(spring.regions(), 500, 2020)), spring.load("")
    pd.testing.assert_frame_equal(fresh.detection_rates, stored.detection_rates, check_dtype=False, rtol=1e-5)
    ours, paper = spring.table1(fresh), printed("pullano_table1")
    for column in ("projected_w20", "projected_w26"):
        assert ours[column].between(paper[f"{column}_low"], paper[f"{column}_high"]).all()
