"""Rules that need no vocabulary, on synthetic files with invented words: the answer stays, or the run stops."""

from string import ascii_lowercase

import numpy as np
import pandas as pd
import pytest
from test_agencies import CASES, PEOPLE, split
from typed import counts_of, files, people, said, table

from undercount import InputError, serosurvey
from undercount.common.notes import Kind, of_kind

SEEDS = pytest.mark.parametrize("seed", range(8))
AGES = {"0-19": 0.2, "20-59": 0.5, "60+": 0.3}


def words(rng, count):
    """Distinct, and among them letters that name a sex in some language."""
    invented = ["".join(rng.choice(list(ascii_lowercase), 7)) for _ in range(count)]
    return [str(word) for word in rng.permutation(["H", "M", "V", "MAY", *invented])[:count]]


def strata(rng, column, names):
    tested = rng.integers(150, 900, len(names))
    return pd.DataFrame({column: names, "tested": tested, "positive": rng.binomial(tested, rng.uniform(0.1, 0.4))})


def shares(rng, names):
    return dict(zip(names, rng.dirichlet(np.full(len(names), 8)), strict=True))


def warnings(counts):
    return of_kind(counts.table.notes, Kind.WARNING)


def daily(counts):
    return counts.rows.groupby("start")["count"].sum().tolist()


@SEEDS
@pytest.mark.parametrize("column", ["sex", "group"])
def test_renamed_groups_keep_their_labels_and_their_answer(seed, column):
    rng = np.random.default_rng(seed)
    names = words(rng, 2 + seed % 3)
    rows, sizes = strata(rng, column, names), rng.integers(10_000, 90_000, len(names))
    crude = (rows.positive / rows.tested).set_axis(names)
    found = serosurvey(rows, by=column).prevalence
    assert dict(zip(found[column], found.prevalence, strict=True)) == pytest.approx(crude.to_dict())
    assert serosurvey(rows, where={column: names[0]}).prevalence.tested[0] == rows.tested[0]
    weighted = serosurvey(rows, pd.DataFrame({column: names, "population": sizes}))
    assert weighted.prevalence.prevalence[0] == pytest.approx(np.average(crude, weights=sizes))


@SEEDS
@pytest.mark.parametrize("column", ["sex", "group"])
def test_a_total_under_any_name_leaves_a_survey_and_its_population_alone(seed, column):
    rng = np.random.default_rng(seed)
    whole, *names = words(rng, 3 + seed % 4)
    rows = pd.concat([strata(rng, column, names).assign(age=age) for age in list(AGES)[: 1 + seed % 3]])
    census = rows[[column, "age"]].assign(population=rng.integers(10_000, 90_000, len(rows)))

    def with_total(parts):
        total = parts.drop(columns=column).groupby("age", as_index=False).sum().assign(**{column: whole})
        return pd.concat([parts, total]).sample(frac=1, random_state=seed)

    found, right = serosurvey(with_total(rows), with_total(census)), serosurvey(rows, census)
    pd.testing.assert_frame_equal(found.prevalence, right.prevalence)


@SEEDS
@pytest.mark.parametrize("column", ["sex", "region", "age"])
@pytest.mark.parametrize("total", [False, True])
def test_a_series_in_parts_with_or_without_its_total_is_the_same_series(seed, column, total):
    rng = np.random.default_rng(seed)
    whole, *names = words(rng, 3 + seed % 5)
    parts = split(CASES, column, AGES if column == "age" else shares(rng, names))
    found = counts_of(pd.concat([parts, *[CASES.assign(**{column: whole})] * total]), "cases")
    assert daily(found) == CASES.cases.tolist() and warnings(found) == []


@SEEDS
def test_an_odd_age_costs_its_own_rows(seed):
    rng = np.random.default_rng(seed)
    odd, rows = words(rng, 2), split(CASES, "age", AGES)
    extra = pd.concat([CASES[:: 1 + seed].assign(age=word, cases=seed % 3) for word in odd])
    found = counts_of(pd.concat([rows, extra]), "cases")
    pd.testing.assert_frame_equal(found.by_age, counts_of(rows, "cases").by_age)
    assert sum(daily(found)) == CASES.cases.sum() + extra.cases.sum() and said(found.table, repr(odd[0]))

    survey, census = strata(rng, "age", list(AGES)), pd.DataFrame({"age": AGES.keys(), "population": [2e6, 5e6, 3e6]})
    found = serosurvey(pd.concat([survey, table(f"age,tested,positive|{odd[0]},30,30")]), census)
    assert found.prevalence.prevalence[0] == pytest.approx(serosurvey(survey, census).prevalence.prevalence[0])
    census.loc[3] = odd[0], 1e5
    sizes = files(deaths=CASES.rename(columns={"cases": "deaths"}), cases=CASES, population=census).places[0].people
    assert sizes.tolist() == pytest.approx([2.02e6, 5.05e6, 3.03e6])


@pytest.mark.parametrize(
    "parts",
    [
        {"Alto": 0.5, "Bajo": 0.25, "Centro": 0.25},
        {"H": 0.495, "M": 0.5, "NC": 0.005},
        {"H": 0.5, "M": 0.5, "NC": 0},
        {"Alto": 0.6, "Bajo": 0.2, "Centro": 0.1, "Sur": 0.1},
    ],
)
@pytest.mark.parametrize("column", ["sex", "region"])
@pytest.mark.parametrize("scale", [0.003, 1, 100])
def test_a_part_as_large_as_the_others_together_is_no_total(parts, column, scale):
    cases = CASES.assign(cases=np.random.default_rng(3).poisson(scale * CASES.cases))
    found = counts_of(split(cases, column, parts), "cases")
    assert sum(daily(found)) == cases.cases.sum() and warnings(found) == []


def test_subtotals_and_a_total_with_people_of_no_part():
    rows = "Land,1102,161|Nord,437,52|Aa,200,31|Bb,237,21|Sud,665,109|Cc,301,60|Dd,364,49"
    assert serosurvey(table(f"place,tested,positive|{rows}")).prevalence.tested[0] == 1102
    parts = split(CASES, "sex", {"m": 0.46, "f": 0.46, "lost": 0.08}).query("sex != 'lost'")
    found = counts_of(pd.concat([parts, CASES.assign(sex="z")]), "cases")
    assert sum(daily(found)) == parts.cases.sum() and "'z'" in warnings(found)[0]


def test_a_part_that_equals_two_others_by_chance_is_never_lost_in_silence():
    rows = "place,tested,positive|Alto,80,20|Bajo,251,42|Centro,331,62|Este,384,83|Faro,190,37"
    found = serosurvey(table(f"{rows}|Pais,1236,244"))
    assert found.prevalence.tested[0] == 1236 and not found.warnings
    assert "'Centro' is about the sum" in serosurvey(table(rows)).warnings[0]


def test_people_of_no_known_part_are_kept_though_they_equal_the_rest():
    found = serosurvey(table("job,tested,positive|nurse,100,11|doctor,100,9|unknown,200,20"))
    assert found.prevalence.tested[0] == 400 and "It was kept" in found.warnings[0]


def test_a_total_that_changes_its_name():
    wholes = CASES.assign(sex=np.where(CASES.index < 50, "ambos", "ambos sexos"))
    found = counts_of(pd.concat([split(CASES, "sex", {"H": 0.5, "M": 0.5}), wholes]), "cases")
    assert daily(found) == CASES.cases.tolist()


def test_a_row_of_dashes_is_no_person():
    assert serosurvey(table("site,result|,-|a,1|a,0|b,0")).prevalence.tested[0] == 3
    assert serosurvey(table("site,result|,-|a,+|a,-|b,-")).prevalence.tested[0] == 4


def test_a_label_that_the_survey_has_is_no_total_of_its_population():
    survey = table("place,tested,positive|Alto,90,9|Bajo,80,16|Centro,70,21")
    found = serosurvey(survey, table("place,population|Alto,123456|Bajo,123456|Centro,246912"))
    assert found.prevalence.prevalence[0] == pytest.approx(0.225) and not found.warnings


def sexes(first, second):
    return people(({"sex": first}, 30, 100), ({"sex": second}, 10, 100))


@pytest.mark.parametrize("ours", [("H", "F"), ("M", "F"), ("Men", "W")])
def test_sexes_are_translated_only_to_match_and_the_notes_say_how(ours):
    found = serosurvey(sexes(*ours), table("sex,population|male,40|female,60"))
    assert found.prevalence.prevalence[0] == pytest.approx(0.18) and said(found, f"{ours[0]!r} for 'male'")
    found = serosurvey(sexes(*ours), where="sex=male")
    assert found.prevalence.prevalence[0] == pytest.approx(0.3) and said(found, f"{ours[0]!r} for the 'male'")


@pytest.mark.parametrize(
    ("ours", "theirs"), [("HM", ("male", "female")), ("HM", "MF"), ("MF", "HM"), (("male", "female"), "HM")]
)
def test_a_translation_that_is_in_doubt_stops(ours, theirs):
    with pytest.raises(InputError, match="unmatched"):
        serosurvey(sexes(*ours), pd.DataFrame({"sex": list(theirs), "population": [40, 60]}))


def test_spellings_of_one_label_are_one_and_signs_part_two():
    found = serosurvey(pd.concat([sexes("M", "F"), sexes("male", "female")]), by="sex")
    assert found.prevalence.tested.tolist() == [200, 200] and said(found, "'F' for 'female'")
    groups = ["A", "A-", "A+", "1", "-1"]
    assert set(serosurvey(pd.DataFrame({"kind": groups, "result": 1}), by="kind").prevalence.kind) == set(groups)


def test_a_figure_shows_labels_as_typed():
    figure = serosurvey(sexes("MAY", "NOR"), by="sex").plot()
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["MAY", "NOR"]


@pytest.mark.parametrize("dated", ["09-May", "2020-09-05", "05/09/2020", 44079, pd.Timestamp("2020-09-05")])
def test_bands_that_became_dates_are_named(dated):
    census = pd.DataFrame({"age": ["0-4", dated, "10-59", "60+"], "population": 1e6})
    with pytest.raises(InputError, match="holds the dates"):
        files(deaths=CASES.rename(columns={"cases": "deaths"}), cases=CASES, population=census)
    with pytest.raises(InputError, match="holds the dates"):
        serosurvey(census[["age"]].assign(tested=50, positive=5), census.assign(age=["0-4", "5-9", "10-59", "60+"]))


@pytest.mark.parametrize("last", ["60 y mayores", "60 e mais", "ab 60"])
def test_a_last_band_is_open_in_any_language(last):
    found = counts_of(split(CASES, "age", AGES).replace("60+", last), "cases")
    assert list(found.by_age) == [0, 20, 60] and max(found.years) > 80


@pytest.mark.parametrize("column", ["region=none", ["region=Wilaya", "region=none"]])
@pytest.mark.parametrize("census", [PEOPLE, table("Wilaya,population|Alto,3000000|Bajo,2000000")])
def test_regions_under_any_header_can_be_added_up(column, census):
    cases = split(CASES, "Wilaya", {"Alto": 0.6, "Bajo": 0.4})
    deaths = cases.rename(columns={"cases": "deaths"})
    (place,) = files(deaths=deaths, cases=cases, population=census, column=column).places
    assert place.counts["cases"]["count"].tolist() == CASES.cases.tolist() and place.people.sum() == 5e6


def test_a_design_is_noticed_by_its_numbers():
    village = np.repeat(np.arange(1, 21), 10)
    rows = pd.DataFrame({"q1": village, "q2": 1 + village // 6, "q3": 0.5 + village / 7, "result": [0, 1] * 100})
    offered = " ".join(serosurvey(rows).warnings)
    assert "weight=q3" in offered and "cluster=q1" in offered and "q2" not in offered
    for unlikely in (
        {"q3": np.random.default_rng(1).normal(25, 3, 200)},
        {"q3": 21.5 + village / 7},  # as a latitude
        {"q4": -0.3 - village / 9},  # as a pair of coordinates
        {"q3": 1, "pond": village % 2},
    ):
        assert not serosurvey(rows.assign(**unlikely)).warnings
