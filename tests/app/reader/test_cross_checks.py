"""The files describe the same people, and count each once. All files are synthetic."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from test_agencies import CASES, DATES, PEOPLE, split
from test_field_counts import DEATHS
from typed import files, said, survey_of, table

from undercount import InputError, serosurvey
from undercount.common.notes import Kind, of_kind

BOTH = CASES.merge(DEATHS)
SHARES = {"Alto": 0.6, "Bajo": 0.3, "Centro": 0.1}
REGIONS = split(CASES, "region", SHARES).merge(split(DEATHS, "region", SHARES))
CENSUS = pd.DataFrame({"region": list(SHARES), "population": [3.1e6, 1.4e6, 0.5e6]})


def read(rows=BOTH, population=PEOPLE, **options):
    return files(deaths=rows, cases=rows, population=population, **options)


def warnings(found):
    return " ".join(of_kind(found.notes(), Kind.WARNING))


def test_a_population_smaller_than_its_cases_stops():
    with pytest.raises(InputError, match=r"population gives 3,100 people for 'Alto', fewer than the [\d,]+ "):
        read(REGIONS, CENSUS.assign(population=CENSUS.population / 1000))
    assert read(population=PEOPLE.assign(population=CASES.cases.sum())).places[0].people.sum() == CASES.cases.sum()


@pytest.mark.parametrize(("band", "warns"), [("0-4", True), ("18-64", True), ("0+", False), ("0-99", False)])
def test_one_closed_age_band_is_warned_of(band, warns):
    assert (f"only age band is '{band}'" in warnings(read(population=PEOPLE.assign(age=band)))) == warns


@pytest.mark.parametrize(("last", "warns"), [("20-39", True), ("20+", False), ("20 y mayores", False)])
def test_age_bands_that_end_early_are_warned_of(last, warns):
    census = table(f"age,population|0-19,1000000|{last},2000000")
    assert ("bands end at 39" in warnings(read(population=census))) == warns


def test_regions_that_are_added_up_are_still_compared():
    for rows, census in ((REGIONS, CENSUS[:2]), (REGIONS.query("region != 'Centro'"), CENSUS)):
        assert "only one of the two has 'Centro'" in warnings(read(rows, census, column="region=none"))
    for census in (CENSUS, CENSUS.assign(region=["Norte", "Sur", "Centro"])):
        assert not warnings(read(REGIONS, census, column="region=none"))


def test_a_cut_of_the_population_alone_is_warned_of():
    by_year = table("Jahr,population|2020,4000000|2021,5000000")
    found = read(population=by_year, where="Jahr=2021")
    assert found.places[0].people.sum() == 5e6 and "by Jahr, but did not cut the deaths and cases" in warnings(found)
    assert not warnings(read(REGIONS, CENSUS, where="region=Alto"))
    assert not warnings(read(REGIONS.query("region == 'Alto'"), CENSUS, where="population:region=Alto"))


def test_a_label_on_its_first_row_only_stops_where_unless_that_row_is_the_sum():
    outline = table("region,age,population|Alto,0-4,300000|,5+,2700000|Bajo,0-4,100000|,5+,900000")
    with pytest.raises(InputError, match="row 2: region '' is empty"):
        read(population=outline, where="region=Alto")
    sums = table("site,age,tested,positive|Alto,,90,9|,0-39,50,5|,40+,40,4|Bajo,,70,3|,0-39,30,1|,40+,40,2")
    assert survey_of(sums, where="site=Alto").counts.tested.sum() == 90


@pytest.mark.parametrize("sexes", [("M", "W"), ("Mies", "Nainen")])
def test_sexes_under_any_header_are_offered_to_be_added_up(sexes):
    census = pd.DataFrame({"region": "Alto", "Kön": sexes, "population": [2.4e6, 2.6e6]})
    with pytest.raises(InputError, match="--column 'sex=Kön'"):
        read(population=census)
    assert read(population=census, column="sex=Kön").places[0].people.sum() == 5e6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda rows: rows.assign(age=rows.age.mask(rows.index == 4, "5-39")),
            "row 5: 'Centro' has the age band '5-39'",
        ),
        (lambda rows: rows.drop(3), "row 3: region 'Bajo' lacks the age band '40\\+'"),
    ],
)
def test_the_region_with_odd_bands_is_named(change, message):
    with pytest.raises(InputError, match=message):
        read(REGIONS, change(CENSUS.merge(pd.DataFrame({"age": ["0-39", "40+"]}), how="cross")))


def test_headers_that_are_the_populations_regions_are_regions(tmp_path):
    wide = {role: REGIONS.pivot(index="date", columns="region", values=role) for role in ("cases", "deaths")}
    found = files(**wide, population=CENSUS)
    assert {place.name: place.counts["cases"]["count"].sum() for place in found.places} == dict(wide["cases"].sum())
    assert not warnings(found)
    found = files(**{role: rows.assign(Total=rows.sum(axis=1)) for role, rows in wide.items()}, population=CENSUS)
    assert len(found.places) == 3 and not warnings(found)
    assert "no region 'Centro'" in warnings(files(**wide, population=CENSUS[:2]))
    with pytest.raises(InputError, match="both the deaths and the cases"):
        read(wide["cases"], CENSUS)


@pytest.mark.parametrize("order", ["who", "what"])
def test_people_who_stand_once_for_each_label_are_warned_of(order):
    rows = pd.DataFrame({"who": np.repeat(range(40), 2), "what": ["IgG", "IgA"] * 40, "result": [1, 0, 0, 0] * 20})
    rows = rows.sort_values(order, ascending=False)[:-3]
    (warning,) = of_kind(survey_of(rows).table.notes, Kind.WARNING)
    assert "each who has a row for each what" in warning
    survey = survey_of(rows, where=re.search(r"--where (\S+)", warning)[1])
    assert survey.counts.tested.sum() <= 40 and not of_kind(survey.table.notes, Kind.WARNING)
    assert said(serosurvey(pd.concat([rows.assign(round=1), rows.assign(round=2)]), by="round"), "each who has a row")
    assert not of_kind(survey_of(rows, column="id=none").table.notes, Kind.WARNING)
    assert not of_kind(survey_of(rows.assign(who=rows.who // 4)).table.notes, Kind.WARNING)


@pytest.mark.parametrize(("oldest", "warns"), [([99] * 20, True), ([99, 97], False), ([90] * 8, False)])
def test_an_age_that_may_stand_for_unknown_is_warned_of(oldest, warns):
    rows = pd.DataFrame({"age": [*range(85)] * 2 + oldest, "result": 0})
    assert said(serosurvey(rows, table("age,population|0-39,5|40+,5")), "stands for an unknown age") == warns


def test_a_running_total_under_a_new_label_stops():
    rows = REGIONS.assign(**REGIONS.groupby("region")[["cases", "deaths"]].cumsum())
    options = {"column": "region=none", "counts": {"cases": "cumulative", "deaths": "cumulative"}}
    with pytest.raises(InputError, match="row 41: region 'Alta' carries on the running total of 'Alto'"):
        read(
            rows.assign(region=rows.region.mask((rows.region == "Alto") & (rows.date >= DATES[40]), "Alta")), **options
        )
    assert read(rows, **options).places[0].counts["cases"]["count"].sum() == CASES.cases[1:].sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_option_that_a_stop_offers_gives_the_right_answer(seed):
    word = "".join(np.random.default_rng(seed).choice(list("aåbjkö "), 8)).strip() + "x"
    undated = pd.concat([BOTH.astype({"date": str}), pd.DataFrame({"date": [word], "cases": 9, "deaths": 3})])
    by_sex = pd.DataFrame({"age": np.repeat(["0-39", "40+"], 2), word: ["M", "W"] * 2, "population": 1.25e6})
    for given in ({"rows": undated}, {"population": by_sex}):
        with pytest.raises(InputError) as refusal:
            read(**given)
        ((name, value),) = re.findall(r"--(where|column) ('.*?'|\S+)", str(refusal.value))
        found = read(**given, **{name: shlex.split(value)})
        assert found.places[0].counts["cases"]["count"].sum() == CASES.cases.sum()
        assert found.places[0].people.sum() == 5e6
