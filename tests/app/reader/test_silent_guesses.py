"""Synthetic files that invite a wrong answer. Each gives the right one, a warning, or stops."""

import numpy as np
import pandas as pd
import pytest
from test_agencies import ADMISSIONS, CASES, DATES, PEOPLE, assert_30_percent, run, split
from typed import counts_of, files, people, said, table

from undercount import InputError, detection, serosurvey
from undercount.methods.epidemic import reading
from undercount.reader.counts.prevalence import read_surveys

NESTED = people(
    *(({"region": region, "psu": psu}, k + psu, 20) for region, k in (("North", 2), ("South", 10)) for psu in (0, 1, 2))
)
AGES = "group,tested,positive|0-19,100,10|20-59,200,30|60+,100,10"


def estimate(found):
    return found.prevalence.prevalence[0]


def test_a_design_stratum_is_also_a_stratum_of_the_population():
    census = table("region,population|North,900|South,100")
    found = serosurvey(NESTED, census, column={"design_stratum": "region"})
    assert estimate(found) == pytest.approx(0.9 * 3 / 20 + 0.1 * 11 / 20)


def test_clusters_that_begin_again_in_each_region_are_warned_of_and_can_be_crossed():
    assert said(serosurvey(NESTED), "--column cluster=region+psu")
    assert said(serosurvey(NESTED, column={"cluster": "region+psu"}), "6 clusters")


def test_post_strata_of_one_cluster_give_no_false_interval():
    survey = table("cluster,district,tested,positive|1,A,100,2|2,B,100,30|3,C,100,10|4,D,100,55|5,E,100,19|6,E,100,20")
    found = serosurvey(survey, table("district,population|A,1|B,1|C,1|D,1|E,2"))
    by_hand = np.std([0.02, 0.3, 0.1, 0.55, 0.19, 0.2], ddof=1) / np.sqrt(6)
    assert found.prevalence.standard_error[0] == pytest.approx(by_hand) and said(found, "weights as fixed")


def test_clusters_that_are_alike_by_chance_give_no_false_interval():
    found = serosurvey(pd.DataFrame({"cluster": range(6), "tested": [30, 31, 32] * 2, "positive": 1})).prevalence
    assert found.prevalence_low[0] < 0.015 and found.prevalence_high[0] > 0.06


def test_a_ratio_to_a_group_of_all_positives_has_no_interval():
    found = serosurvey(table("site,tested,positive|A,400,200|B,3,3"), by="site")
    assert found.prevalence.ratio[1] == 2 and found.prevalence.ratio_low.isna().all() and said(found, "no interval")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("result,serostatus|0,1|1,1|0,0", {}, "could each be"),
        ("outcome,igg_result|0,1|1,1|0,0", {}, "could each be"),
        ("status,titre|1,0.2|2,5.5|2,0.3", {"cutoff": 1.1}, "could each be"),
        ("sex,result,n_people|F,pos,10|F,neg,90|M,pos,20|M,neg,180", {}, "tested=n_people"),
        ("area,screened,positive|A,50,1|B,40,0|C,60,0", {}, "tested=screened"),
        ("age,n,total,positive|young,100,900,10|old,100,800,20", {}, "could each be"),
        ("id,frequency,result|1,3,1|2,0,0|3,3,0", {}, "tested=none"),
        (f"{AGES}|Male,178,20|Female,219,29", {}, "more than once"),
        (f"{AGES}|Urban,180,20|Rural,220,30", {}, "more than once"),
        (
            "group,tested,positive|Total,400,50|A,100,10|B,300,40|Urban,180,20|Rural,220,30",
            {},
            "more than once",
        ),
        ("id,round,date,result|1,1,2021-01-01,1|1,1,2021-01-09,1|2,1,2021-01-02,0", {"by": "round"}, "repeats '1'"),
        ("id,study_id,result|1,7,1|2,7,1|3,8,0", {}, "study_id repeats '7'"),
        ("tested,positive,equivocal|100,10,5", {"equivocal": "positive"}, "positive=A"),
    ],
)
def test_a_survey_with_two_readings_stops(text, options, message):
    with pytest.raises(InputError, match=message):
        serosurvey(table(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "right", "note"),
    [
        ("bmi,igg|22.5,<0.1|30.1,<0.1|25.2,3.5|27.7,0.4", {"cutoff": 1.1}, 1 / 4, "'igg'"),
        ("age,n,n_tested,positive|young,1000,100,10|old,1000,100,20", {}, 0.15, "'n_tested'"),
        ("group,tested,positive|0-4,100,10|5-14,100,10|Men,180,20|Women,220,30", {}, 70 / 600, ""),
        ("region,district,tested,positive|N,a,30,1|N,b,30,3|S,c,30,2|S,d,30,2", {}, 8 / 120, ""),
        ("id,design_stratum,psu,result|1,ND,1,1|1,ND,2,0|1,SD,1,0|1,SD,2,0|2,SD,,", {}, 1 / 4, "4 clusters"),
        ("cluster,result|East,1|East.,0|West,0|West,0", {}, 1 / 4, "2 clusters"),
        ("finalwt,result|9,1|1,0|1,0", {}, 1 / 3, "--column weight=finalwt"),
        ("result,pcr_result|0,1|1,1|0,0", {}, 1 / 3, "--column result=pcr_result"),
        ("tested,positive,equivocal|100,10,5", {}, 0.1, "count as negative"),
        ("age,result|-9,1|20,0|999,1", {"by": "age"}, 0, "unknown age"),
    ],
)
def test_a_survey_with_one_reading_gets_it(text, options, right, note):
    found = serosurvey(table(text), **options)
    assert estimate(found) == pytest.approx(right) and said(found, note)


def test_a_weight_with_a_comma_is_not_guessed():
    with pytest.raises(InputError, match="thousands separator"):
        serosurvey(pd.DataFrame({"sampling_weight": ["1,250", "800"], "result": [1, 0]}))


def test_a_total_is_left_out_whatever_its_label():
    by_sex = pd.concat([split(CASES, "sex", {"m": 0.5, "f": 0.5}), CASES.assign(sex="Alle")])
    assert_30_percent(run(cases=by_sex), "'Alle', which is the total")
    regions = pd.concat([split(ADMISSIONS, "region", {"A": 0.6, "B": 0.4}), ADMISSIONS.assign(region="Utopia")])
    assert_30_percent(run(regions, column={"region": "none"}), "the total of the other")


def test_counts_split_in_two_ways_name_the_option_that_keeps_one():
    by_age, by_sex = split(CASES, "age", {"0-39": 0.5, "40+": 0.5}), split(CASES, "sex", {"m": 0.5, "f": 0.5})
    with pytest.raises(InputError, match=r"--where sex=$"):
        run(cases=pd.concat([by_age, by_sex]))
    assert_30_percent(run(cases=pd.concat([by_age, by_sex]), where="sex="))
    assert_30_percent(run(cases=CASES.assign(age="")))


def test_bands_that_leave_out_ages_stop_unless_every_file_agrees():
    bands = {"0-19": 0.2, "20-59": 0.4, "60+": 0.4}
    admissions, cases = split(ADMISSIONS, "age", bands), split(CASES, "age", bands)
    with pytest.raises(InputError, match="lack ages between 0 and 59"):
        run(cases=cases.query("age == '60+'"))
    with pytest.raises(InputError, match="lack ages between 60 and"):
        detection(admissions.query("age != '60+'"), cases, PEOPLE)
    closed = [each.replace("60+", "60-79") for each in (admissions, cases)]
    assert said(detection(*closed, PEOPLE, refit=False), "beyond age 79")
    assert_30_percent(run(admissions, cases, where={"age": ["20-59", "60+"]}))


LINES = pd.DataFrame({"date": DATES.repeat(ADMISSIONS.admissions)})


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ({"result": ["positive", "negative"]}, "--where result="),
        ({"outcome": ["home", "admitted"]}, "--where outcome="),
        ({"id": [1, 2]}, "repeats the id"),
    ],
)
def test_a_line_list_whose_rows_may_not_all_count_stops(added, message):
    with pytest.raises(InputError, match=message):
        run(LINES.assign(**{name: np.resize(values, len(LINES)) for name, values in added.items()}))


def test_a_line_list_is_dated_by_its_own_event():
    assert_30_percent(run(pd.concat([LINES.assign(admission_date=LINES.date), LINES])), "admission_date")


def test_days_with_no_report_are_missing_however_they_are_written():
    silent = DATES.isocalendar().week.to_numpy() == 6
    assert_30_percent(run(ADMISSIONS.assign(admissions=ADMISSIONS.admissions.mask(silent, 0))), "7 zeros")
    assert_30_percent(run(ADMISSIONS.assign(admissions=ADMISSIONS.admissions.mask(silent, -999))), "-999")
    totals = ADMISSIONS.assign(admissions=ADMISSIONS.admissions.cumsum().mask(DATES.day_of_week == 5, 0))
    assert_30_percent(run(totals, counts={"admissions": "cumulative"}))


def test_one_region_of_sums_and_a_declared_rate_stop():
    regions = split(ADMISSIONS.assign(admissions=3 * ADMISSIONS.admissions), "region", dict.fromkeys("ABC", 1 / 3))
    summed = regions.admissions.rolling(7, min_periods=1).sum().where(regions.region == "B", regions.admissions)
    with pytest.raises(InputError, match="row 85: this region's admissions is too smooth"):
        counts_of(regions.assign(admissions=summed), "admissions")
    rate = CASES.assign(cases=(CASES.cases.rolling(7, min_periods=1).sum() / 49).round(1))
    with pytest.raises(InputError, match="is a rate"):
        run(cases=rate, counts={"cases": "7-day-sum"})


def test_a_reference_date_takes_no_row_from_the_population():
    census = table("age,population,as of|0-39,3000000,2021-01-01|40+,2000000,2021-01-01")
    sources = {"admissions": ADMISSIONS, "cases": CASES, "population": census}
    assert files(**sources).places[0].people.sum() == 5e6
    with pytest.raises(InputError, match="--column age=Altersgruppe"):
        run(people=census.rename(columns={"age": "Altersgruppe"}))


def surveys(text):
    return read_surveys(reading.opening.read(table(text), "serology", ("positive",)), None, None).rows


def test_a_survey_is_dated_midway_and_kept_beside_a_small_part():
    assert surveys("start_date,end_date,tested,positive|2021-03-01,2021-03-29,100,5").date.tolist() == [
        pd.Timestamp("2021-03-15")
    ]
    whole = "date,age,tested,positive|2021-03-01,,2000,100"
    assert surveys(f"{whole}|2021-03-01,65+,50,1").tested.sum() == 2050
    assert surveys(f"{whole}|2021-03-01,65+,500,20|2021-03-01,0-64,1500,80").tested.sum() == 2000


def test_a_survey_loses_neither_a_round_to_an_odd_age_nor_gains_one_from_a_total():
    with pytest.raises(InputError, match="row 1: age 'todas' is not an age band"):
        surveys("date,age,tested,positive|2021-02-10,todas,1000,20|2021-03-10,0-59,500,20|2021-03-10,60+,500,20")
    rows = "date,setting,tested,positive|2021-03-10,urban,513,20|2021-03-10,rural,422,21|2021-03-10,pais,935,41"
    assert surveys(rows).tested.sum() == 935


def test_a_survey_that_cannot_be_of_this_population_is_named():
    survey = table("date,tested,positive|2021-03-20,20000,900")
    found = detection(ADMISSIONS, CASES, PEOPLE / 50, serology=survey, refit=False)
    assert said(found, "over 100% of cases admitted")
    with pytest.raises(InputError, match="younger than the population"):
        run(people=table("age,population|18-64,4000000|65+,1000000"), serology=survey.assign(age="0-17"))
    assert said(run(ADMISSIONS.assign(region="A"), serology=survey, where="region=A"), "places that --where kept")
