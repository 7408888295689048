"""`--start`, `--end`, `--empty` and `--tests`, and a region that cannot be fitted."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from test_agencies import ADMISSIONS, CASES, DATES, PEOPLE
from typed import files, table

from undercount import InputError

TESTS = pd.DataFrame({"date": DATES, "tests": 5000 + 2000 * np.sin(np.arange(84) / 9)}).round({"tests": 1})


def read(**given):
    return files(**{"admissions": ADMISSIONS, "cases": CASES, "population": PEOPLE} | given)


def cases(**given):
    return read(**given).places[0].counts["cases"]


def test_rows_outside_the_period_are_counted_and_not_checked():
    stray = pd.concat([table("date,cases|2009-01-01,seven"), CASES])
    found = read(cases=stray, start="2021-01-11", end=date(2021, 2, 28))
    assert found.places[0].counts["cases"].start.tolist() == DATES[7:56].tolist()
    assert any("before --start 2021-01-11: rows 1, 2, 3, 4 and 4 more" in note for note in found.notes())


def test_a_running_total_uses_the_day_before_the_start():
    found = cases(cases=CASES.assign(cases=CASES.cases.cumsum()), counts="cases=cumulative", start="2021-01-11")
    assert found["count"].tolist() == CASES.cases[7:].tolist()


def test_a_week_that_reaches_beyond_the_end_is_left_out():
    weeks = table("week,cases|2021-W01,70|2021-W02,90|2021-W03,20")
    assert cases(cases=weeks, end="2021-01-19")["count"].tolist() == [70, 90]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": "spring"}, "--start: 'spring' is not a clear date"),
        ({"end": "01/02/2021"}, "--end: '01/02/2021' is not a clear date"),
        ({"start": "2021-03-01", "end": "2021-02-01"}, "is after --end"),
        ({"start": "2022-01-01"}, "all are counts before --start"),
    ],
)
def test_a_bad_period_is_named(given, message):
    with pytest.raises(InputError, match=message):
        read(**given)


def test_the_whos_layout_with_empty_cells_and_the_code_na():
    weeks = [("2021-01-03", "", 0), ("2021-01-10", 4, 4), ("2021-01-17", "", 4), ("2021-01-24", 1, 5)]
    rows = [
        f"{day},{code},{name},AFRO,{new},{total},{new},{total}"
        for code, name in (("KE", "Kenya"), ("NA", "Namibia"))
        for day, new, total in weeks
    ]
    header = "Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths"
    who = table("|".join([header, *rows]))
    given = {"deaths": who, "cases": who, "population": PEOPLE, "where": "Country_code=NA"}
    (place,) = files(**given, empty="zero").places
    assert place.name == "Namibia" and place.counts["deaths"]["count"].tolist() == [0, 4, 0, 1]
    assert place.counts["deaths"].start.iloc[1] == pd.Timestamp("2021-01-04")
    assert any(note.startswith("Warning") and "--empty zero" in note for note in files(**given).notes())


def test_an_empty_running_total_has_not_moved():
    totals = table("date,cases|2021-01-04,|2021-01-05,3|2021-01-06,|2021-01-07,4")
    assert cases(cases=totals, counts="cases=cumulative", empty="zero")["count"].tolist() == [3, 0, 1]


def test_tests_may_be_smooth_start_late_and_have_holes():
    holed = TESTS.assign(tests=TESTS.tests.mask(TESTS.index == 40, 0)).drop(index=50)[20:]
    found = read(tests=holed.rename(columns={"tests": "new_tests"}), absent="zero", empty="zero").tests["all"]
    assert list(found) == ["start", "span", "count"] and set(found.span) == {1}
    assert found["count"].tolist() == TESTS.tests.drop(index=[40, 50])[20:].tolist()


def test_running_totals_of_tests_are_declared_and_a_stale_one_is_missing():
    totals = TESTS.assign(done=TESTS.tests.cumsum().mask(TESTS.index == 9).ffill()).drop(columns="tests")
    with pytest.raises(InputError, match="--counts tests=cumulative"):
        read(tests=totals, column="tests=done")
    found = read(tests=totals, column="tests=done", counts="tests=cumulative").tests["all"]
    assert found["count"].sum() == pytest.approx(TESTS.tests[1:].sum()) and found.span.sum() == 83


def in_regions(rows):
    return pd.concat([rows.assign(region=name) for name in ("North", "At sea")])


def test_a_region_without_tests_has_a_note():
    regional = {"admissions": in_regions(ADMISSIONS), "cases": in_regions(CASES), "population": in_regions(PEOPLE)}
    found = files(**regional, tests=TESTS.assign(region="north"))
    assert list(found.tests) == ["North"] and any("no tests for At sea" in note for note in found.notes())
    assert read(tests=TESTS[70:], end="2021-02-28").tests == {}


@pytest.mark.parametrize("one_file", [True, False])
def test_a_region_without_population_is_named_and_the_rest_is_read(one_file):
    counts = in_regions(ADMISSIONS.merge(CASES))
    people = (counts if one_file else in_regions(PEOPLE)).assign(population=lambda t: t.region.map({"North": 5e6}))
    found = files(admissions=counts, cases=counts, population=people)
    assert [place.name for place in found.places] == ["North"] and "population is empty" in found.failed["At sea"]
    with pytest.raises(InputError, match="is empty"):
        read(population=people)


def test_new_counts_beside_their_running_total_may_keep_rising():
    growing = pd.DataFrame({"date": DATES[::7], "New_cases": range(12), "Cumulative_cases": np.arange(12).cumsum()})
    assert cases(cases=growing)["count"].tolist() == list(range(12))
