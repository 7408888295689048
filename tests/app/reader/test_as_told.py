"""What the user or the file said is done, or a message says that it was not. All numbers are invented."""

import operator
import re
import shlex

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typed import counts_of, files, said, survey_of, table

from undercount import InputError, serosurvey
from undercount.methods import options
from undercount.methods.remedies import for_notebook
from undercount.reader.counts.rules import Rules

SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def kept(header, cells, where, column=None, **others):
    """The places of the rows that stay, told by their sizes."""
    sizes = [1000 * 3**at for at in range(len(cells))]
    rows = pd.DataFrame({header: cells, "tested": sizes, "positive": 1, **others})
    return [sizes.index(size) for size in survey_of(rows, column, where).uncombined.cells.tested]


@settings(max_examples=15, deadline=None)
@given(st.lists(st.integers(0, 100), min_size=1, max_size=6), st.sampled_from(list(SIGNS)), st.integers(1, 99))
def test_a_limit_keeps_what_a_loop_keeps(values, sign, limit):
    values = [0, 100, *values]
    for header in ("age", "dose"):
        assert kept(header, values, f"{header}{sign}{limit}") == [
            at for at, value in enumerate(values) if SIGNS[sign](value, limit)
        ]


@pytest.mark.parametrize(
    ("header", "cells", "where", "right"),
    [
        ("age", "5|18|40|70", "age>=18, age<65", [1, 2]),
        ("age", "5|18|40|70", {"age<": 18}, [0]),
        ("age", "5|18|40|70", {"age!=": 18}, [0, 2, 3]),
        ("age", "5|18|40|70", ["age ≥ 18", "age!=40"], [1, 3]),
        ("age", "5|999||-9|NA|40|NC", "age>3", [0, 5]),
        ("age", "0-17|18-64|65+", "age<=17", [0]),
        ("age", "0-17|18-64|65+", "age>17", [1, 2]),
        ("age", "[0,10)|[10,20)|[20,30)", "age<20", [0, 1]),
        ("age", "0-14|15-19|20+", "age>=18,age!=15-19", [2]),
        ("age", "menos de 5|5 a 79|80 y más", "age<5", [0]),
        ("age", "3 months|9 months|3|9", "age<5,age>=6 months", [1, 2]),
        ("age", "0-5 months|6-11 months|12-23 months|2-4", "age<=11 months", [0, 1]),
        ("age", "0-5 months|6-11 months|12-23 months|2-4", "age>23 months", [3]),
        ("age", "0-3 months|4-6 months|4 months|1", "age>=4 months,age<1", [1, 2]),
        ("age", "<28 days|1-11 months|1-4", "age<1", [0, 1]),
        ("age", "0-6 days|7-27 days|4-51 weeks|1-4", "age>6 days,age<1", [1, 2]),
        ("day", "30/01/2021|01/02/2021||02/03/2021", "day>=2021-02-01", [1, 3]),
        ("od", "0,5|1,5|-0,2", "od<1", [0, 2]),
        ("age", "<5|5-9|10+", "age=<5", [0]),
        ("age", "<5|5-9|10+", "age!=<5", [1, 2]),
        ("age", "<5|5-64|=>65", "age==>65", [2]),
        ("group", "Women|Women, age>65", "group=Women, age>65", [1]),
        ("age>65", "yes|no", "age>65=yes", [0]),
        ("age>=65", "yes|no", {"age>=65": "no"}, [1]),
    ],
)
def test_a_condition_is_read_as_it_was_written(header, cells, where, right):
    assert kept(header, cells.split("|"), where) == right


def test_a_limit_follows_the_unit_of_the_ages_and_counts_the_rows_without_one():
    assert kept("age", [9, 9, 3], "age<5", age_unit=["months", "years", "years"]) == [0, 2]
    assert kept("age_months", [3, 9, 150], "age_months>=6", "age=age_months") == [1, 2]
    for where, right in ((">5", [1, 2, 3]), (">11", [2, 3]), ("<=23", [0, 1, 2])):
        assert kept("age_months", ["0-5", "6-11", "12-23", "24+"], f"age_months{where}", "age=age_months") == right
    for band in ("7-27", "7 to 27", "[7,28)"):
        assert kept("age", [band, "1-11", "1-4", "5-14"], "age>=5", age_unit=["days", "months", "y", "y"]) == [3]
    rows = table("edad,tested,positive|20,10,1|999,20,1|,40,1")
    assert said(survey_of(rows, "age=edad", "edad>=18").table, "left out 2 rows with no known edad")
    assert said(survey_of(rows, None, "edad>=18").table, "Warning: the survey table: --where took 999 in edad")


@pytest.mark.parametrize(
    "where",
    [
        "age=>18",
        "age==18",
        "age!==18",
        "age<>18",
        "age!>18",
        "age~=18",
        "age≠18",
        "!age=18",
        "age/=18",
        "18<=age<65",
        "age>=18-65",
        "age>1,000",
        "age>",
        "age",
        "age>=adult",
        "age>=18&sex=F",
        "sex>F",
        "sex>1",
        "age<2021-01-01",
        "age>>18",
    ],
)
def test_what_is_not_understood_is_refused(where):
    with pytest.raises(InputError, match="--where"):
        kept("age", [5, 18, 40], where, sex=["F", "M", "F"])


@pytest.mark.parametrize("where", ["age<=12 months", "age>12 months"])
def test_a_limit_in_months_can_cross_a_band(where):
    with pytest.raises(InputError, match="'12-23 months' lies on both sides"):
        kept("age", ["0-5 months", "6-11 months", "12-23 months", "2-4"], where)
    with pytest.raises(InputError, match="'1' lies on both sides"):
        kept("age", [0, 1, 2], where)


@pytest.mark.parametrize(("where", "right"), [("age>=18", 0.4), ("age>=15,age<60", (0.55 + 2 * 0.5) / 3)])
def test_a_band_across_the_limit_stops_with_a_prefix_that_works(where, right):
    survey = table("age,tested,positive|16,100,90|18,100,20|40,100,50")
    people = table("age,population|15-19,100|20+,200")
    with pytest.raises(InputError, match="lies on both sides") as error:
        serosurvey(survey, people, where=where)
    pasted = re.search('where = "(.*)"', for_notebook(options.of(serosurvey), {"where": where}, str(error.value)))[1]
    assert serosurvey(survey, people, where=pasted).prevalence.prevalence[0] == pytest.approx(right)


def test_a_prefix_replaces_only_a_limit_in_its_direction():
    assert kept("age", [10, 40, 60, 70], "age>=18,survey:age<65") == [1, 2]
    assert kept("age", [10, 40, 60, 70], "age>=18,age!=40,survey:age<65") == [2]


def test_a_limit_cannot_hide_the_units():
    rows = table("age,unit,tested,positive|9,months,101,10|11,months,103,10|3,years,107,20|9,years,109,80")
    assert said(survey_of(rows, None, "age<5").table, "age_unit=unit")
    assert survey_of(rows, "age_unit=unit", "age<5").counts.tested.sum() == 311
    late = pd.DataFrame({"age": 9, "unit": [""] * 60 + ["months"], "result": 1})
    assert said(survey_of(late).table, "age_unit=unit")


def test_a_survey_is_not_offered_an_option_that_it_lacks():
    with pytest.raises(InputError, match=r"ambiguous.*as 2020-05-11\."):
        kept("day", ["01/02/2021", "03/04/2021"], "day>=2021-02-01")


def offered(found):
    (warning,) = found.warnings
    return [shlex.split(pair)[0] for pair in re.findall(r"--column (\S+)", warning)]


@pytest.mark.parametrize("bands", [("0-4", "5-14"), ("2", "9")])
def test_a_population_that_is_added_up_offers_the_options_that_match_it(bands):
    survey = table("dosis,edad,sexo,tested,positive|2,2,F,300,30|2,2,M,300,30|2,9,F,100,80|2,9,M,100,80")
    people = table("grupo,sexo,population|{0},F,500|{0},M,500|{1},F,1000|{1},M,1000".format(*bands))
    matched = serosurvey(survey, people, column=offered(serosurvey(survey, people)))
    assert matched.prevalence.prevalence[0] == pytest.approx(0.1 / 3 + 0.8 * 2 / 3) and not matched.warnings
    assert not serosurvey(survey, people, strata="sexo").warnings


EDAD = table("sex,edad,tested,positive|F,10,101,10|M,10,103,50|F,40,107,30|M,40,109,90")
MARGINS = "sex,grupo,population|F,,6000|M,,4000|,0-14,1500|,15+,8500"


@pytest.mark.parametrize(
    "people",
    [
        MARGINS,
        "sex,grupo,population|F,Total,6000|M,Total,4000|Total,0-14,150|Total,15+,850",
        "variable,level,population|sex,F,6000|sex,M,4000|grupo,0-14,1500|grupo,15+,8500",
    ],
)
def test_a_margin_that_the_survey_lacks_offers_the_options_that_match_it(people):
    matched = serosurvey(EDAD, table(people), column=offered(serosurvey(EDAD, table(people))))
    assert matched.prevalence.prevalence[0] == pytest.approx(0.462, abs=5e-4) and not matched.warnings


@pytest.mark.parametrize("where", ["age>=15", "age=15+"])
def test_one_margin_is_not_cut_by_another(where):
    survey = EDAD.drop(columns="edad").assign(age=["0-14", "0-14", "15+", "15+"])
    people = table(MARGINS.replace("grupo", "age"))
    with pytest.raises(InputError, match=r"--strata age$"):
        serosurvey(survey, people, where=where)
    assert serosurvey(survey, people, where=where, strata="age").prevalence.prevalence[0] == pytest.approx(120 / 216)


@pytest.mark.parametrize(
    ("ours", "people"),
    [
        ("age,sexo|2,F|2,M|9,F|9,M", "age,men,women|0-4,10,20|5-14,30,40"),
        ("edad,sex|2,F|2,M|9,F|9,M", "age_from,age_to,sex,population|0,4,M,10|0,4,F,20|5,14,M,30|5,14,F,40"),
        ("age_from,age_to,sex|0,4,F|0,4,M|5,9,F|5,9,M", "g,sex,population|0-4,M,10|0-4,F,20|5-9,M,30|5-9,F,40"),
    ],
)
def test_the_remedy_works_for_a_column_that_the_reader_made(ours, people):
    survey = table(ours).assign(tested=100, positive=[10, 20, 30, 50])
    matched = serosurvey(survey, table(people), column=offered(serosurvey(survey, table(people))))
    assert matched.prevalence.prevalence[0] == pytest.approx(0.02 + 0.02 + 0.12 + 0.15)


def test_a_role_is_offered_once():
    people = table("sex,a,b,population|F,n,u,11|F,n,r,23|F,s,u,47|M,n,u,13|M,n,r,29|M,s,u,59")
    assert ["population:region=" in warning for warning in serosurvey(EDAD, people).warnings] == [True, False]


def test_only_a_column_that_splits_the_population_is_doubted():
    survey = table("sex,zone,tested,positive|F,a,100,10|M,b,100,30")
    assert not serosurvey(survey, table("sex,name,km2,population|F,women,3,500|M,men,4,700")).warnings
    margins = table("variable,level,population|sex,F,5|sex,M,7|zone,a,5|zone,b,7|grupo,0-4,3|grupo,5+,9")
    assert "population:age=grupo" in serosurvey(survey, margins).warnings[0]


def test_a_column_of_units_is_offered_and_may_be_declined():
    survey = table("age,u,sex,tested,positive|9,months,m,100,10|3,years,w,100,20|12,years,m,100,80")
    people = table("age,population|0-4,500|5-14,1000")
    found = serosurvey(survey, people, column=offered(serosurvey(survey, people)))
    assert found.prevalence.prevalence[0] == pytest.approx(0.15 / 3 + 0.8 * 2 / 3) and not found.warnings
    assert not serosurvey(survey, people, column="age_unit=none").warnings


@pytest.mark.parametrize(
    ("first", "last"), [("menos de 5", "80 y más"), ("unter 5 Jahre", "80 Jahre und mehr"), ("5歳未満", "80歳以上")]
)
def test_its_place_opens_a_band(first, last):
    people = table(f"age,population|{first},100000|5 a 79,700000|{last},200000")
    found = serosurvey(table("age,tested,positive|2,100,10|30,100,20|85,100,40"), people)
    assert found.prevalence.prevalence[0] == pytest.approx(0.23) and said(found, f"{last!r} for the ages 80+")
    counts = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=28), "deaths": 5, "cases": 50})
    assert files(deaths=counts, cases=counts, population=people).places[0].people.index.tolist() == [0, 5, 80]


@pytest.mark.parametrize("bands", ["0-17,9|18 years,1", "0-17 Jahre,9|18 Jahre,1", "0-17,9|18,1"])
def test_a_number_with_only_a_unit_stays_one_year(bands):
    with pytest.raises(InputError, match="'40' is unmatched"):
        serosurvey(table("age,tested,positive|2,100,10|40,100,20"), table(f"age,population|{bands}"))


def sundays(first, header="date", number=None):
    rows = pd.DataFrame({header: pd.date_range(first, periods=6, freq="7D"), "cases": [5, 9, 20, 14, 8, 4]})
    return rows if number is None else rows.assign(semana=range(number, number + 6))


@pytest.mark.parametrize(
    ("rows", "weeks", "begins"),
    [
        (sundays("2021-01-10"), None, False),
        (sundays("2021-01-10"), "mmwr", True),
        (sundays("2021-01-10", number=202102), None, True),
        (sundays("2021-01-10", number=2), "iso", True),
        (sundays("2021-01-10", number=1), "mmwr", False),
        (sundays("2021-01-10", "week_ending", 2), "mmwr", False),
        (sundays("2021-01-03", number=1).rename(columns={"semana": ""}), "iso", False),
        (sundays("2025-01-05", number=1).rename(columns={"semana": "Unnamed: 0"}), "mmwr", True),
        (sundays("2026-01-11", number=2), None, False),
        (sundays("2026-01-11", number=2), "mmwr", True),
    ],
)
def test_the_header_then_the_numbers_then_the_option_place_a_sunday(rows, weeks, begins):
    start = counts_of(rows, "cases", Rules(weeks=weeks)).rows.start[0]
    assert start == rows.iloc[0, 0] - pd.Timedelta(days=0 if begins else 6)


def test_numbers_that_overrule_the_option_get_a_warning():
    found = counts_of(sundays("2021-01-03", number=1), "cases", Rules(weeks="iso")).table
    assert said(found, "overrules --weeks iso. If it only counts the rows, give --column cases:week_ending=date")


@pytest.mark.parametrize(
    ("header", "weeks", "warns"), [("week_start", None, 1), ("week_start", "iso", 0), ("date", None, 0)]
)
def test_files_a_day_out_of_step_get_a_warning_where_nothing_says(header, weeks, warns):
    deaths = sundays("2021-01-10", header).rename(columns={"cases": "deaths"})
    found = files(cases=sundays("2021-01-10"), deaths=deaths, population=table("population|90000"), weeks=weeks)
    assert sum("out of step" in note and "cases:week_start=date" in note for note in found.notes()) == warns
