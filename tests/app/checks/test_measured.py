"""The surveys by place, and the baselines that need no model."""

import numpy as np
import pandas as pd
import pytest

from undercount.checks import capacity, countries, england, england_baselines, measured
from undercount.notebooks import catalogue
from undercount.sources import england as files
from undercount.sources import spf, surveys_by_place
from undercount_equations.power_law import ACROSS_COUNTRIES


@pytest.mark.downloads
def test_every_place_is_matched_across_the_files():
    """Spain's files are in different orders, so a wrong join would leave them unrelated."""
    surveys = measured.surveys()
    assert [len(each.dropna()) for each in surveys.values()] == [52] * 3 + [51] * 3
    rapid, laboratory = map(surveys_by_place.spain, ("rapid", "laboratory"))
    assert rapid.infected.corr(laboratory.infected) > 0.9 and rapid.infected.corr(rapid.reported) > 0.7
    assert all((each.reported > 0).all() and each.infected.between(0, 0.35).all() for each in surveys.values())


@pytest.mark.downloads
def test_italys_regions_add_up_to_the_country():
    regions = surveys_by_place.italy()
    workbook = pd.read_excel(surveys_by_place.local("italy/Seroprevalence_data_Italy.xlsx"), index_col=0)
    bulletin = pd.read_csv(surveys_by_place.local("italy/dpc-covid19-ita-regioni-20200605.csv"))
    infected, cases = workbook.Population_N[regions.index] @ regions[["infected", "reported"]]
    assert round(100 * infected / workbook.Population_N["00_ITALIA"], 1) == workbook.Seroprevalence["00_ITALIA"]
    assert workbook.Population_N[regions.index] @ regions.second == pytest.approx(bulletin.deceduti.sum())
    assert len(regions) == 21 and cases == pytest.approx(bulletin.totale_casi.sum())
    assert (regions.reported / regions.infected).between(0.05, 0.3).all(), "a wrong join, or Sicily's 0, breaks this"


def test_false_positives_hide_a_slope_that_taking_them_off_brings_back():
    """Synthetic places with an exponent of −0.5."""
    infected = np.geomspace(0.001, 0.08, 20)
    places = pd.DataFrame({"infected": infected + 0.003, "reported": 0.02 * infected**0.5})
    table = measured.by_false_positives(places, [0, 0.003], 20, 1)
    assert table.direct[0] > -0.35 and table.direct[0.003] == pytest.approx(-0.5)
    assert table.highest[0.003] == pytest.approx(0.02 / 0.001**0.5)


def test_downloads_without_italy_are_enough_and_get_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_DATA", str(tmp_path))
    (notebook,) = catalogue.select(("16",))
    assert "undercount data" in measured.italy_missing() and not "italy/".startswith(notebook.downloads)


@pytest.mark.downloads
def test_a_states_cases_run_to_a_week_before_the_middle_of_a_round_that_spans_new_year():
    """Alaska's round 11 ran from 23 December to 9 January."""
    history = pd.read_csv(surveys_by_place.local("us/all-states-history.csv"), index_col=["state", "date"])
    alaska = 738_516 * surveys_by_place.united_states(range(11, 12)).loc["AK"]
    assert alaska.reported == pytest.approx(history.positive["AK", "2020-12-24"])
    assert alaska.second == pytest.approx(history.death["AK", "2021-01-07"])


@pytest.mark.downloads
def test_intensive_care_is_counted_in_the_week_after_the_onsets():
    rows = pd.read_csv(spf.path(spf.ADMISSIONS), sep=";", dtype={"dep": str})
    brittany = rows[rows.dep.isin(["22", "29", "35", "56"]) & rows.jour.between("2020-05-18", "2020-05-24")]
    assert spf.weekly_in_hospital("incid_rea", 7)["BRE", "2020-W20"] == brittany.incid_rea.sum() > 0


@pytest.mark.downloads
def test_a_baseline_sees_only_the_swabs_that_the_fit_saw():
    swabs = files.swabs("ONS")
    truth = england.national_shares(swabs)
    before, hidden, after = truth.index[20:23]
    rows = pd.DataFrame({"date": [hidden, truth.index[-1] + pd.Timedelta(days=1)], "fitted": 0.0})
    (guess,) = england_baselines.beside(rows, swabs[swabs.date != hidden]).interpolated
    part = (hidden - before) / (after - before)
    assert guess == pytest.approx(truth[before] ** (1 - part) * truth[after] ** part) != truth[hidden]


def test_a_country_counts_once_and_the_constant_comes_from_other_countries():
    rows = pd.DataFrame({"iso2": list("AAABCD"), "prevalence": [0.04, 0.04, 0.04, 0.01, 0.32, 0.04]})
    rows = rows.assign(high_income=True, calibrates=rows.iso2 == "D", deaths=2 * rows.prevalence, tests=rows.prevalence)
    scores = countries.against_a_constant(rows).loc["high"]
    assert scores.loc["constant"].tolist() == pytest.approx([0.04, 1, 4]) and scores.by_country["deaths"] == 2


def test_the_exponent_across_countries_is_the_slope_of_that_law():
    share, more = (1 / ACROSS_COUNTRIES(tests, 0.2) for tests in (5, 5.0005))
    assert capacity.across_countries(share) == pytest.approx((more / share - 1) / 1e-4, rel=1e-3)
