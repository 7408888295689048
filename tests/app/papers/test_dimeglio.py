"""What a reader can ask of the model of Dimeglio et al., and what notebooks 01, 02 and 15 say in words."""

from datetime import date

import numpy as np
import pandas as pd
import plain
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

import undercount
from undercount import InputError
from undercount.common.text import adding_up
from undercount.papers.dimeglio import against_admissions, readings
from undercount_equations.sir.calibration import changed
from undercount_equations.sir.model import generation_time, offspring, trajectory

MODEL = undercount.explanations()


@pytest.mark.parametrize(
    "day", ["2020-03-10", date(2020, 3, 10), pd.Timestamp("2020-03-10"), np.datetime64("2020-03-10")]
)
def test_another_lockdown_applies_after_the_calibration(day):
    s = MODEL.setting
    *_, immune = plain.sir(s.start, s.population, s.undetected, 0, s.testing, 2.2, 0.2, lock=date(2020, 3, 10))[-1]
    model = undercount.occitania(lockdown_start=day)
    assert [model.predicted, MODEL.predicted(lockdown_start=day)] == pytest.approx([100 * immune / s.population] * 2)
    assert not model.as_paper and undercount.occitania(lockdown_start="2020-03-17").as_paper


@pytest.mark.parametrize("day", ["10/03/2020", "2021-03-10", "2020-01-01", "soon", 10, None, pd.NaT])
def test_a_date_that_is_unclear_or_outside_the_model_is_refused(day):
    with pytest.raises(InputError, match="from 2020-01-25 to 2020-05-11"):
        undercount.occitania(lockdown_start=day)


def test_a_grid_keeps_the_models_other_changes():
    grid = undercount.occitania(r0=2.1).grid(lockdown_start=["2020-03-24", "2020-03-03"], carriers_scale=[2, 1])
    wanted = undercount.occitania(r0=2.1, lockdown_start="2020-03-24", carriers_scale=2).predicted
    assert grid.iloc[0, -1] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("lever", "keyword"),
    [("carriers", "carriers_scale"), ("lockdown", "lockdown_factor"), ("r0", "r0"), ("clusters", "cluster_share")],
)
def test_a_lever_has_two_names(lever, keyword):
    model = undercount.explanations(targets=[4])
    (value,) = model.required(keyword)
    assert model.required(lever=lever) == model.required(explanation=lever) == [value]
    assert model.predicted(**{keyword: value}) == pytest.approx(4)


@pytest.mark.parametrize(
    ("call", "choices"),
    [
        (lambda: MODEL.required("masks"), "lockdown or lockdown_factor or carriers"),
        (lambda: MODEL.required(), "lockdown or lockdown_factor or carriers"),
        (lambda: MODEL.required("r0", lever="carriers"), "give one"),
        (lambda: MODEL.predicted(carriers=0.5), "carriers_scale"),
        (lambda: MODEL.predicted(profile="usual"), "printed or scaled"),
        (lambda: undercount.occitania().grid(R0=[2]), "r0 or lockdown_factor"),
    ],
)
def test_an_unknown_name_is_refused_with_the_choices(call, choices):
    with pytest.raises(InputError, match=choices):
        call()


@pytest.mark.parametrize("testing", [0, 0.3, 0.73])
def test_the_offspring_of_a_case_give_the_growth_that_the_model_shows(testing):
    """By the equation of Euler and Lotka."""
    setting = changed(MODEL.setting, testing=testing, population=1e300)
    growth = np.log(trajectory(setting).infections).diff()["2020-03-15"]
    assert offspring(setting) @ np.exp(-growth * np.arange(1, 21)) == pytest.approx(1, rel=1e-3)
    assert generation_time(changed(setting, testing=1)) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lockdown_end": "2020-03-10"}, "cannot end before it starts"),
        ({"lockdown_start": ["2020-03-01", "2020-04-02"], "lockdown_end": "2020-04-01"}, "cannot end before"),
        ({"testing": 73}, "share from 0 to 1"),
        ({"r0": np.array([2, -1])}, "r0 cannot be -1"),
        ({"profile": "solved"}, "when you make the model"),
    ],
)
def test_changes_that_make_no_epidemic_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        MODEL.predicted(**changes)


@pytest.mark.parametrize(
    "call",
    [
        MODEL.predicted,
        undercount.occitania,
        lambda lockdown_factor: undercount.occitania().grid(lockdown_factor=[0, lockdown_factor]),
    ],
)
def test_a_lockdown_that_raises_transmission_brings_a_warning(call):
    with pytest.warns(UserWarning, match="80.*is 0.2"):
        call(lockdown_factor=80)


@pytest.mark.parametrize("edition", ["journal", "preprint"])
def test_the_solved_reading_gives_both_predictions_in_a_plain_loop(edition):
    def immune(s, r0=2.2):
        days = plain.sir(s.start, s.population, s.undetected, s.detected, 0, r0 * s.height, 0.2, scaled=True)
        return 100 * days[-1][3] / s.population

    model = undercount.occitania(edition=edition, profile="solved", r0=2.1)
    assert [*map(immune, model.paper)] == pytest.approx([17.5, 4.2])
    assert model.paper.france.undetected == {"journal": 50, "preprint": 3}[edition]
    assert model.predicted == pytest.approx(immune(model.paper.occitania, 2.1))


@pytest.mark.parametrize("make", [undercount.occitania, undercount.explanations])
def test_a_result_names_its_reading(make):
    model = make(profile="scaled", edition="preprint")
    assert all("scaled" in text and "preprint" in text for text in (repr(model), model._repr_html_()))


def test_the_third_reading_comes_after_the_released_rows():
    assert undercount.occitania().calibrations().profile.eq("solved").tolist() == [False] * 8 + [True] * 4
    written = pd.read_csv(ROOT / "outputs/reference/three_explanations/explanations.csv")
    assert written.profile.eq("solved").tolist() == [False] * 24 + [True] * 12
    assert set(against_admissions.stored().profile) == {"printed", "scaled"}


@pytest.mark.parametrize(("target", "verdict"), [(1, "would not do"), (2.4, "yes in `solved`"), (4, "in all three")])
def test_the_verdict_on_the_lockdown_follows_the_target(target, verdict):
    assert verdict in readings.on_the_lockdown(readings.needed(target))


def test_toulouses_peak_is_that_of_a_plain_loop():
    setting = undercount.occitania(profile="scaled").setting
    days = plain.sir(date(2018, 1, 1), 1e6, 10, 0, 0, 2.2 * 0.75, 1, scaled=True)
    assert readings.toulouse_peaks(setting)[1] == pytest.approx(max(p[0] for _, p, _, _ in days))


def test_what_the_notebooks_say_in_words():
    fits = against_admissions.stored("by_testing")
    assert fits.reproduction_before.min() < 2.2 < fits.reproduction_before.max()
    alone = against_admissions.stored("alone", list(readings.NAMES)).set_index(["explanation", "profile"]).misplaced
    assert len(alone["none"]) == 3 and (alone["carriers"] - alone["none"]).abs().max() < 0.01


@pytest.mark.downloads
def test_the_two_readings_of_r0_are_the_ends_of_the_scale():
    ends = against_admissions.by_testing("journal", [10.0]).iloc[[0, -1]]
    printed, scaled = against_admissions.fits("journal", [10.0]).query("survey == 2.4").itertuples()
    assert [ends.r0.iloc[0], ends.reproduction_before.iloc[1]] == pytest.approx([printed.r0, scaled.r0], rel=1e-3)
    assert ends.lockdown_factor.tolist() == pytest.approx([printed.lockdown_factor, scaled.lockdown_factor], rel=1e-3)


@given(st.lists(st.floats(0, 100), min_size=1, max_size=3).map(pd.Series))
def test_rounded_parts_add_up(parts):
    assert adding_up(parts).sum() == round(parts.sum()) and (adding_up(parts) - parts).abs().max() <= 1
