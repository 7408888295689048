import helpers
import pandas as pd
import pytest
from helpers import assert_refused, sample

from undercount import InputError, serosurvey

SURVEY = pd.DataFrame(
    {
        "age": ["0-39", "0-39", "40+", "40+"],
        "sex": list("fmfm"),
        "tested": [100, 50, 200, 100],
        "positive": [20, 10, 10, 5],
    }
)
PEOPLE = SURVEY[["age", "sex"]].assign(population=[3000, 3000, 2000, 2000])
BY_HAND = 0.6 * 0.2 + 0.4 * 0.05


def prevalence(*tables, **options):
    return serosurvey(*tables, **options).prevalence.prevalence.item()


def persons():
    rows = SURVEY.loc[SURVEY.index.repeat(SURVEY.tested)]
    return rows[["age", "sex"]].assign(
        result=(rows.groupby(level=0).cumcount() < rows.positive).map({True: "Positive", False: "neg "})
    )


def test_by_hand():
    assert prevalence(SURVEY) == pytest.approx(0.1)
    assert prevalence(SURVEY, PEOPLE) == pytest.approx(BY_HAND)
    assert prevalence(SURVEY, PEOPLE, sensitivity="90%", specificity=0.98) == pytest.approx((BY_HAND - 0.02) / 0.88)


def test_people_and_strata_give_the_same_table():
    pd.testing.assert_frame_equal(serosurvey(persons(), PEOPLE).prevalence, serosurvey(SURVEY, PEOPLE).prevalence)


def test_ages_in_years_go_into_the_populations_bands():
    assert prevalence(persons().replace({"0-39": 39, "40+": 40}), PEOPLE) == pytest.approx(BY_HAND)


def test_validation_counts_widen_the_interval():
    known, counted = (serosurvey(SURVEY, sensitivity=se).prevalence.iloc[0] for se in (0.8, "16/20"))
    assert known.prevalence == counted.prevalence
    assert counted.prevalence_high - counted.prevalence_low > 1.1 * (known.prevalence_high - known.prevalence_low)


@pytest.mark.parametrize(
    "margins",
    [
        {"age": ["0-39", "40+", None, None], "sex": [None, None, "f", "m"]},
        {"age": ["0-39", "40+", "All", "All"], "sex": ["Total", "Total", "Female", "Male"]},
        {"variable": ["Age", "Age", "sex", "sex"], "level": ["0-39", "40+", "f", "m"]},
    ],
)
def test_margins_are_raked(margins):
    found = serosurvey(SURVEY, pd.DataFrame(margins | {"count": [6000, 4000, 5000, 5000]}))
    assert found.prevalence.prevalence.item() == pytest.approx(BY_HAND)
    assert "by raking" in found.notes[-1]


def test_synonyms_are_reported():
    notes = serosurvey(SURVEY.rename(columns={"tested": "N"}), PEOPLE.rename(columns={"population": "Count"})).notes
    assert "took column 'N' for tested" in notes[0] and "took column 'Count' for population" in notes[1]


def test_totals_are_not_counted_twice():
    survey = pd.concat([SURVEY, pd.DataFrame([{"age": "Total", "tested": 450, "positive": 45}])])
    people = pd.concat([PEOPLE, pd.DataFrame([{"age": "0-39", "sex": "ALL", "population": 6000}])])
    found = serosurvey(survey, people).prevalence.iloc[0]
    assert (found.tested, found.prevalence) == pytest.approx((450, BY_HAND))


def test_an_empty_stratum_is_named():
    found = serosurvey(SURVEY[:3], PEOPLE)
    assert "40+ / m" in found.notes[-1]
    assert found.prevalence.population_covered.item() == 0.8
    assert found.prevalence.prevalence.item() == pytest.approx((6000 * 0.2 + 2000 * 0.05) / 8000)


def test_each_place_is_weighted_to_its_own_population():
    survey = pd.concat([SURVEY.assign(town="01"), SURVEY.assign(town="02")])
    people = pd.concat([PEOPLE.assign(town=1), PEOPLE.assign(town=2, population=1000)])
    found = serosurvey(survey, people, by="town").prevalence
    assert found.town.tolist() == ["01", "02"] and found.prevalence.tolist() == pytest.approx([BY_HAND, 0.125])


@pytest.mark.parametrize(
    ("text", "tested", "positive"),
    [
        ("age,result,Freq|0-39,positive,36|0-39,negative,264|40+,positive,4", 304, 40),
        ("age,positive,negative|0-39,1,64|40+,0,85", 150, 1),
        ("N°;positif|1;1|2;0|3;0|4;1", 4, 2),
        ("n,result|1,1|2,0|3,0", 3, 1),
        ("id,outcome,positive|1,well,0|2,ill,0|3,well,1", 3, 1),
        ("Region,Occitanie,Age,18+|id,fever,result|1,N,positive|2,Y,negative", 2, 1),
        ("age,tested,positive|0-39,300,36|40+,900,45|All participants,1200,81", 1200, 81),
        ("place,tested,positive|Aisne,100,5|Oise,100,10|Somme,200,30", 400, 45),
        ("place,sex,n,positive|A,f,10,1|A,m,20,2|A total,,30,3|B,f,5,1|B,m,5,0|B total,,10,1", 40, 4),
    ],
)
def test_other_layouts_count_the_right_people(tmp_path, text, tested, positive):
    (tmp_path / "survey.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    found = serosurvey(tmp_path / "survey.csv").prevalence.iloc[0]
    assert (found.tested, found.positive) == (tested, positive)


def test_pandas_objects_are_accepted():
    people = PEOPLE.set_index(["age", "sex"]).population
    assert prevalence(SURVEY.set_index("age", drop=False), people, strata=pd.Index(["age"])) == pytest.approx(BY_HAND)


def test_a_missing_result_is_not_a_negative():
    assert serosurvey(pd.DataFrame({"id": range(4), "result": [1, 0, None, "equivocal"]})).prevalence.tested.item() == 2


@pytest.mark.parametrize(
    ("survey", "people", "options", "message"),
    [
        (SURVEY.assign(positive=[20, 60, 10, 5]), None, {}, "row 2: positive '60' is more than tested"),
        (SURVEY.assign(tested=[100, 50, -2, 100]), None, {}, "row 3: tested '-2' is negative"),
        (SURVEY.replace("40+", "40-99"), PEOPLE, {}, "row 3: age '40-99' is unmatched"),
        (SURVEY, pd.concat([PEOPLE, PEOPLE[:1]]), {}, "row 5: a duplicate of the stratum in row 1"),
        (SURVEY, PEOPLE.rename(columns={"age": "a", "sex": "b"}), {}, "must share a stratum column"),
        (SURVEY, PEOPLE, {"bounds": "0.9,1.1"}, "widen --bounds"),
        (SURVEY.assign(age=["0-39", "", "40+", ""]), PEOPLE, {}, "row 2: age '' is unknown for over 25%"),
        (SURVEY, None, {"by": "round"}, "no column 'round'"),
        (SURVEY, None, {"sensitivity": "181/154"}, "--sensitivity cannot be"),
        (SURVEY, None, {"sensitivity": 0.4, "specificity": 0.5}, "add up to more than 1"),
        (pd.DataFrame({"result": ["yes", "maybe"]}), None, {}, "row 2: result 'maybe' is not a result"),
    ],
)
def test_bad_input_is_named(survey, people, options, message):
    with pytest.raises(InputError, match=message):
        serosurvey(survey, people, **options)


def test_belgium_gives_the_published_estimates():
    survey, people = sample("belgium_serology_strata.csv"), sample("belgium_population.csv")
    options = {"sensitivity": "154/181", "specificity": "322/326", "by": "round"}
    assert round(serosurvey(survey, **options).prevalence.prevalence[0], 4) == 0.0159
    assert round(serosurvey(survey, people, strata="age_cat,sex", **options).prevalence.prevalence[0], 4) == 0.0187
    assert any("strata are empty" in note for note in serosurvey(survey, people, **options).notes)


def test_insees_subtotals_are_left_out():
    path, survey = (
        sample("insee_2020_region_age_sex.csv"),
        pd.DataFrame({"sex": ["F", "M"], "tested": 10, "positive": [10, 0]}),
    )
    france = pd.read_csv(path).query("region == 'France métropolitaine et DOM'")
    assert prevalence(survey, path) == pytest.approx(france.women.sum() / (france.women + france.men).sum(), rel=1e-9)
    assert (
        round(serosurvey(survey.assign(region="occitanie"), path, by="region").prevalence.prevalence.item(), 3) == 0.517
    )


@pytest.mark.slow
def test_the_command_keeps_labels_as_text_and_inputs_whole(tmp_path):
    path = tmp_path / "prevalence.csv"
    SURVEY.assign(place=["=1+1", "=1+1", r"$\oops$", r"$\oops$"]).to_csv(path, index=False)
    before = path.read_bytes()
    assert_refused(helpers.in_process("serosurvey", path, "--out", tmp_path), "prevalence.csv", "--out")
    assert helpers.in_process("serosurvey", path, "--by", "place", "--out", tmp_path / "out").returncode == 0
    assert set(pd.read_csv(tmp_path / "out/prevalence.csv").place) == {"'=1+1", r"$\oops$"}
    assert (tmp_path / "out/prevalence.png").read_bytes().startswith(b"\x89PNG") and path.read_bytes() == before
