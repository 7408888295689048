"""`detection` where its defaults may not hold: unrecorded deaths, biased surveys, and answers that are none."""

import numpy as np
import pandas as pd
import pytest

from undercount import detection, synthetic

DATES = pd.date_range("2020-03-02", periods=168)
OLD = pd.DataFrame({"age": ["0-14", "15-64", "65-79", "80+"], "population": [17e5, 63e5, 14e5, 6e5]})
YOUNG = OLD.assign(population=[40e5, 57e5, 2.7e5, 0.3e5])
PLAIN = pd.DataFrame({"population": [1e7]})


def steady(role, count):
    return pd.DataFrame({"date": DATES, role: count})


def from_deaths(people=OLD, deaths=20, cases=300, **options):
    usual = {"deaths": steady("deaths", deaths), "cases_are": "all", "not_cumulative": True, "refit": False}
    return detection(None, steady("cases", cases), people, **usual | options)


def width(found, week=11):
    return found.rates.infections_high[week] / found.rates.infections_low[week]


def warned(found, *words):
    return any(all(word in note for word in words) for note in found.warnings)


def test_the_default_severity_is_near_the_published_figures_for_france():
    """Lapidus et al. give 0.49% dying outside care homes, and 2.7% admitted, of infected adults."""
    found = detection(steady("admissions", 90), steady("cases", 30), PLAIN, not_cumulative=True, refit=False)
    assert 0.6 * found.rates.admitted_share[11] == pytest.approx(0.027, rel=0.25)
    assert 0.0049 < 0.6 * from_deaths(PLAIN).rates.fatality_share[11] < 0.01


def test_a_population_without_ages_is_warned_of_and_widens_the_interval():
    aged, plain = from_deaths(), from_deaths(PLAIN)
    assert width(aged) == pytest.approx(9, rel=0.15) and width(plain) > 2 * width(aged)
    assert aged.warnings == [] and warned(plain, "no ages", "column age")


def test_contacts_move_the_share_admitted_and_leave_the_fatality_ratio():
    shielding = pd.DataFrame(np.outer([3, 3, 1, 1], [1, 3, 0.3, 0.1]), OLD.age, OLD.age)
    even, shielded = (from_deaths(contacts=contacts).rates for contacts in (None, shielding))
    assert shielded.fatality_share[11] == pytest.approx(even.fatality_share[11])
    files = steady("admissions", 90), steady("cases", 30), OLD
    even, shielded = (
        detection(*files, contacts=each, not_cumulative=True, refit=False).rates for each in (None, shielding)
    )
    assert shielded.admitted_share[11] < 0.9 * even.admitted_share[11]


def test_unrecorded_deaths_scale_the_infections_and_leave_the_fit_to_the_counts():
    whole, quarter, ranged = (
        from_deaths(fatality_share=0.01, deaths_recorded=share) for share in (None, 0.25, "0.125-0.5")
    )
    assert whole.rates.infections[11] == pytest.approx(7 * 20 / 0.006, rel=0.01)
    assert quarter.rates.infections[11] == pytest.approx(4 * whole.rates.infections[11], rel=0.01)
    assert ranged.rates.infections[11] == pytest.approx(quarter.rates.infections[11], rel=0.01)
    assert width(ranged) == pytest.approx(4, rel=0.15)
    assert (ranged.deaths.fitted[80], ranged.rates.fatality_share[11]) == pytest.approx((20, 0.01), rel=0.01)


def test_a_young_country_gets_a_lower_bound_unless_something_else_sets_its_level(tmp_path):
    found = from_deaths(YOUNG, deaths=3)
    assert warned(found, "Warning:", "--deaths-recorded", "at least") and "at least" in found.answer
    found.save(tmp_path)
    assert "poor guide" in (tmp_path / "report.html").read_text()
    survey = pd.DataFrame({"date": DATES[[150]], "tested": 5000, "positive": 300})
    for other in (
        from_deaths(deaths=3, cases=30),
        from_deaths(YOUNG, 3, deaths_recorded=0.5),
        from_deaths(YOUNG, 3, serology=survey),
    ):
        assert not warned(other, "poor guide") and "at least" not in other.answer


def test_splitting_a_survey_into_rows_adds_little_weight():
    def survey(rows):
        return pd.DataFrame({"date": DATES[140 : 140 + rows], "tested": 40_000 / rows, "positive": 1600 / rows})

    def doubt(rows, **options):
        last = from_deaths(serology=survey(rows), **options).rates.iloc[18]
        return np.log(last.infected_high / last.infected_low)

    assert doubt(1) / doubt(20) < 1.25 and doubt(1, survey_bias=1) / doubt(20, survey_bias=1) > 1.6
    assert doubt(20, survey_bias=2.5) > 1.4 * doubt(20)


def test_nobody_is_infected_beyond_everybody_and_the_weeks_are_flagged():
    found = from_deaths(deaths=600, fatality_share=0.01)
    over = (found.rates.infections.cumsum() + 34 * 1e5 > 1e7).to_numpy()  # with the days before the first death
    assert found.rates.infected_high.max() < 1 and found.period("2020-01-01", "2021-01-01").infected_high < 1
    assert found.rates.flag.str.contains("more infections than people").tolist() == over.tolist() and over.any()


def test_a_high_seroprevalence_is_met():
    survey = pd.DataFrame({"date": DATES[[160]], "tested": 5000, "positive": 4000})
    found = from_deaths(deaths=400, serology=survey, survey_bias=1)
    assert found.surveys.fitted[0] == pytest.approx(0.8, abs=0.02)
    assert found.rates.infected[20] == pytest.approx(0.8, abs=0.02)


def test_an_answer_that_is_none_says_so():
    wide = from_deaths(deaths_recorded="0.02-0.9")
    assert wide.answer.startswith("The intervals are too wide") and warned(wide, "factor of over 30")
    moved = from_deaths(
        deaths=2, cases=30, serology=pd.DataFrame({"date": DATES[[160]], "tested": 5000, "positive": 2500})
    )
    assert warned(moved, "far outside its range", "--deaths-recorded") and "0.00%" not in " ".join(moved.notes)
    jumping = pd.DataFrame({"date": DATES[7::14], "tested": 10**5, "positive": np.resize([30, 30, 3000, 3000], 12)})
    assert warned(from_deaths(prevalence=jumping), "at its bound")


def test_the_law_of_tests_by_hand_and_outside_the_fit():
    tests = steady("tests", 20_000).drop(index=[*range(10), *range(50, 70)])  # 2 a thousand; 20% are 65 or more
    found, without = from_deaths(tests=tests), from_deaths()
    by_hand = 91 * 300 / 1e7 * (1 + 5.8 * 2**-0.76 / 2)  # the cases up to a week after the end of week 12
    assert found.rates.filter(like="by_tests").iloc[11].tolist() == pytest.approx(
        [by_hand, by_hand / 2.71, 4 * by_hand], rel=0.01
    )
    pd.testing.assert_frame_equal(found.rates[without.rates.columns], without.rates)
    assert warned(found, "disagree", "--deaths-recorded") and any("no law of nature" in note for note in found.notes)
    assert not warned(from_deaths(cases=1000, tests=tests), "disagree")
    survey = pd.DataFrame({"date": DATES[[150]], "tested": 5000, "positive": 250})
    assert not warned(from_deaths(tests=tests, serology=survey), "disagree")


def test_tests_per_head_are_not_taken_for_counts():
    found = from_deaths(tests=steady("tests", 2.5))
    assert "infected_by_tests" not in found.rates and warned(found, "fewer tests than cases")


def test_a_few_deaths_a_week_still_give_an_overall_answer():
    found = from_deaths(deaths=1, cases=50, fatality_share=0.01)
    assert found.rates.flag.str.contains("few deaths").all() and "Testing found 30%" in found.answer


@pytest.mark.slow
def test_the_last_weeks_allow_for_an_unseen_lockdown():
    covered = []
    for number in range(200, 220):  # other seeds than those on which the size of the doubt was chosen
        rng, days = np.random.default_rng(number), np.arange(-synthetic.epidemics.LEAD, 70)
        lockdown = 70 - rng.integers(4, 15)
        infected = rng.poisson(300 * np.exp(0.06 * np.minimum(days, lockdown) - 0.1 * np.maximum(days - lockdown, 0)))
        admissions, cases, _ = synthetic.epidemics.reported(rng, infected, "2020-03-02")
        last = detection(admissions, cases, PLAIN, admitted_share=0.08, not_cumulative=True, refit=False).rates.iloc[-1]
        covered.append(last.infections_low <= infected[-7:].sum() <= last.infections_high)
    assert sum(covered) >= 17


def test_a_rate_held_at_its_cap_is_not_given_as_certain():
    found = detection(
        steady("admissions", 90), steady("cases", 300), PLAIN, admitted_share=0.9, not_cumulative=True, refit=False
    )
    assert "found more than the fitted number of" in found.answer and "100% to 100%" not in found.answer


def test_the_answer_says_when_the_severity_of_covid_sets_its_level():
    survey = pd.DataFrame({"date": DATES[[150]], "tested": 5000, "positive": 300})
    assert "fatality ratio of COVID-19" in from_deaths().answer and "--fatality-share" in from_deaths().answer
    assert "COVID" not in from_deaths(fatality_share=0.01).answer + from_deaths(serology=survey).answer


def test_tests_of_other_dates_give_no_second_opinion():
    found = from_deaths(tests=steady("tests", 20_000)[:3].assign(date=DATES[:3] - pd.Timedelta(days=400)))
    assert "infected_by_tests" not in found.rates and "tests" not in found.answer and warned(found, "share 0 days")


@pytest.mark.parametrize(("size", "at_least"), [(0.01, False), (1, True)])
def test_a_small_young_region_is_named_and_leaves_the_answer(size, at_least):
    def both(role, old, young):
        return pd.concat([steady(role, old).assign(region="Old"), steady(role, young).assign(region="Young")])

    people = pd.concat([OLD.assign(region="Old"), YOUNG.assign(region="Young", population=size * YOUNG.population)])
    deaths, cases = both("deaths", 20, np.resize([1, 0, 0, 0, 0, 0, 0, 0], 168)), both("cases", 300, 3)
    found = detection(None, cases, people, deaths=deaths, not_cumulative=True, refit=False)
    assert warned(found, "poor guide in 'Young'") and ("at least" in found.answer) == at_least
