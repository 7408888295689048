"""What an answer and a report say of their own limits, and how a notebook hears it. All numbers are invented."""

import pickle

import pandas as pd
import pytest
from typed import files, table

from undercount import InputError, detection, serosurvey
from undercount.display.parameters import declared
from undercount.methods import options, remedies

DAYS, PEOPLE = pd.date_range("2021-01-04", periods=91), pd.DataFrame({"population": [3e6]})
BACKLOG = pd.DataFrame({"date": DAYS, "cases": 150, "deaths": [6] * 70 + [10 + 4 * 70] + [10] * 20})  # 10 a day died
DILUTIONS = table("result,n|1:20,30|1:40,30|1:80,20|1:160,20")


def in_notebook(function, **given):
    """As the answer's cell of notebooks 10 and 11 calls it."""
    return eval("function(**given)", {"page": None, "column": "", "where": "", "function": function, "given": given})


def test_the_answer_names_a_backlog_and_its_remedy_recovers_the_truth():
    given = {"cases": BACKLOG, "deaths": BACKLOG, "population": PEOPLE, "fatality_share": 0.02, "refit": False}
    dropped = in_notebook(detection, **given)
    assert "leaves out 32% of the deaths" in dropped.answer and "1.5 times as many" in dropped.answer
    assert all('spread = "deaths=2021-03-15"' in text for text in (dropped.answer, *dropped.warnings))
    found = detection(**given, spread="deaths=2021-03-15")
    assert "leaves out" not in found.answer and not found.warnings
    assert found.numbers[1][:3] == ("Found by testing", "% of symptomatic cases", pytest.approx(30, abs=1))


def test_spreading_needs_no_flag_and_keeps_the_total_of_each_age():
    young = pd.DataFrame({"date": DAYS[:28], "age": "0-64", "cases": 50, "deaths": [2] * 10 + [6] * 18})
    old = young.assign(age="65+", deaths=young.deaths + 12 * (young.index == 20))
    rows = pd.concat([young, old])
    given = {"cases": rows, "deaths": rows, "population": table("age,population|0-64,800000|65+,200000")}
    found = files(**given, spread={"deaths": DAYS[20].date()}).places[0].counts["deaths"]
    assert found["count"].tolist() == pytest.approx([4 * 172 / 160] * 10 + [12 * 172 / 160] * 10 + [12] * 8)
    assert found[[0, 65]].sum().tolist() == pytest.approx([young.deaths.sum(), old.deaths.sum()])
    for spread in ("deaths=2021-01-04", "deaths=2022-01-01", "deaths=2021-01-30", "admissions=2021-01-24", "deaths=x"):
        with pytest.raises(InputError, match="--spread"):
            files(**given, spread=spread)


def test_the_days_before_the_start_take_their_part_of_a_backlog():
    given = {"cases": BACKLOG, "deaths": BACKLOG, "population": PEOPLE, "spread": "deaths=2021-03-15"}
    whole = files(**given).places[0].counts["deaths"]["count"]
    for start in ("2021-02-15", "2021-03-15"):
        found = files(**given, start=start).places[0].counts["deaths"]["count"]
        assert found.tolist() == pytest.approx(whole.tail(len(found)).tolist())
    for where, warns in (("date>=2021-02-15", True), ("date<2021-04-01", False)):
        assert any("got all of the backlog" in note for note in files(**given, where=where).notes()) == warns


def test_a_first_day_is_not_offered_for_spreading():
    rows = BACKLOG[70:]
    found = detection(None, rows, PEOPLE, deaths=rows, fatality_share=0.02, refit=False)
    assert "move them to their true dates" in found.warnings[0] and "--spread" not in " ".join(found.notes)


def test_an_answer_from_deaths_alone_carries_its_limits():
    rows = pd.DataFrame({"date": [*DAYS[:42].astype(str), ""], "deaths": [10] * 42 + [105]})
    found = detection(None, BACKLOG[:42], PEOPLE, deaths=rows, refit=False)
    assert "leaves out 20% of the deaths, which lack a date" in found.answer
    assert "lower bound outside high-income countries" in found.limits[0]


def test_the_report_states_the_accuracy_that_it_corrected_for(tmp_path):
    survey = table("tested,positive|200,40")
    serosurvey(survey, sensitivity="153/180", specificity=0.99).save(tmp_path)
    stated = "sensitivity of 85% (153 of 180) and a specificity of 99% (taken as known)"
    assert (tmp_path / "report.html").read_text().count(stated) == 1
    assert "specificity of 99.95% (taken" in serosurvey(survey, specificity="99.95%").limits[0]
    assert "taken as perfect" in serosurvey(survey).limits[0]


def test_the_numbers_are_those_of_the_answer_and_say_if_they_are_synthetic(tmp_path):
    table("round,tested,positive|1,100,10|2,100,30").to_csv(path := tmp_path / "synthetic_a.csv", index=False)
    numbers = serosurvey(path, by="round", sensitivity=0.6).numbers
    assert [each[:3] for each in numbers] == [
        ("With antibodies", "%, synthetic", pytest.approx(50)),
        ("Tested positive", "%, synthetic", pytest.approx(30)),
    ]


@pytest.mark.parametrize(("cutoff", "share", "shown"), [("1:40", 0.7, 40), (100, 0.2, 100), ("1:40-1:80", 4 / 7, 80)])
def test_a_cutoff_is_a_dilution_where_the_titres_are(cutoff, share, shown):
    found = pickle.loads(pickle.dumps(in_notebook(serosurvey, survey=DILUTIONS, cutoff=cutoff)))
    assert found.prevalence.crude[0] == pytest.approx(share) and f"from 1:{shown} on" in found.answer
    assert ['cutoff: "1:40"' in warning for warning in found.warnings] == [True] * (cutoff == 100)
    assert not serosurvey(DILUTIONS, cutoff=cutoff).warnings


@pytest.mark.parametrize(("titres", "warnings"), [("20,5|40,5|80,5|160,5", 1), ("23,5|40,5|97,5|160,5", 0)])
def test_bare_titres_are_dilutions_only_if_they_double(titres, warnings):
    assert len(in_notebook(serosurvey, survey=table(f"result,n|{titres}"), cutoff=100).warnings) == warnings


@pytest.mark.parametrize("cutoff", ["1:1,000", "1:1.000", "1:1 000", 1000])
def test_a_dilution_may_have_a_thousands_separator(cutoff):
    for titres in (["1:100", "1:1000", "1:10000"], ["<1:1,000", "1:1,000", "1:2,000"]):
        found = serosurvey(pd.DataFrame({"result": titres, "n": [40, 35, 25]}), cutoff=cutoff)
        assert found.prevalence.crude[0] == pytest.approx(0.6) and "from 1:1000 on" in found.answer


@pytest.mark.parametrize("cutoff", [1, 1.1])
def test_index_values_are_no_dilutions(cutoff):
    assert "titres" not in serosurvey(table("result,n|0.5,9|1,8|2,7|4,5"), cutoff=cutoff).answer


def test_a_remedy_can_be_pasted_into_the_notebook():
    given = {"survey": table("area,screened,igg,igm|A,50,1,2|B,40,0,3"), "column": "positive=igg"}
    with pytest.raises(InputError, match="--column tested="):
        serosurvey(**given)
    with pytest.raises(InputError) as said:
        in_notebook(serosurvey, **given)
    assert "--" not in str(said.value)
    exec(str(said.value).rpartition(": ")[2].replace("HEADER", "screened"), {}, given)
    assert serosurvey(**given).prevalence.crude[0] == pytest.approx(1 / 90)


@pytest.mark.parametrize(
    ("flags", "parameters"),
    [
        ("--column a=b --column 'c=d e' --where 'x!=y'", 'column = "a=b,c=d e"; where = "x!=y"'),
        ("give --column a=b or --column a=bc.", 'give column = "a=b" or column = "a=bc".'),
        ("""--where 'a=l'"'"'eau "x"'""", r'''where = "a=l'eau \"x\""'''),
        (
            "--death-delay 1, --gaps catch-up or --end 2021-01-04.",
            'death_delay = 1, gaps = "catch-up" or end = "2021-01-04".',
        ),
        ("(--deaths-recorded) or --deaths instead", "(`deaths_recorded`) or `deaths` instead"),
    ],
)
def test_flags_become_parameters(flags, parameters):
    assert remedies.for_notebook(options.of(detection), {}, flags) == parameters


def test_a_tuple_that_came_as_text_is_a_list_and_never_a_decimal():
    text = declared('a: str = ""')["a"]
    teams = table("team,tested,positive|A,100,80|B,100,10|C,100,0")
    assert serosurvey(teams, where=text.convert(str(("team!=B", "team!=C")))).prevalence.crude[0] == 0.8
    assert text.convert("(20,40]") == "(20,40]"
    with pytest.raises(InputError, match="--cutoff"):
        serosurvey(DILUTIONS, cutoff=text.convert("(20, 40)"))


def test_a_missing_path_says_where_it_was_looked_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for read in (serosurvey, declared('a: str = ""  # Help [file]')["a"].convert):
        with pytest.raises(InputError) as error:
            read("absent.csv")
        assert str(tmp_path) in str(error.value)
