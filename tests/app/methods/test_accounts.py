"""The note on what each file held, and real files that run with options alone."""

from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from helpers import sample, undercount
from typed import table

from undercount import detection, serosurvey
from undercount.sources import downloads

DATES = pd.date_range("2021-03-01", periods=42)
PARTS = pd.MultiIndex.from_product([["MAY", "NOR"], ["H", "M"], DATES], names=["region", "sex", "date"])
COUNTS = pd.DataFrame({"admissions": 5, "cases": np.resize([28, 32], 168), "<b>": "x"}, PARTS).reset_index()
PEOPLE = table("region,population|MAY,300000|NOR,200000")


def test_each_file_of_counts_has_one_note(tmp_path):
    COUNTS[~(COUNTS.date.isin(DATES[10:12]) & (COUNTS.region == "NOR"))].to_csv(path := tmp_path / "a.csv", index=False)
    survey = table("date,tested,positive,lab|2021-04-01,2000,40,x")
    found = detection(path, path, PEOPLE, serology=survey, absent="missing", not_cumulative=True, refit=False)
    admissions, cases, people, serology = found.read
    assert admissions == (
        "a.csv: 820 admissions in column 'admissions', by day, from 2021-03-01 to 2021-04-11. "
        "2 days are missing: 2021-03-11 to 2021-03-12 in 'NOR'. Kept apart by region (MAY and NOR). "
        "Added up over sex (H and M). Columns not used: '<b>'."
    )
    assert "4,920 cases" in cases and "500,000 people" in people
    assert "2,000 tested and 40 positive" in serology and "'lab'" in serology
    assert [axes.get_title(loc) for axes in found.plot().axes for loc in ("left", "center") if axes.get_title(loc)] == [
        "MAY",
        "NOR",
    ]
    found.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert page.index("820 admissions") < page.index("<img") and "<b>" not in page
    assert f"Written by undercount {version('undercount')}." in page


def test_a_survey_gives_its_numbers_and_its_design():
    rows = table("psu,sex,tested,positive,bmi|1,H,100,10,20|2,M,150,20,21|3,H,50,5,22")
    (note,) = serosurvey(rows).read
    assert "300 tested and 35 positive. The design has clusters in 'psu'. Added up over sex (H and M)." in note
    assert "No design was used" in serosurvey(rows.drop(columns="psu")).read[0] and "not used: 'bmi'" in note


@pytest.mark.slow
def test_the_terminal_shows_what_was_read(tmp_path):
    (tmp_path / "a.csv").write_text("result\n1\n0\n0\n")
    lines = undercount("serosurvey", tmp_path / "a.csv", "--out", tmp_path / "out").stdout.splitlines()
    assert "3 tested and 1 positive" in lines[lines.index("What was read:") + 1]
    assert f"Written by undercount {version('undercount')}." in (tmp_path / "out/report.html").read_text()


def spain():
    rows = pd.concat(pd.read_csv(downloads.local(f"world/pop{sex}.txt"), sep="\t") for sex in "FM")
    return (1000 * rows[rows.name == "Spain"].groupby("age")["2020"].sum()).rename("population").reset_index()


@pytest.mark.slow
@pytest.mark.downloads
def test_spains_deaths_by_age_and_sex_come_near_its_survey():
    """ENE-COVID found 5.0% in a first round that began on 27 April."""
    path = sample("agencies/isciii_by_age_and_sex.csv")
    columns = {"deaths": "num_def", "cases": "num_casos", "age": "grupo_edad", "sex": "sexo"}
    found = detection(None, path, spain(), deaths=path, column=columns, end="2020-06-30", cases_are="all", refit=False)
    deaths = pd.read_csv(path).query("fecha <= '2020-06-30'").num_def.sum()
    assert f"{deaths:,} deaths" in found.read[0]
    assert found.period("2020-01-01", "2020-04-26").infected == pytest.approx(0.05, abs=0.01) and len(found.by_age)


@pytest.mark.slow
@pytest.mark.downloads
def test_spains_running_totals_with_their_footnotes():
    path = sample("agencies/isciii_agregados.csv")
    columns = {"deaths": "Fallecidos", "cases": "PCR+", "region": "none"}
    counts = {"deaths": "cumulative", "cases": "cumulative"}
    found = detection(None, path, spain(), deaths=path, column=columns, counts=counts, empty="zero", refit=False)
    last = pd.read_csv(path, encoding="cp1252", usecols=range(8)).query("FECHA == '20/5/2020'")
    assert found.deaths.observed.sum() == pytest.approx(pd.to_numeric(last.Fallecidos).sum(), rel=0.01)
