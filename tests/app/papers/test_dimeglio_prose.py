"""Every number in the Markdown of notebooks 01, 02 and 15: computed where it is ours, and else as its source has it."""

from datetime import date, timedelta

import nbformat
import numpy as np
import pandas as pd
import prose
import pytest
from helpers import ROOT

import undercount
from undercount.common.text import span
from undercount.papers.dimeglio import against_admissions, readings
from undercount.sources.bundled import printed, printed_claims
from undercount_equations.sir import admissions, model
from undercount_equations.sir.calibration import EDITIONS, LATE_START, READINGS, calibrate, changed, solve

SURVEYS, PRINTED, PAPER = printed("serosurveys"), pd.to_numeric(printed_claims().published), EDITIONS["journal"]
FRANCE, PREDICTED = PRINTED.france_predicted, PRINTED.occitania_predicted
LOW, HIGH, EPICOV = SURVEYS.percent[["toulouse_2020", "toulouse_2021_adjusted", "epicov_occ"]]
C, R0, DAYS = PAPER.lockdown_factor, PAPER.r0, model.CONTAGIOUS_DAYS
FIRST, LAST = (f"{day.day} {day:%B}" for day in (model.LOCKDOWN_START, model.LOCKDOWN_END))
SHARED = [FIRST, "Scientific Reports (2021)", "95% interval", f"$c = {C}$"]
WORDS = dict(enumerate(["no", "one", "two", "three", "four", "five", "six"]))


def nation(profile):
    return calibrate("journal", profile).france


def occitania():
    tested, found = nation("printed").testing, undercount.occitania().detected().loc["France"]
    per_case = {name: model.offspring(nation(name)).sum() for name in READINGS}
    assert np.isnan(solve(changed(PAPER, quarantine_factor=0.05), "testing", FRANCE, 0, 1))
    assert readings.beside_the_authors().solved["Herd immunity (%)"] > 50
    assert [name for name in READINGS if calibrate("journal", name).occitania.undetected >= 1] == ["scaled"]
    return [
        f"predicted at {PREDICTED}% and measured at {LOW}% and {HIGH}%",
        f"tested {SURVEYS.tested.toulouse_2020:.0f} people",
        f"tested {SURVEYS.tested.toulouse_2021_crude:,.0f} hospital staff",
        f"EpiCov's {SURVEYS.percent.epicov_france}% for France",
        f"EpiCov's {EPICOV}% has",
        *(f"{word} {FRANCE}%" for word in ("predicted", "published", "gives")),
        f"for its {PREDICTED}%",
        f"behind the {HIGH}%",
        *(f"for {DAYS} days", f"their {DAYS}th day", f"by {DAYS} days"),
        f"peaks on day {model.PEAK_DAY}",
        f"e^{{-(i-{model.PEAK_DAY})^2/{2 * DAYS}}}",
        *(f"to {R0} *at that peak*", f"*sums* to {R0}", f"the {R0} is gone", f"÷ {R0}"),
        f"as {C} from {FIRST} to {LAST}, and otherwise it is 1",
        f'"{1 - C:.0%} constraint"',
        *(f"on {LAST}", f"on {LAST} 2020", f"after {LAST}"),
        *(f"we take it as {PAPER.quarantine_factor:g}", f"read as $q = {PAPER.quarantine_factor:g}$", "at $q = 0.05$"),
        f"those of {PAPER.start:%d %B}",
        *(f"{word} {PAPER.undetected} carriers" for word in ("with", "the")),
        f"only {PRINTED.weekly_tests:,.0f} tests a week, so {readings.REAL_TESTING} is generous",
        f"infect over {model.offspring(PAPER).sum() // 10 * 10:.0f} people",
        f"{tested:.0%} of France tested every day, or {tested * PAPER.population / 1e6:.0f} million tests",
        f"find {found.model / 1e6:.0f} million cases by {FIRST}, where {found.reported:,.0f} were",
        f"needs {round(nation('scaled').undetected, -3):,.0f} first carriers",
        f"infects about {per_case['solved']:.0f} people",
        f"Half of {per_case['printed']:.1f} infections a case",
        f"half of {per_case['solved']:.0f} does not",
        *("preprint (2020)", "aged 15 and over", "in May 2020", "Diseases, 2022", "above 50% too", "Equation 3"),
        *("`P[0]` is $P^1$", "function is 0", "r0=2.1"),
        *("on 24 March, but is perfect, with $c = 0$", "keep 2% of their transmission, $q = 0.02$"),
    ]


def days_sooner(constraint):
    """In each reading, the fewest by which the lockdown reaches the higher survey."""
    starts = np.array([model.LOCKDOWN_START - timedelta(days) for days in range(30)])
    settings = [changed(calibrate("journal", name, constraint).occitania, lockdown_start=starts) for name in READINGS]
    return [int((model.seroprevalence(setting) <= HIGH).argmax()) for setting in settings]


def three_explanations():
    usual, lax = days_sooner(C), days_sooner(0.8)
    latest = readings.needed(HIGH, start=date(2020, 3, 5)).transmission
    clusters = max(undercount.explanations(targets=[HIGH], profile=name).required("clusters")[0] for name in READINGS)
    assert round(clusters, 1) == 0.1 and HIGH / clusters > 100 / 5
    assert readings.needed(HIGH).floor.gt(HIGH).tolist() == [True, True, False]
    return [
        f"between {PREDICTED}% and the surveys",
        f"that {PREDICTED}% of Occitania would have antibodies by {LAST} 2020",
        f"found {HIGH}% and {LOW}%",
        *(f"give {PREDICTED}% as", f"For the {PREDICTED}%", f"calibrated {PREDICTED}%", f"its {FRANCE}% in all"),
        *(f"{word} {HIGH}%" for word in ("gives", "give", "than", "at", "for the", "gap to", "reach", "For")),
        f"close to {HIGH} ÷ {PREDICTED}",
        *(f"immune {DAYS} days later", f"on {LAST}", f"`r0` is {R0} in"),
        f"$c = {PRINTED.working_in_lockdown / 100}$, the share of people who went to work",
        f'"{1 - C:.0%} constraint"',
        *(f"{word} $c = {readings.VARIED[-1][1]}$" for word in ("or", "for")),
        f"begins Occitania on {LATE_START:%d %B}",
        f"prints {PRINTED.occitania_before_lockdown:g}%",
        f"With $c = {C}$, {WORDS[min(usual)]} to {WORDS[max(usual)]} days are enough",
        f"with $c = 0.8$, it takes {min(lax)} to {max(lax)} days",
        f"from 5 March, {HIGH}% takes {span(latest, '.0f')}% less",
        f"largest city, {SURVEYS.percent.toulouse_2021_crude}% were",
        f"`target` to {EPICOV} for",
        f"$(1 + r)/{1 / model.ASYMPTOMATIC_SHARE:g}$",
        *("$c$ was 0.15, there were 85% as many", "function is 0", "even 0 will not", "on 14 March, three days"),
    ]


def against_the_admissions():
    untested, tested = (model.generation_time(nation(name)) for name in ("scaled", "printed"))
    delays = against_admissions.DELAYS
    return [
        f"that {PREDICTED}% of Occitania would have antibodies by {LAST} 2020, and measured {HIGH}%",
        *(f"its {FRANCE}% in all", f"For the {PREDICTED}%", f"paper as {C}", f"side of {R0}"),
        f"that {PRINTED.working_in_lockdown:.0f}% of people went",
        *(f"{word} {HIGH}%" for word in ("reaches", "survey's", "so the")),
        f"staff's {SURVEYS.percent.toulouse_2021_crude}%",
        f"think {min(delays):g} to {max(delays):g} days likely",
        f"(1 + rT/{admissions.DELAY_SHAPE})^{admissions.DELAY_SHAPE}",
        f"$T = {untested:.1f}$ days, and the testing of `printed` cuts that to {tested:.1f}",
        f"with {WORDS[1 + len(against_admissions.LESS_TESTING)]} amounts of testing",
        f"About {against_admissions.ADMITTED:.1%} of infected",
        f"on {LAST}, which leaves out the last {DAYS} days",
        *("mean delay of 10 days", "$P_s^1$", r"\mu_t^2/k", "Now, 2021", "survey of 9,782 people"),
    ]


PHRASES = {
    "01_occitania": lambda: SHARED + occitania(),
    "02_three_explanations": lambda: SHARED + three_explanations(),
    "15_against_admissions": lambda: SHARED[1:] + against_the_admissions(),
}


@pytest.mark.parametrize("notebook", PHRASES)
def test_every_number_in_the_text_is_computed_or_quoted(notebook):
    assert prose.faults(prose.markdown(notebook), PHRASES[notebook]()) == []


@pytest.mark.parametrize(
    "text", ["37% of France", "173% of France", "0.73% of France", "73% of France, 5% of Spain", "most of France"]
)
def test_the_check_sees_a_number_that_was_changed_or_added(text):
    assert prose.faults(text, ["73% of France"]) and not prose.faults("R0 in 73% of France.", ["73% of France"])


@pytest.mark.parametrize("notebook", PHRASES)
def test_no_line_of_code_is_too_long(notebook):
    cells = nbformat.read(ROOT / f"notebooks/{notebook}.ipynb", 4).cells
    lines = [line for cell in cells if cell.cell_type == "code" for line in cell.source.splitlines()]
    assert [line for line in lines if len(line) > 120] == []
