"""`detection` with deaths, surveys and ages: known truths, published answers, and what it says."""

import helpers
import numpy as np
import pandas as pd
import pytest

from undercount import InputError, detection, synthetic
from undercount.checks import autumn, england, validation
from undercount.common.text import factor
from undercount.methods.epidemic.report import epidemic_summary
from undercount.sources import england as english
from undercount.sources.bundled import example

DATES = pd.date_range("2021-01-04", periods=168)
PEOPLE = pd.DataFrame({"population": [1e6]})


def steady(role, count, **labels):
    return pd.DataFrame({"date": DATES, role: count, **labels})


def swabs(days, prevalence, tested=200_000, **labels):
    return pd.DataFrame({"date": DATES[days], "tested": tested, "positive": np.rint(tested * prevalence), **labels})


def anchored(*tables, **options):
    """1,000 infections a day in a million people, 30% of them detected, and 10 admitted."""
    tables = tables or (steady("admissions", 10), steady("cases", 300), PEOPLE)
    return detection(
        *tables,
        **{"cases_are": "all", "not_cumulative": True, "swab_days": 10, "survey_bias": 1, "refit": False} | options,
    )


def width(rates, column="infections"):
    return (rates[f"{column}_high"] / rates[f"{column}_low"]).to_numpy()


def test_swabs_set_the_level_and_intervals_widen_away_from_them():
    found = anchored(prevalence=swabs([77, 84, 91], 0.01))
    assert found.rates.rate[11] == pytest.approx(0.3, rel=0.05) and found.rates.infections[11] == pytest.approx(
        7000, rel=0.05
    )
    assert found.rates.admitted_share[11] == pytest.approx(10 / 600, rel=0.05)
    assert width(found.rates)[11] < 1.4 and min(width(found.rates)[[1, -2]]) > 2
    assert found.notes[0].startswith("The level is measured by 3") and found.counted == "infections"


def test_intervals_carry_the_doubt_in_swabs_and_in_severity():
    known, doubted = (anchored(prevalence=swabs([77, 84, 91], 0.01), swab_days=days).rates for days in (10, "7-14"))
    assert width(doubted)[11] > 1.8 > width(known)[11]
    assert width(anchored().rates)[11] == pytest.approx(
        22, rel=0.15
    )  # 3 either way for severity, and 3 for unknown ages
    ranged, exact = (anchored(admitted_share=share).rates for share in ("0.05-0.11", "0.08"))
    assert ranged[["admitted_share_low", "admitted_share_high"]].iloc[5].tolist() == pytest.approx(
        [0.05, 0.11], rel=0.06
    )
    np.testing.assert_allclose(exact.filter(like="admitted_share"), 0.08)


def test_a_known_share_is_not_moved_and_the_survey_against_it_is_named():
    found = anchored(prevalence=swabs([84], 0.01), admitted_share=0.2)
    np.testing.assert_allclose(found.rates.admitted_share, 0.2)
    assert "taken as known" in found.notes[0] and found.surveys.flag.tolist() == ["not met"]
    assert any("cannot meet" in note and "2021-03-29" in note for note in found.notes)


def test_antibodies_count_earlier_infections_and_may_wane():
    rounds = np.array([7, 84, 161])
    lasting = anchored(serology=swabs(rounds, 0.2 + 0.001 * (rounds - 14)))
    assert lasting.rates.rate[11] == pytest.approx(0.3, rel=0.15)
    assert lasting.rates.infected[11] == pytest.approx(0.2 + 0.084, rel=0.05)
    one = {"serology": swabs([161], 0.2 + 0.001 * (161 - 14 + 21))}  # the fit begins 21 days before the counts
    assert anchored(**one, infected_before=0.2).rates.rate[11] == pytest.approx(0.3, rel=0.12)
    assert any("nobody was infected before 2020-12-14" in note for note in anchored(**one).notes)
    waned = swabs([161], 0.001 * 60 / np.log(2) * (1 - 0.5 ** (168 / 60)))
    assert anchored(serology=waned, antibody_half_life=60).rates.rate[17] == pytest.approx(0.3, rel=0.1)
    assert anchored(serology=waned).rates.rate[17] > 0.55


def test_antibodies_from_before_the_series_wane_too():
    """On day 161 the 20% of 182 days before have halved twice. Without that they would leave nothing for the series."""
    recent = 0.001 * 91 / np.log(2) * (1 - 0.5 ** (168 / 91))
    found = anchored(serology=swabs([161], 0.2 / 4 + recent), infected_before=0.2, antibody_half_life=91)
    assert found.rates.rate[17] == pytest.approx(0.3, rel=0.12)


def test_a_falling_antibody_survey_is_named():
    found = anchored(serology=swabs([84, 120, 161], np.array([0.09, 0.01, 0.17])))
    assert found.surveys.flag.str.contains("not met").any()


def two_regions():
    return (
        pd.concat([steady("admissions", 10, region="A"), steady("admissions", 30, region="B")]),
        pd.concat([steady("cases", 300, region="A"), steady("cases", 450, region="B")]),
        pd.DataFrame({"region": ["A", "B"], "population": [1e6, 3e6]}),
    )


def test_a_national_survey_anchors_regions_and_a_regional_one_its_own():
    found = anchored(*two_regions(), prevalence=swabs([77, 84, 91], 0.01))
    assert found.rates.query("week == '2021-W12'").rate.tolist() == pytest.approx([0.3, 0.15], rel=0.08)
    assert found.period("2021-03-15", "2021-04-04").rate == pytest.approx(750 / 4000, rel=0.05)
    week = anchored(*two_regions(), prevalence=swabs([77, 84, 91], 0.01, region="a")).rates.query("week == '2021-W12'")
    assert week.rate.iloc[0] == pytest.approx(0.3, rel=0.05) and width(week)[1] > 1.5 * width(week)[0]


def test_regions_share_the_doubt_in_severity():
    together = anchored(*two_regions(), admitted_share="0.025-0.1").period("2021-02-01", "2021-05-01")
    assert together.infected_high / together.infected_low == pytest.approx(4, rel=0.15)


def by_age():
    """Each of two single years of age has 1,000 infections a day, admitted as the published curve says."""
    shares = {"30": 1 / (1 + np.exp(7.37 - 0.068 * 30.5)), "70": 1 / (1 + np.exp(7.37 - 0.068 * 70.5))}
    return (
        pd.concat([steady("admissions", 1000 * shares[a], age=band) for a, band in (("30", "0-49"), ("70", "50+"))]),
        pd.concat([steady("cases", n, age=band) for n, band in ((0, "0-19"), (200, "20-49"), (600, "50+"))]),
        pd.DataFrame({"age": ["0-29", "30", "31-69", "70", "71+"], "population": [0, 1e6, 0, 1e6, 0]}),
    )


def test_severity_by_age_gives_rates_by_age_in_common_bands(tmp_path):
    found = anchored(*by_age())
    assert found.by_age.query("week == '2021-W12'").set_index("age").rate.to_dict() == pytest.approx(
        {"0-49": 0.2, "50+": 0.6}, rel=0.02
    )
    assert found.rates.rate[11] == pytest.approx(0.4, rel=0.02)
    assert found.period("2021-02-01", "2021-05-01", from_age=50).rate == pytest.approx(0.6, rel=0.02)
    assert any("different age bands" in note for note in found.notes)
    found.save(tmp_path)
    assert set(pd.read_csv(tmp_path / "detection_rates_by_age.csv").age) == {"0-49", "50+"}
    assert anchored(*by_age(), admitted_share=0.05).by_age.empty


def test_a_survey_of_some_ages_anchors_those_ages():
    week = anchored(*by_age(), prevalence=swabs([77, 84, 91], 0.02, age="50+")).by_age.query("week == '2021-W12'")
    assert week.infections.iloc[1] == pytest.approx(14_000, rel=0.05) and width(week)[0] > 1.5 * width(week)[1]


@pytest.mark.parametrize("labels", [["1", "2"], ["young", "old"], ["9", "19", "90"]])
def test_labels_that_may_not_be_ages_are_added_up(labels):
    found = anchored(pd.concat([steady("admissions", 5, age=label) for label in labels]), steady("cases", 30), PEOPLE)
    assert found.by_age.empty and any("not bands of age" in note for note in found.notes)


def wave():
    return 1000 + 2000 * np.exp(-(((np.arange(-60, 84) - 40) / 18) ** 2))


def test_deaths_alone_and_beside_admissions():
    rng, onsets = np.random.default_rng(1), wave()
    delays = np.bincount(np.rint(rng.lognormal(2.577, 0.44, 10**5)).astype(int)) / 10**5
    deaths = pd.DataFrame({"date": DATES[:84], "deaths": rng.poisson(0.014 * np.convolve(onsets, delays)[60:144])})
    cases = pd.DataFrame({"date": DATES[:84], "cases": rng.poisson(0.3 * onsets[60:])})
    found = detection(None, cases, PEOPLE * 5, deaths=deaths, fatality_share=0.014)
    assert found.rates.query("flag == ''").rate.median() == pytest.approx(0.3, rel=0.06)
    assert found.rates.flag.tolist()[-3:] == ["unfinished"] * 3 and found.admissions.empty
    with pytest.raises(InputError, match="--deaths"):
        detection(deaths, cases, PEOPLE)
    admissions = pd.DataFrame({"date": DATES[:84], "admissions": rng.poisson(0.1 * onsets[58:-2])})
    both = detection(admissions, cases, PEOPLE * 5, deaths=deaths, fatality_share=0.014).rates
    assert both.admitted_share.median() == pytest.approx(0.1, rel=0.1) and both.rate.median() == pytest.approx(
        0.3, rel=0.1
    )


def test_falling_severity_flags_all_that_follows_and_stays_in_the_summary():
    share, detected = np.interp(np.arange(168), [50, 64], [0.05, 0.005]), np.where(np.arange(168) < 105, 0.3, 0.06)
    found = detection(
        steady("admissions", 5000 * share),
        steady("cases", 5000 * detected),
        PEOPLE * 9,
        admitted_share=0.05,
        not_cumulative=True,
    )
    doubted, first = found.rates.flag.str.contains("severity in doubt"), (found.rates.rate_raw > 1).idxmax()
    assert doubted.tolist() == [week >= first for week in range(24)] and found.rates.rate[20] == pytest.approx(
        0.6, rel=0.05
    )
    summary = epidemic_summary(found.rates).iloc[0]
    assert summary["over 100%"] >= 6 and float(summary["median rate %"]) == pytest.approx(60, rel=0.05)


def test_the_first_notes_say_what_is_assumed():
    first, second, *_ = anchored().notes
    assert "level is assumed" in first and "COVID-19" in second and "--admitted-share" in second
    own = {"admitted_share": 0.02, "asymptomatic_share": 0.5, "incubation_delay": 2, "admission_delay": 4}
    flu = anchored(**own)
    assert not any("COVID" in note for note in flu.notes) and flu.rates.infections[11] == pytest.approx(7000, rel=0.01)


@pytest.mark.slow
def test_a_tenfold_fall_in_severity_is_followed():
    assert validation.falling_severity(8, seed=1)["median error of the rate"] < 15
    assert validation.falling_severity(3, seed=1, surveyed=False)["median error of the rate"] > 50


@pytest.mark.slow
def test_intervals_cover_when_the_constants_are_in_doubt():
    assert 90 <= validation.falling_severity(100, seed=1, doubt=True)["rate covered"] <= 98


def test_counts_and_intervals_describe_the_same_survey():
    counted = swabs([84], 0.01, 10_000)
    described = counted[["date"]].assign(prevalence="1%", prevalence_low="0.82%", prevalence_high="1.215%")
    one, other = (anchored(prevalence=rows).rates for rows in (counted, described))
    np.testing.assert_allclose(one[["rate", "rate_low"]], other[["rate", "rate_low"]], rtol=0.01)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            swabs([84], 0.01).assign(date="2019-05-01"),
            "row 1: 2019-05-01 is outside the weeks of the counts, 2021-01-04 to",
        ),
        (swabs([84], 0.01, region="Z"), "row 1: region 'Z' is not a region of the counts, which have A and B"),
        (swabs([84], 2), "is more than were tested"),
        (swabs([84], 0.01, age="old"), "is not an age band"),
        (swabs([84, 84], 0.01), "a duplicate"),
        (swabs([84], 0.01).drop(columns="tested"), "needs tested and positive"),
        (swabs([84], 0.01).assign(prevalence=5.2, prevalence_low=4, prevalence_high=6), "is over 1"),
    ],
)
def test_a_bad_survey_is_named(rows, message):
    with pytest.raises(InputError, match=message):
        anchored(*two_regions(), serology=rows)


def test_surveys_outside_the_dates_are_left_out_with_a_note():
    found = anchored(
        prevalence=pd.concat([swabs([84], 0.01), swabs([84], 0.5).assign(date=pd.Timestamp("2022-01-01"))])
    )
    assert len(found.surveys) == 1 and any("outside the weeks" in note and "row 2" in note for note in found.notes)


@pytest.mark.slow
def test_the_commands_chain(tmp_path):
    survey = ["--by=date", f"--population={example('survey_population')}", "--sensitivity=0.85", "--specificity=0.99"]
    assert helpers.in_process("serosurvey", example("serology"), *survey, "--out", tmp_path).returncode == 0
    files = [f"--{name}={example(name)}" for name in ("admissions", "cases", "population")]
    result = helpers.in_process("detection", *files, "--serology", tmp_path / "prevalence.csv", "--out", tmp_path)
    assert result.stdout.startswith("The level is measured by 3 survey rows"), result.stderr
    assert pd.read_csv(tmp_path / "detection_rates.csv").admitted_share.median() == pytest.approx(
        synthetic.ADMITTED_SHARE, rel=0.15
    )
    assert len(pd.read_csv(tmp_path / "surveys.csv")) == 3 and "surveys.png" in (tmp_path / "report.html").read_text()


def test_the_united_kingdom_from_deaths_is_near_cfr():
    rows = pd.read_csv(helpers.sample("agencies/cfr_covid_data.csv")).query(
        "country == 'United Kingdom' and date < '2020-07'"
    )
    found = detection(None, rows, PEOPLE * 67, deaths=rows, fatality_share=0.014, refit=False)
    assert found.period("2020-01-01", "2020-07-05").rate == pytest.approx(0.0678, rel=0.1)


@pytest.mark.downloads
def test_react_predicts_the_ons_survey():
    assert england.scores(england.detection(english.swabs("REACT"), "ONS", 2.3, 2, 1)).error <= 25


@pytest.mark.downloads
def test_france_is_near_drees():
    found = autumn.detection(7, 3, 1, by_age=True, anchored=True, refit=False)
    drees = autumn.beside_others(found).query("source == 'DREES'")
    assert len(drees) == 4 and factor(drees.ours / drees.percent).max() < 1.4
    assert (found.rates.rate_raw > 1).mean() < 0.02
