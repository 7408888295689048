"""`detection` and the law of tests on the world's files."""

import helpers
import pandas as pd
import pytest

from undercount import InputError
from undercount.backcalculation import reinfection
from undercount.checks import countries, laws
from undercount.sources import downloads, world
from undercount_equations import power_law

pytestmark = pytest.mark.downloads


def test_the_laws_constants_are_those_that_the_surveys_give_and_detection_applies_them():
    surveys = countries.surveys()
    surveys = surveys.assign(record=laws.records(surveys)).dropna(subset="record")
    assert laws.fitted(surveys) == pytest.approx(power_law.ACROSS_COUNTRIES, rel=0.02)
    kenya = surveys.query("iso2 == 'KE'").tail(1)
    ours = countries.on_dates(countries.detection("KE"), "infected_by_tests", kenya.date)[""].item()
    assert ours == pytest.approx(
        reinfection.infected(kenya.record.item().per_head(power_law.ACROSS_COUNTRIES)), rel=0.03
    )


def test_kenya_is_warned_and_spain_is_not():
    kenya, spain = countries.detection("KE"), countries.detection("ES", "2020-06-30")
    assert "at least" in kenya.answer and kenya.rates.infected_low.max() < 0.485
    assert not any("--deaths-recorded" in note for note in spain.warnings)
    assert spain.period("2020-01-01", "2020-04-19").infected == pytest.approx(0.045, rel=0.7)


def test_places_are_found_by_name_or_code():
    assert [world.code_of(place) for place in ("kenya", "NA", "United Kingdom", "Niger")] == ["KE", "NA", "GB", "NE"]
    assert world.population("KE").population.sum() == pytest.approx(53.77e6, rel=1e-3)
    with pytest.raises(InputError, match="Kenya"):
        world.code_of("Kenyah")
    with pytest.raises(InputError, match="parameter people"):
        countries.detection("AD")


def test_the_whos_file_runs_unedited(tmp_path):
    world.population("NA").to_csv(tmp_path / "people.csv", index=False)
    file, dates = downloads.local(world.WHO), ["--start=2020-03-01", "--end=2021-03-31", "--empty=zero"]
    files = ["--cases", file, "--deaths", file, "--population", tmp_path / "people.csv", "--cases-are=all"]
    result = helpers.undercount(
        "detection", *files, *dates, "--where=Country=Namibia", "--test-delay=2", "--out", tmp_path
    )
    assert result.returncode == 0 and "poor guide" in result.stdout, result.stderr
    infected = pd.read_csv(tmp_path / "detection_rates.csv").infected.iloc[-5]
    assert infected == pytest.approx(countries.detection("NA").rates.infected.iloc[-5], rel=0.03)
