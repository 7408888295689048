"""A row is left out as a total only on strong evidence, and never for its planned size. All files are synthetic."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from test_agencies import CASES, PEOPLE, split
from test_field_counts import DEATHS
from typed import counts_of, files, said, survey_of, table

from undercount import serosurvey
from undercount.common.notes import Kind, of_kind

NAMES = ["Alto", "Bajo", "Centro", "Delta", "Este", "Faro", "Golfo"]
SHARES = {"Alto": 0.6, "Bajo": 0.3, "Centro": 0.1}


def readings(warning):
    """The values of --where for a total, and for a part."""
    return [
        [shlex.split(each)[0] for each in re.findall(r"--where ('.*?'|\S+)", half)]
        for half in warning.split(" and if ")
    ]


@pytest.mark.parametrize("seed", range(30))
def test_no_group_is_lost_from_planned_sizes_even_if_the_positives_add_up(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([25, 96, 100, 384, 1000]) * rng.integers(1, 4, rng.integers(2, 6))
    positives = rng.binomial(sizes, rng.uniform(0.01, 0.4))
    rows = pd.DataFrame({"tested": [*sizes, sizes.sum(), 150], "positive": [*positives, positives.sum(), 9]})
    rows = rows.assign(site=NAMES[: len(rows)])[: len(rows) - seed % 2]
    survey = survey_of(rows.sample(frac=1, random_state=seed) if seed % 3 else rows)
    assert survey.counts.tested.sum() == rows.tested.sum()
    assert seed % 2 == 0 or said(survey.table, f"{NAMES[len(sizes)]!r} is about the sum")


@pytest.mark.parametrize(
    ("rows", "tested"),
    [
        ("Alto,100,2|Bajo,100,8|Centro,200,10", 400),
        ("Alto,98,2|Bajo,99,8|Centro,197,10", 394),
        ("Alto,312,12|Bajo,241,20|Centro,601,35", 1154),
        ("Alto,57,3|Bajo,46,8|Centro,103,11", 103),
    ],
)
def test_a_doubt_offers_both_readings_and_each_gives_its_answer(rows, tested):
    rows = table(f"place,tested,positive|{rows}")
    survey, sizes = survey_of(rows), rows.tested.astype(int)
    assert survey.counts.tested.sum() == tested
    (warning,) = of_kind(survey.table.notes, Kind.WARNING)
    for where, right in zip(readings(warning), (sizes[:2].sum(), sizes.sum()), strict=True):
        survey = survey_of(rows, where=where)
        assert survey.counts.tested.sum() == right and not of_kind(survey.table.notes, Kind.WARNING)


def test_a_quota_keeps_its_place_in_the_weights_and_the_groups():
    rows = table("region,tested,positive|Alto,100,2|Bajo,100,8|Centro,200,10")
    found = serosurvey(rows, table("region,population|Alto,1500|Bajo,1000|Centro,500"))
    assert found.prevalence.prevalence[0] == pytest.approx(0.045)
    assert serosurvey(rows, by="region").prevalence.tested.tolist() == [100, 100, 200]


def test_positives_that_add_up_in_several_strata_tell_a_total_of_quotas():
    rows = "Alto,0-39,300,31|Alto,40+,300,52|Bajo,0-39,300,70|Bajo,40+,300,64|Pais,0-39,600,101|Pais,40+,600,116"
    assert survey_of(table(f"site,age,tested,positive|{rows}")).counts.tested.sum() == 1200


def with_nation(series, above):
    role = series.columns[1]
    nation = series.assign(region="Pais", **{role: (series[role] * (1 + above)).round()})
    return pd.concat([split(series, "region", SHARES), nation])


def summed(found):
    return [rows["count"].sum() for rows in found.places[0].counts.values()]


@pytest.mark.parametrize(("of_deaths", "of_cases"), [(0, 0.04), (0, 0.4), (0.1, 0), (0.02, 0.02)])
def test_cases_and_deaths_lose_the_same_rows(of_deaths, of_cases):
    rows = with_nation(DEATHS, of_deaths).merge(with_nation(CASES, of_cases))
    found = files(deaths=rows, cases=rows, population=PEOPLE, column="region=none")
    assert summed(found) == [DEATHS.deaths.sum(), CASES.cases.sum()]


def test_a_nation_well_above_its_regions_is_kept_with_a_warning_whose_option_leaves_it_out():
    rows = with_nation(DEATHS, 0.15).merge(with_nation(CASES, 0.15))
    given = {"deaths": rows, "cases": rows, "population": PEOPLE, "column": "region=none"}
    found = files(**given)
    assert summed(found) == [rows.deaths.sum(), rows.cases.sum()]
    as_total, _ = readings(of_kind(found.notes(), Kind.WARNING)[0])
    assert summed(files(**given, where=as_total)) == [DEATHS.deaths.sum(), CASES.cases.sum()]


def test_a_few_weeks_tell_a_total_that_is_never_below_its_parts():
    weeks = CASES[::7][:8]
    assert counts_of(with_nation(weeks, 0.02), "cases").rows["count"].sum() == weeks.cases.sum()


def test_regions_that_the_counts_add_up_are_no_total_of_the_population():
    rows = split(DEATHS, "region", SHARES).merge(split(CASES, "region", SHARES))
    census = pd.DataFrame({"region": list(SHARES), "population": [3e6, 2e6, 1e6]})
    assert files(deaths=rows, cases=rows, population=census, column="region=none").places[0].people.sum() == 6e6


def test_one_small_part_does_not_make_irregular_sizes_planned():
    rows = "Pais,75,11|Alto,3,1|Bajo,12,0|Centro,10,1|Delta,16,2|Este,11,1|Faro,23,6"
    survey = survey_of(table(f"place,tested,positive|{rows}"))
    assert survey.counts.tested.sum() == 75 and said(survey.table, "It was left out")


def test_a_few_positives_that_add_up_in_three_strata_tell_a_total_of_quotas():
    positives = {"Alto": [4, 3, 0], "Bajo": [6, 5, 5], "Pais": [10, 8, 5]}
    rows = pd.concat(
        pd.DataFrame({"place": place, "age": ["0-19", "20-59", "60+"], "tested": size, "positive": positives[place]})
        for place, size in zip(positives, (40, 60, 100), strict=True)
    )
    survey = survey_of(rows)
    assert survey.counts.tested.sum() == 300 and said(survey.table, "It was left out")


def test_a_region_with_half_the_population_is_warned_of_with_both_readings():
    given = {"deaths": DEATHS, "cases": CASES, "population": table("region,population|Alto,3e6|Bajo,2e6|Centro,1e6")}
    (warning,) = of_kind(files(**given).notes(), Kind.WARNING)
    assert [files(**given, where=where).places[0].people.sum() for where in readings(warning)] == [3e6, 6e6]
