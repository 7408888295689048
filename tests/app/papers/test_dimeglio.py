"""What a reader can ask of the model of Dimeglio et al., and what notebooks 01, 02 and 15 say in words."""

from datetime import date

import numpy as np
import pandas as pd
import plain
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import undercount
from undercount import InputError
from undercount.common.text import adding_up
from undercount.papers.dimeglio import against_admissions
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


def test_the_answers_to_the_exercises():
    def needed(name, low, high, **others):
        return brentq(lambda value: MODEL.predicted(**{name: value}, **others) - 2.4, low, high)

    text = "".join(path.read_text() for path in ROOT.glob("notebooks/0[12]*.ipynb"))
    phrases = [
        f"{MODEL.predicted(lockdown_start='2020-03-24', lockdown_factor=0):.0f}% are immune on 11 May",
        f"The second gives {MODEL.predicted(testing=0.75):.1f}%",
        f"now infects {offspring(changed(MODEL.setting, testing=0.75)).sum():.2f} people",
        f"An R0 of {needed('r0', 0, 3, carriers_scale=2):.2f}, and a share of {needed('testing', 0.7, 1):.3f}",
    ]
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_what_the_notebooks_say_of_the_stored_fits():
    fits, alone = against_admissions.stored("by_testing"), against_admissions.stored("alone").set_index("explanation")
    usual = fits.query("delay == 10").set_index("testing")
    assert usual.share_before.between(0.33, 0.5).all() and usual.lockdown_factor.is_monotonic_decreasing
    assert usual.log_likelihood.idxmax() in (0.3, 0.5) and usual.reproduction_before[0] > 3
    assert np.ptp(fits.groupby("delay").log_likelihood.max()) < 2
    assert alone.misplaced.drop(["fitted", "laxer"]).min() > 2 * alone.misplaced["fitted"].max()
    assert (alone.misplaced["earlier"].to_numpy() > alone.misplaced["none"].to_numpy()).all()


@pytest.mark.downloads
def test_the_two_readings_of_r0_are_the_ends_of_the_scale():
    ends = against_admissions.by_testing("journal", [10.0]).iloc[[0, -1]]
    printed, scaled = against_admissions.fits("journal", [10.0]).query("survey == 2.4").itertuples()
    assert [ends.r0.iloc[0], ends.reproduction_before.iloc[1]] == pytest.approx([printed.r0, scaled.r0], rel=1e-3)
    assert ends.lockdown_factor.tolist() == pytest.approx([printed.lockdown_factor, scaled.lockdown_factor], rel=1e-3)


@given(st.lists(st.floats(0, 100), min_size=1, max_size=3).map(pd.Series))
def test_rounded_parts_add_up(parts):
    assert adding_up(parts).sum() == round(parts.sum()) and (adding_up(parts) - parts).abs().max() <= 1
