"""The public models."""

import numpy as np
import pandas as pd
import plain
import pytest

import undercount
from undercount import InputError
from undercount.common.digest import digest
from undercount.papers.dimeglio import against_admissions
from undercount.papers.pullano import estimators, testing
from undercount.sources import spf
from undercount.sources.bundled import example, printed
from undercount_equations.regional import authors


def test_a_whole_first_program_matches_the_plain_loop_and_shows_itself():
    model = undercount.occitania(r0=2.1)
    s = model.setting
    *_, immune = plain.sir(s.start, s.population, s.undetected, 0, s.testing, 2.1, 0.2)[-1]
    assert model.predicted == pytest.approx(100 * immune / s.population)
    assert f"{model.predicted:.1f}" in model._repr_html_() and set(model.curves.place) == {"France", "Occitania"}
    assert "image/png" in model.plot()._repr_mimebundle_()[0]


def test_the_grid_behind_the_sliders_is_the_models():
    grid = undercount.occitania().grid(r0=np.array([2.0, 2.2]), carriers_scale=np.array([0.5, 1.5]))
    days = undercount.occitania(r0=2.0, carriers_scale=1.5).days["Occitania"]
    np.testing.assert_allclose(grid.loc[2.0, 1.5], days.seroprevalence[grid.columns])
    assert grid.columns[-1] == pd.Timestamp("2020-05-11")


def test_read_literally_the_constraint_lets_a_lockdown_close_the_gap():
    usual, literal = undercount.explanations(), undercount.explanations(constraint=0.8)
    assert np.isnan(usual.required("lockdown")).all() and usual.floor > 3.5 and literal.floor < 0.6
    c = literal.required("lockdown")[0]
    assert undercount.occitania(constraint=0.8).predicted == pytest.approx(4.2)
    assert undercount.occitania(constraint=0.8, lockdown_factor=c).predicted == pytest.approx(2.4)


@pytest.mark.parametrize("target", [0.1, 2.4, 4])
def test_shares_of_the_gap_stay_between_0_and_100(target):
    shares = undercount.explanations().scenarios(target).filter(like="_share")
    assert len(shares) and shares.stack().between(-1e-6, 100 + 1e-6).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: undercount.occitania(r0=-1), "r0 cannot be -1"),
        (lambda: undercount.occitania(edition="2021"), "preprint or journal"),
        (lambda: undercount.occitania().plot("map"), "prediction or profiles or curves"),
        (lambda: undercount.explanations(targets=[9]), "target cannot be"),
        (lambda: undercount.regional_fit("Paris"), "region cannot be 'Paris'"),
        (lambda: undercount.power_law(pd.DataFrame({"rate": [0.1]})), "columns incidence and rate"),
        (lambda: undercount.power_law(pd.DataFrame({"rate": [20, 30], "incidence": [1, 2]})), "mostly over 1"),
        (lambda: undercount.RegionalFit.load().parameters, "loaded fit has no parameters"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_week_effects_take_a_trend_in_time_out_of_the_exponent():
    rng = np.random.default_rng(1)
    rates = pd.MultiIndex.from_product([range(12), range(7)], names=["region", "week"]).to_frame(index=False)
    rates["incidence"] = np.exp(4 - 0.4 * rates.week + rng.normal(0, 0.5, 84))
    rates["rate"] = 0.1 * np.exp(0.2 * rates.week) * rates.incidence**-0.3
    effects = undercount.power_law(rates, draws=100).effects.exponent
    assert effects[["week", "week and region"]].tolist() == pytest.approx([-0.3, -0.3]) and effects["none"] < -0.55


def test_the_power_law_takes_the_rates_of_detection_and_has_an_interval_for_few_regions():
    found = undercount.detection(*map(example, ("admissions", "cases", "population")), refit=False)
    law = undercount.power_law(found, scale="log", draws=100)
    kept = found.rates.query("flag == ''")
    assert law.law.exponent == pytest.approx(np.polyfit(np.log(kept.incidence), np.log(kept.rate_raw), 1)[0])
    assert law.left_out == 2 and law.fit.exponent_high - law.fit.exponent_low > 0.1


def test_the_stored_authors_estimator_is_near_the_paper_on_two_seeds():
    theirs = estimators.stored().loc[[estimators.AUTHORS, estimators.RESEEDED]]
    assert theirs.cases.tolist() == pytest.approx([103_907] * 2, rel=0.05) and theirs.rate_w26.between(35, 44).all()
    gaps = estimators.gaps(estimators.stored(), {"cases": 103_907})
    assert gaps.cases.iloc[-1] == pytest.approx(undercount.RegionalFit.load().totals.projected["France"] - 103_907)


@pytest.mark.downloads
def test_a_fresh_run_of_the_authors_estimator_gives_the_stored_one_and_names_its_floor():
    fresh, stored = undercount.regional_fit("HDF,CVL", estimator="authors"), undercount.RegionalFit.load().other()
    assert fresh.totals.projected.tolist() == stored.totals.projected[["HDF", "CVL"]].tolist()
    assert fresh.on_floor == ["CVL"] and fresh.projections[1].fit.warnings == [authors.FLOOR]
    assert fresh.week(20).projected["HDF"] == pytest.approx(printed("pullano_table1").projected_w20["HDF"], rel=0.1)


def test_cells_on_a_floor_are_marked():
    model = undercount.RegionalFit.load()
    marked = model.beside_printed("rate_w26")["our fit"].str.contains("†")
    assert marked.sum() == 3 and marked.tolist() == (model.week(26).rate > 0.95).tolist()
    assert sum("floor" in text.get_text() for text in model.plot("map").axes[0].texts) == 3


@pytest.mark.parametrize("change", [lambda y: -100 * y, lambda y: 1.1 * y, lambda y: y[::-1]])
def test_a_figures_digest_sees_a_changed_curve_but_not_rounding_noise(change):
    figure = undercount.occitania().plot()
    line, before = figure.axes[0].lines[0], digest(figure)
    line.set_ydata(line.get_ydata() * (1 + 1e-9))
    assert digest(figure) == before
    line.set_ydata(change(line.get_ydata()))
    assert digest(figure) != before


def test_values_beyond_a_notebooks_range_are_taken_if_they_have_a_meaning():
    usual = undercount.occitania().predicted
    assert usual < undercount.occitania(carriers_scale=300).predicted < 100
    assert usual < undercount.occitania(r0=25).predicted < 100.001
    with pytest.warns(UserWarning, match="raise transmission"):
        assert usual < undercount.occitania(lockdown_factor=1.2).predicted
    assert undercount.occitania(constraint=0.1).predicted == pytest.approx(4.2)
    for meaningless in ({"carriers_scale": 1e9}, {"r0": float("inf")}, {"constraint": 1.5}):
        with pytest.raises(InputError, match="cannot be"):
            undercount.occitania(**meaningless)


@pytest.mark.downloads
def test_the_stored_fits_to_admissions_are_current_and_follow_their_decline():
    fresh = against_admissions.fits("journal", [10.0])
    stored = against_admissions.stored().query("delay == 10").reset_index(drop=True)
    pd.testing.assert_frame_equal(fresh, stored, rtol=0.01)
    decline = against_admissions.growth("2020-04-06", "2020-05-11")
    assert fresh.growth_lockdown.tolist() == pytest.approx([decline] * 4, abs=0.02)


@pytest.mark.downloads
def test_the_open_file_of_tests_is_summed_once():
    raw = pd.read_csv(spf.path(spf.TESTS_DONE), sep=";")
    mainland = raw[raw.reg.between(11, 93) & (raw.cl_age90 == 0) & raw.jour.between("2020-06-22", "2020-06-28")]
    assert testing.national_tests().tested[26] == pytest.approx(mainland["T"].sum())
