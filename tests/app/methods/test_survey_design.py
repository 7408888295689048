"""Surveys as they are really sampled: against R's `survey`, a plain loop and known truth."""

import helpers
import numpy as np
import pandas as pd
import pytest
from helpers import sample
from hypothesis import given
from hypothesis import strategies as st
from typed import people, said, table

from undercount import InputError, serosurvey, synthetic
from undercount.checks import validation

DESIGN = {"weight": "weight", "cluster": "village", "design_stratum": "area"}
VILLAGES = synthetic.clustered_survey(np.random.default_rng(1), 0.2, 1, 1)
MARGINS = pd.DataFrame(
    {"variable": ["age", "age", "sex", "sex"], "level": ["0-39", "40+", "f", "m"], "population": [800, 200, 500, 500]}
)


def percent(found, row=0):
    return (
        (100 * found.prevalence.loc[row, ["prevalence", "prevalence_low", "prevalence_high"]])
        .astype(float)
        .round(1)
        .tolist()
    )


NHANES = {"column": "weight=WTMEC2YR,cluster=SDMVPSU,design_stratum=SDMVSTRA,result=", "positive": 1, "negative": 2}
SCHOOLS = table("variable,level,population|stype,E,4421|stype,H,755|stype,M,1018|comp.imp,No,1712|comp.imp,Yes,4482")


@pytest.mark.parametrize(
    ("file", "options", "in_r"),
    [
        ("nhanes_2015_hsv", NHANES | {"column": NHANES["column"] + "LBXHE1"}, [0.478776, 0.429257, 0.528607, 0.022808]),
        ("nhanes_2015_hsv", NHANES | {"column": NHANES["column"] + "LBXHE2"}, [0.134538, 0.107321, 0.165693, 0.013292]),
        (
            "survey_apiclus1",
            {"population": SCHOOLS[:3], "column": "weight=pw,cluster=dnum"},
            [0.861808, 0.806072, 0.906445, 0.022455],
        ),
        (
            "survey_apiclus1",
            {"population": SCHOOLS, "column": "weight=pw,cluster=dnum"},
            [0.868891, 0.841212, 0.893326, 0.011895],
        ),
        ("chagas2012", {}, [55 / 747, 0.0559, 0.0948]),
        ("serosv_hav_bg_1964", {}, [597 / 850, 0.6704, 0.7329]),
    ],
)
def test_real_surveys_match_r(file, options, in_r):
    found = serosurvey(sample(f"surveys/{file}.csv"), **options).prevalence.iloc[0]
    ours = found[["prevalence", "prevalence_low", "prevalence_high", "standard_error"]].tolist()
    assert ours[: len(in_r)] == pytest.approx(in_r, abs=5e-5)


def by_loop(rows, inside):
    """The weighted share of a domain, and each cluster's total of its influence."""
    share = (rows.weight * rows.result)[inside].sum() / rows.weight[inside].sum()
    influence = inside * rows.weight * (rows.result - share) / rows.weight[inside].sum()
    return share, influence.groupby([rows.area, rows.village]).sum()


def variance(totals):
    return sum(len(own) * own.var() for _, own in totals.groupby(level=0))


@given(st.integers(0, 1000))
def test_domains_and_their_ratio_match_a_plain_loop(seed):
    rows = VILLAGES.sample(500, random_state=seed).assign(sex=["f", "m"] * 250, village=lambda t: t.village % 30)
    found = serosurvey(rows, by="sex", column=DESIGN)
    (women, of_women), (men, of_men), (both, of_both) = (
        by_loop(rows, rows.sex.isin(list(s))) for s in ("f", "m", "fm")
    )
    ours = pd.concat([found.prevalence, found.overall])
    assert ours.prevalence.tolist() == pytest.approx([women, men, both])
    assert (ours.standard_error**2).tolist() == pytest.approx([variance(each) for each in (of_women, of_men, of_both)])
    reach = np.log(found.prevalence.ratio_high[1] / (men / women))
    assert reach / np.sqrt(variance(of_men / men - of_women / women)) == pytest.approx(2.005, abs=0.01)


def test_a_plain_weight_is_used_and_a_possible_one_is_named():
    rows = people(({"sampling_weight": 10}, 5, 10), ({"sampling_weight": 90}, 1, 10))
    assert percent(serosurvey(rows)) == [14.0, 1.8, 41.6] and said(serosurvey(rows), "taken as independent")
    doubtful = serosurvey(rows.rename(columns={"sampling_weight": "wt"}))
    assert percent(doubtful)[0] == 30 and doubtful.warnings[-1].endswith("--column weight=wt")


def test_clusters_widen_both_intervals_as_people_or_as_counts():
    positives = [9, 8, 0, 1, 0, 0, 1, 1]
    rows = people(*(({"village": name}, k, 10) for name, k in zip("ABCDEFGH", positives, strict=True)))
    counted = pd.DataFrame({"cluster": list("ABCDEFGH"), "tested": 10, "positive": positives})
    for found in (serosurvey(rows, column="cluster=village"), serosurvey(counted)):
        assert percent(found) == [25.0, 2.9, 66.2] and found.prevalence.crude_low[0] < 0.03
    assert serosurvey(rows).warnings[-1].endswith("--column cluster=village")


def test_raking_starts_from_the_sampling_weights():
    groups = [
        ({"age": a, "sex": s, "design_weight": w}, k, 4)
        for a in ("0-39", "40+")
        for s in "fm"
        for w, k in ((1, 2), (9, 0))
    ]
    assert percent(serosurvey(people(*groups), MARGINS)) == [5.0, 0.0, 31.1]


def test_one_cluster_gives_no_interval_and_a_lonely_stratum_a_stated_rule():
    rows = people(
        *(({"region": r, "cluster": c}, k, n) for r, c, k, n in (("N", 1, 1, 10), ("N", 2, 5, 10), ("S", 3, 6, 20)))
    )
    found = serosurvey(rows, by="region")
    assert found.prevalence.iloc[1].filter(regex="_low|_high").isna().all() and said(
        found, "region S: it has a single cluster"
    )
    lonely = serosurvey(rows.assign(result=rows.result * (rows.index < 22)), column="design_stratum=region")
    totals = np.array([1 - 2, 5 - 2, 2 - 4]) / 40
    assert lonely.prevalence.standard_error[0] ** 2 == pytest.approx((totals[0] - totals[1]) ** 2 + totals[2] ** 2)
    assert said(lonely, "1 design stratum has a single cluster")


def test_rounds_domains_and_standardised_groups_are_told_apart(tmp_path):
    rows = table("region,age,tested,positive|North,0-39,90,9|North,40+,10,5|South,0-39,10,1|South,40+,90,45")
    census = table("age,population|0-39,500|40+,500")
    standardised, domains = (serosurvey(rows, census, by="region", groups=groups) for groups in (None, "domains"))
    assert standardised.prevalence.prevalence.tolist() == pytest.approx([0.3, 0.3]) and said(
        standardised, "not to its own"
    )
    assert domains.prevalence.prevalence.tolist() == pytest.approx([0.14, 0.46]) and domains.overall.prevalence[
        0
    ] == pytest.approx(0.3)
    domains.save(tmp_path)
    assert [len(pd.read_csv(tmp_path / name)) for name in ("prevalence.csv", "overall.csv")] == [2, 1]
    rounds = serosurvey(rows.rename(columns={"region": "round"}), census, by="round")
    rounds.save(tmp_path)
    assert said(rounds, "are rounds") and pd.read_csv(tmp_path / "overall.csv").empty


def test_groups_may_be_one_of_the_margins():
    rows = table("age,sex,tested,positive|0-39,f,50,5|40+,f,50,15|0-39,m,50,10|40+,m,50,20")
    found = serosurvey(rows, MARGINS.assign(population=[800, 200, 750, 250]), by="sex")
    assert found.prevalence.prevalence.tolist() == pytest.approx([0.14, 0.24], abs=1e-6)
    assert found.overall.prevalence[0] == pytest.approx(0.75 * 0.14 + 0.25 * 0.24, abs=1e-6)


@pytest.mark.parametrize(
    ("survey", "census", "options", "expected"),
    [
        ("age,pos,tot|1,0,40|2,1,55|3,1,155", None, {}, 0.8),
        ("number,result|" + "|".join(f"{n},{int(n < 6)}" for n in [*range(1, 20), 21]), None, {}, 25),
        (
            "n_sample,n_seropositive,age_min,age_max|100,10,1,19|100,20,20,39",
            "age,population|1-19,300|20-39,700",
            {},
            17,
        ),
        ("sex,tested,positive|f,100,10|m,100,20", "sex,Freq|f,600|m,400", {}, 14),
        ("stratum,N,n,positive|rural,9000,100,10|urban,1000,100,20", None, {"column": "tested=n"}, 15),
        (
            "positive,serostatus|yes,positive|no,positive|no,negative|no,negative",
            None,
            {"column": "result=serostatus"},
            50,
        ),
        (
            "characteristic,level,tested,positive|Age,a,120,14|Age,b,80,6|Sex,M,150,16|Sex,F,50,4",
            None,
            {"where": "characteristic=Age"},
            10,
        ),
        ("result|1|2|2|1|2", None, {"positive": 1, "negative": 2}, 40),
        ("result|1|2|2|3|", None, {"positive": 1, "negative": 2, "equivocal": "positive"}, 50),
        ("result|-1|1|-1|-1", None, {"positive": 1}, 25),
        ("id,igg_ratio|1,0.2|2,3.4|3,0.5|4,1.1|5,<0.1", None, {"cutoff": 1.1}, 40),
        ("result|0.2|0.9|3|0.5", None, {"cutoff": "0.8-1.1", "equivocal": "negative"}, 25),
        ("result|<1:10|1:40|1:20|>1:640", None, {"cutoff": 40}, 50),
        ("age,tested,positive|0-19,10,1|20+,10,5", "age,population|0-9,10|10-19,15|20-64,50|65+,25", {}, 40),
        ("age,result|5,1|10,0|15,0|70,0|999,1", "age,population|0-19,30|20+,70", {}, 10),
        ("participant_id,round,result|P1,1,1|P1,2,0", None, {"by": "round"}, 100),
        ("id,result|1,1|1,0", None, {"column": "id=none"}, 50),
    ],
)
def test_layouts_give_the_right_prevalence(survey, census, options, expected):
    assert percent(serosurvey(table(survey), census and table(census), **options))[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("survey", "options", "message"),
    [
        ("stratum,N,n,positive|rural,9000,100,10", {}, "'N' and 'n' could each be"),
        ("positive,serostatus|yes,positive|no,positive", {}, "--column result=HEADER"),
        ("age,positive,examined|1,0,40|2,1,55", {}, "people, or strata.*--column tested=examined"),
        ("age,n,result|30,2,1|30,2,1|40,1,0", {}, "people, or strata"),
        ("participant_id,result|P1,1|P2,0|P1,1", {}, "row 3: participant_id repeats 'P1'"),
        (
            "characteristic,level,tested,positive|Age,a,120,14|Age,b,80,6|Sex,M,150,16|Sex,F,50,4",
            {},
            "--where characteristic=Age",
        ),
        ("age,sex,tested,positive|0-39,,120,14|40+,,80,6|,M,148,16|,F,50,4", {}, "same people more than once"),
        (
            "age,sex,tested,positive|0-39,all,120,14|40+,all,80,6|all,M,150,16|all,F,50,4",
            {},
            "same people more than once",
        ),
        ("group,tested,positive|0-39,120,14|40+,80,6|Men,150,16|Women,50,4", {}, "same people more than once"),
        ("result|1|2", {}, "--positive and --negative"),
        ("result|1|2|3", {"positive": 1}, "name both sides"),
        ("result|1|2", {"positive": "pos", "negative": 2}, "no row holds --positive"),
        ("result|<5|9", {"cutoff": 2}, "either side"),
        ("sampling_weight,result|2,1|,0", {}, "row 2: sampling_weight '' is not a weight"),
        ("cluster,result|2,1|NA,0", {}, "no place in the design"),
    ],
)
def test_what_could_be_misread_stops(survey, options, message):
    with pytest.raises(InputError, match=message):
        serosurvey(table(survey), **options)


def test_a_census_band_that_straddles_the_surveys_is_refused():
    with pytest.raises(InputError, match="unmatched"):
        serosurvey(table("age,tested,positive|0-17,10,1|18+,10,5"), table("age,population|0-14,10|15-19,5|20+,50"))


def test_a_contradicted_specificity_and_an_empty_group_are_said():
    found = serosurvey(table("tested,positive|150,4"), sensitivity=0.9, specificity=0.9)
    assert said(found, "4 positive of 150 contradicts a specificity") and np.isnan(found.prevalence.prevalence_high[0])
    assert "contradicts" in found.warnings[0] and "after clipping" in found.plot().get_suptitle()
    assert said(
        serosurvey(table("tested,positive|150,12"), sensitivity=0.9, specificity=0.9), "0% prevalence would give more"
    )
    found = serosurvey(table("site,result|A,1|A,0|B,NA"), by="site")
    assert said(found, "site B: nobody has a result") and found.prevalence.tested.tolist() == [2, 0]


@pytest.mark.parametrize("level", [0.01, 0.4])
@pytest.mark.slow
def test_intervals_cover_with_weights_clusters_and_an_uncertain_test(level):
    found = validation.survey_design(250, 1, level)
    assert 92 <= found["covered with the design"] <= 99.6  # 93 to 98, and the error of 250 trials
    assert level < 0.1 or found["covered ignoring it"] < 50


def test_the_command_takes_a_design_and_prints_the_overall_estimate(tmp_path):
    VILLAGES.assign(result=2 - VILLAGES.result, sex=np.repeat(["f", "m", "x"], 800)).assign(
        result=lambda rows: rows.result.mask(rows.sex == "x")
    ).to_csv(tmp_path / "survey.csv", index=False)
    options = [f"--column={role}={header}" for role, header in DESIGN.items()]
    result = helpers.in_process(
        "serosurvey", tmp_path / "survey.csv", *options, "--positive=1", "--negative=2", "--by=sex", "--out", tmp_path
    )
    assert (result.returncode, result.stderr) == (0, "") and "All groups together" in result.stdout
    assert pd.read_csv(tmp_path / "overall.csv").degrees_of_freedom[0] == 58
