"""An option that a message offers to paste leads to the right answer, or to a new question."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import sample
from test_agencies import CASES, DATES, PEOPLE, split
from test_field_counts import DEATHS, LINES, as_columns, corrected, triangle
from typed import counts_of, files, people, survey_of, table

from undercount import InputError
from undercount.methods.epidemic import reading
from undercount.reader.columns.hints import Hints
from undercount.reader.counts.rules import Rules

OPTION = re.compile(r"--(column|where|counts|death-delay) ('[^']*'|[^\s,]*[^\s,.])")
QUESTION = "a question that only the user can answer"


def offered(message):
    """The options that a message ends with, or else the first of each of its orders. None if one has a blank."""
    if "Say what is what" in message:
        found = OPTION.findall(message.rpartition("Say what is what")[2])
    else:
        found = [
            match.groups()
            for order in re.split(r"(?<=\. )Give |onset, give |: (?=--)", message)[1:]
            if (match := OPTION.match(order))
        ]
    options = [(name.replace("-", "_"), shlex.split(value)[0]) for name, value in found]
    return None if any(re.search("HEADER|VALUE", value) for _, value in options) else options


def follow(read):
    """Paste what each message offers until the files are read. No message may come back, or advise what was given."""
    given, messages = {}, []
    for _ in range(6):
        try:
            return read(**given)
        except InputError as error:
            assert str(error) not in messages and "fits no file" not in str(error), error
            messages.append(str(error))
        if not (options := offered(messages[-1])):
            return QUESTION
        for name, value in options:
            assert value not in np.atleast_1d(given.get(name, [])), messages
            given[name] = float(value) if name == "death_delay" else [*given.get(name, []), value]
    raise AssertionError(messages)


def of_survey(source):
    return follow(lambda **given: survey_of(source, **given).counts[["tested", "positive"]].sum().tolist())


def of_counts(**sources):
    def read(**given):
        places = files(**{"population": PEOPLE} | sources | given).places
        return [sum(place.counts[role]["count"].sum() for place in places) for role in places[0].counts]

    return follow(read)


WORDS = people(({}, 12, 60)).result.map({1: "positive", 0: "negative"})
SURVEYS = {
    "an unknown header": (pd.DataFrame({"person": range(60), "village": "Alto", "elisa": WORDS}), [60, 12]),
    "sorted by result": (pd.DataFrame({"person": range(60), "igg": sorted(WORDS)}), [60, 12]),
    "household size": (people(({"household_size": 4}, 20, 100)).rename(columns={"result": "positive"}), [100, 20]),
    "strata of unknown size": (table("area,screened,positive|A,50,1|B,40,0|C,60,0"), [150, 1]),
    "frequencies": (table("sex,result,n_people|F,pos,10|F,neg,90|M,pos,20|M,neg,180"), [300, 30]),
    "stacked": (table("variable,level,tested,positive|Age,a,120,14|Age,b,80,6|Sex,M,150,16|Sex,F,50,4"), [200, 20]),
    "two results": (table("result,serostatus|0,1|1,1|0,0"), QUESTION),
}


@pytest.mark.parametrize("kind", SURVEYS)
def test_surveys(tmp_path, kind):
    rows, right = SURVEYS[kind]
    rows.to_csv(tmp_path / "survey.csv", index=False)
    assert of_survey(tmp_path / "survey.csv") == right


BOTH, RIGHT = CASES.merge(DEATHS), [DEATHS.deaths.sum(), CASES.cases.sum()]
AFTER_FIRST = [DEATHS.deaths[1:].sum(), CASES.cases[1:].sum()]
ADDING = triangle([0.6, 0.3, 0.1])
REPLACING = pd.concat([CASES[:83].assign(report_date="2021-03-28"), CASES.assign(report_date="2021-03-29")])
COUNTS = {  # deaths, cases if they are in another file, and the totals of both
    "two dates": (LINES.rename(columns={"onset": "date_onset"}), None, [84, 252]),
    "two unknown dates": (LINES, None, QUESTION),
    "deaths by onset": (LINES[["id"]].assign(onset_date=LINES.onset, died=[1, 0, 0] * 84), None, [84, 252]),
    "died in words": (
        LINES[["id", "closed"]].assign(date_onset=LINES.onset, died=["yes", "no", "no"] * 84),
        None,
        [84, 252],
    ),
    "a figure that is no count": (LINES.rename(columns={"onset": "date_onset"}).assign(ward=3), None, QUESTION),
    "one row for each indicator": (BOTH.melt("date", var_name="indicator", value_name="count"), None, RIGHT),
    "running totals": (BOTH.assign(cases=corrected(CASES, 3), deaths=DEATHS.deaths.cumsum()), None, AFTER_FIRST),
    "dates as columns": (as_columns(DEATHS, "Alto"), as_columns(CASES, "Alto"), AFTER_FIRST),
    "an unknown date beside the day": (BOTH.rename(columns={"date": "Meldung"}).assign(day=DATES.day), None, RIGHT),
    "a date in one file only": (DEATHS.rename(columns={"date": "as of"}), CASES.assign(**{"as of": DATES[-1]}), RIGHT),
    "reports that add": (DEATHS, ADDING, QUESTION),
    "reports that replace": (DEATHS, REPLACING, QUESTION),
    "unknown ages": (DEATHS, split(CASES, "Alter", {"0-39": 0.5, "40+": 0.5}), RIGHT),
}


@pytest.mark.parametrize("kind", COUNTS)
def test_counts(tmp_path, kind):
    deaths, cases, right = COUNTS[kind]
    paths = {"deaths": tmp_path / "a.csv", "cases": tmp_path / ("a.csv" if cases is None else "b.csv")}
    deaths.to_csv(paths["deaths"], index=False)
    if cases is not None:
        cases.to_csv(paths["cases"], index=False)
    assert of_counts(**paths) == right


SURVEY_SAMPLES = {
    "belgium_serology_strata": ("n", "positive"),
    "surveys/chagas2012": ("n_sample", "n_seropositive"),
    "surveys/serosv_hav_bg_1964": ("tot", "pos"),
    "surveys/survey_apiclus1": (None, "result"),
    "surveys/nhanes_2015_hsv": QUESTION,
    "kalton_calibration": QUESTION,
}


@pytest.mark.parametrize("name", SURVEY_SAMPLES)
def test_samples_of_surveys(name):
    path, right = sample(f"{name}.csv"), SURVEY_SAMPLES[name]
    if right != QUESTION:
        right = [pd.read_csv(path)[column].sum() if column else len(pd.read_csv(path)) for column in right]
    assert of_survey(path) == right


COUNT_SAMPLES = {  # the role, and the only column that would be right for it
    "COVID19BE_CASES_AGESEX": ("cases", "CASES"),
    "COVID19BE_HOSP": ("admissions", "NEW_IN"),
    "COVID19BE_MORT": ("deaths", "DEATHS"),
    "Aktuell_Deutschland_COVID-19-Hospitalisierungen": ("admissions", "7T_Hospitalisierung_Faelle"),
    "WHO_NREVSS_Clinical_Labs": ("cases", "TOTAL A"),
    "all-states-history": ("deaths", "deathIncrease"),
    "cfr_covid_data": ("deaths", "deaths"),
    "dpc-covid19-ita-andamento-nazionale": ("cases", "nuovi_positivi"),
    "national-history": ("deaths", "deathIncrease"),
    "target-hospital-admissions": ("admissions", "value"),
    "ukhsa_national_covid_case_rates_and_admissions": ("admissions", "newAdmissions"),
}


@pytest.mark.parametrize("name", COUNT_SAMPLES)
@pytest.mark.slow
def test_samples_of_counts(name):
    path, (role, column) = sample(f"agencies/{name}.csv"), COUNT_SAMPLES[name]

    def read(column=None, where=None, counts=()):
        rules = Rules(reading.declared_kinds(counts, [role]).get(role))
        return counts_of(path, role, rules, Hints.given(column, where, None, reading.ROLES)).rows["count"].sum()

    found = follow(read)
    assert found == QUESTION or found == pytest.approx(pd.read_csv(path)[column].sum(), rel=0.06)


POPULATIONS = {  # in millions
    "belgium_population": 11.4,
    "insee_2020_region_age_sex": 67.1,
    "agencies/age_structure_BE_2019": 11.4,
    "agencies/locations": 340,
    "agencies/us_population_by_age": 330,
}


@pytest.mark.parametrize("name", POPULATIONS)
@pytest.mark.slow
def test_samples_of_populations(name):
    sources = {"deaths": DEATHS, "cases": CASES, "population": sample(f"{name}.csv")}
    found = follow(lambda **given: files(**sources | given).places[0].people.sum())
    assert found == pytest.approx(1e6 * POPULATIONS[name], rel=0.03)
