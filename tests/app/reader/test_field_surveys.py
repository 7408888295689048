"""Surveys as they are kept in the field: domains, units of age, ids that begin again, and holes in the design."""

import numpy as np
import pandas as pd
import pytest
from typed import people, said, table

from undercount import InputError, serosurvey

RNG = np.random.default_rng(5)
SAMPLE = pd.DataFrame(
    {
        "design_stratum": np.repeat([1, 2], 80),
        "cluster": np.repeat(range(20), 8),
        "sampling_weight": RNG.integers(50, 150, 160),
        "migrant": np.where((np.arange(160) % 80 < 24) & (RNG.random(160) < 0.7), "yes", "no"),
        "result": RNG.binomial(1, np.repeat(RNG.random(20), 8)),
    }
)
COMPARED = ["tested", "prevalence", "prevalence_low", "prevalence_high", "standard_error", "degrees_of_freedom"]
CENSUS = table("age,population|0-4,100|5-19,300|20+,600")


def same(one, other):
    return one[COMPARED].tolist() == pytest.approx(other[COMPARED].tolist())


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        (SAMPLE, None),
        (SAMPLE.drop(columns="cluster"), None),
        (SAMPLE.rename(columns={"cluster": "village"}), "cluster=design_stratum+village"),
    ],
)
def test_where_gives_the_domain_that_by_gives(rows, column):
    kept = serosurvey(rows, where="migrant=yes", column=column).prevalence.iloc[0]
    assert same(kept, serosurvey(rows, by="migrant", column=column).prevalence.iloc[1])
    assert not same(kept, serosurvey(rows.query("migrant == 'yes'"), column=column).prevalence.iloc[0])


def test_other_rounds_are_no_part_of_a_domains_design():
    rounds = pd.concat([SAMPLE.assign(round=1), SAMPLE.assign(round=2, cluster=SAMPLE.cluster + 20)])
    alone = serosurvey(SAMPLE, where="migrant=yes").prevalence.iloc[0]
    assert same(serosurvey(rounds, where="migrant=yes,round=1").prevalence.iloc[0], alone)
    assert same(serosurvey(rounds, where="migrant=yes", by="round").prevalence.iloc[1], alone)


def test_a_domain_that_is_weighted_to_a_population_says_whose_it_was_taken_for():
    found = serosurvey(SAMPLE.assign(sex=["f", "m"] * 80), table("sex,population|f,1|m,1"), where="migrant=yes")
    assert "as if it described them alone" in found.warnings[0] and found.prevalence.standard_error[0] > 0


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("age,age_unit,result|6,months,0|30,Months,0|40,days,0|10,years,1|30,y,1|45,,0", None),
        ("age,result|6 months,0|30m,0|7 weeks,0|10,1|30 years,1|45,0", None),
        ("age_months,result|6,0|30,0|1,0|125,1|360,1|540,0", "age=age_months"),
    ],
)
def test_ages_may_have_a_unit(text, column):
    assert serosurvey(table(text), CENSUS, column=column).prevalence.prevalence[0] == pytest.approx(0.3 + 0.6 / 2)


def test_an_unknown_unit_of_age_is_not_guessed():
    with pytest.raises(InputError, match="row 1: age_unit '2' is not a unit"):
        serosurvey(table("age,age_unit,result|6,2,0|30,1,1"), CENSUS)


@pytest.mark.parametrize("header", ["household_size", "n_children", "total_doses"])
def test_a_persons_figure_is_not_the_size_of_a_stratum(header):
    found = serosurvey(pd.DataFrame({"positive": [1, 0, 0, 0, 0] * 20, header: [1, 5, 3, 4] * 25}))
    assert found.prevalence.prevalence[0] == pytest.approx(0.2) and not found.warnings


@pytest.mark.parametrize(("header", "doubted"), [("site", False), ("family", False), ("barrio", True)])
def test_ids_may_begin_again(header, doubted):
    rows = people(({header: "A"}, 1, 10), ({header: "B"}, 3, 10)).assign(id=[*range(10)] * 2)
    found = serosurvey(rows)
    assert found.prevalence.tested[0] == 20 and any("id repeats" in each for each in found.warnings) == doubted
    with pytest.raises(InputError, match="id repeats"):
        serosurvey(pd.concat([rows, rows[:1]]))


def test_people_with_no_cluster_are_each_their_own():
    holed = SAMPLE.assign(cluster=SAMPLE.cluster.mask(SAMPLE.index % 10 == 0))
    found, by_hand = serosurvey(holed), serosurvey(holed.fillna({"cluster": SAMPLE.index.to_series() + 100}))
    assert same(found.prevalence.iloc[0], by_hand.prevalence.iloc[0]) and "unknown in 16 rows" in found.warnings[0]
    assert said(serosurvey(SAMPLE.assign(cluster="")), "taken as independent")
