"""The public surface. Adding to it means adding here; nothing here may be removed or renamed."""

import inspect
import re
from dataclasses import fields

import helpers
import nbformat
import pandas as pd
import pytest
from helpers import ROOT

import undercount
from undercount import cli
from undercount.methods import options
from undercount.notebooks import catalogue
from undercount.sources.bundled import REFERENCE, example
from undercount_equations.sir import explanations

ARGUMENTS = {
    "occitania": "r0 lockdown_factor carriers_scale edition profile constraint lockdown_start",
    "explanations": "targets edition profile constraint",
    "regional_fit": "regions estimator severity admission_days asymptomatic isolation runs seed workers",
    "sweep": "notebooks vary out parameters",
    "compare": "folders out",
    "power_law": "rates scale draws seed label",
    "serosurvey": "survey population sensitivity specificity by strata method bounds groups positive negative cutoff "
    "equivocal column where encoding sheet",
    "detection": "admissions cases population deaths serology prevalence cases_are contacts country changes "
    "admitted_share fatality_share asymptomatic_share incubation_delay admission_delay death_delay test_delay "
    "antibody_delay antibody_half_life swab_days infected_before "
    "deaths_recorded tests survey_bias start end empty column where counts absent gaps weeks encoding "
    "date_order not_cumulative seed progress refit sheet spread",
}
FLAGS = {
    "data": "",
    "notebooks": "folder",
    "run": "names -p --parameter --out --strict --list",
    "sweep": "names --vary -p --parameter --out",
    "compare": "folders --out",
    "serosurvey": "survey --population --sensitivity --specificity --by --strata --method --bounds --groups "
    "--positive --negative --cutoff --equivocal --column --where --encoding --sheet --out",
    "detection": "--admissions --deaths --cases --population --serology --prevalence --cases-are --contacts --country "
    "--changes --admitted-share --fatality-share --asymptomatic-share --incubation-delay --admission-delay "
    "--death-delay --test-delay --antibody-delay --antibody-half-life --swab-days --infected-before "
    "--deaths-recorded --tests --survey-bias --start --end --empty "
    "--column --where --encoding --counts --absent --gaps --weeks --date-order --not-cumulative --seed "
    "--sheet --spread --out",
}
PARAMETERS = {
    "00_overview": "results out",
    "01_occitania": "edition profile r0 lockdown_factor carriers_scale lockdown_start out",
    "02_three_explanations": "edition profile target joint_lockdown joint_carriers out",
    "03_power_law": "fit draws seed out",
    "04_regional_fit": "regions estimator severity asymptomatic admission_days runs seed workers out",
    "05_detection_rates": "fit out",
    "06_surveillance": "fit imputations seed out",
    "07_robustness": "epidemics runs seed workers scheduler out",
    "08_serology_check": "fit seroconversion_delay edition profile out",
    "09_second_wave": "fit admission_delay test_delay seed workers out",
    "10_own_serosurvey": "survey population sensitivity specificity by strata method bounds groups positive negative "
    "cutoff equivocal column where encoding sheet seed out",
    "11_own_epidemic": "admissions cases population deaths serology prevalence cases_are contacts country changes "
    "admitted_share fatality_share asymptomatic_share incubation_delay admission_delay death_delay test_delay "
    "antibody_delay antibody_half_life swab_days infected_before "
    "deaths_recorded tests survey_bias start end empty column where counts absent gaps weeks encoding "
    "date_order not_cumulative seed sheet spread out",
    "12_england": "fit admission_delay test_delay seed out",
    "13_validation": "seed out",
    "14_countries": "place until people seed workers out",
    "15_against_admissions": "edition delay out",
    "16_measured_infections": "draws seed out",
}
RATES = "region week projected projected_low projected_high rate rate_low rate_high rate_raw incidence"


def words(names):
    return " ".join(names)


def test_names_and_arguments():
    classes = "Detection Explanations InputError Occitania PowerLaw RegionalFit Serosurvey"
    assert words(undercount.__all__) == f"{classes} {words(sorted(ARGUMENTS))}"
    assert {name: words(inspect.signature(getattr(undercount, name)).parameters) for name in ARGUMENTS} == ARGUMENTS
    assert words(field.name for field in fields(undercount.Serosurvey) if field.repr) == "prevalence notes overall"
    assert (
        words(field.name for field in fields(undercount.Detection) if field.repr)
        == "rates admissions sensitivity failed notes deaths by_age surveys counted"
    )


def test_flags_and_parameters():
    assert {
        name: sorted(flag for p in command.params for flag in p.opts)
        for name, command in cli.undercount.commands.items()
    } == {name: sorted(flags.split()) for name, flags in FLAGS.items()}
    assert {notebook.path.stem: words(notebook.parameters) for notebook in catalogue.shipped()} == PARAMETERS


def test_the_command_and_the_function_have_the_same_defaults():
    given = (
        cli.undercount.commands["detection"]
        .make_context("detection", ["--admissions=a", "--cases=b", "--population=c"])
        .params
    )
    defaults = {
        name: p.default
        for name, p in inspect.signature(undercount.detection).parameters.items()
        if p.kind == p.KEYWORD_ONLY and name not in ("progress", "refit")
    }
    assert {name: None if given[name] == () else given[name] for name in defaults} == defaults


@pytest.mark.parametrize(("name", "method"), [("own_serosurvey", "serosurvey"), ("own_epidemic", "detection")])
def test_a_notebook_lists_the_options_as_its_function_defines_them(name, method):
    (notebook,) = catalogue.select((name,))
    cell = nbformat.read(notebook.path, 4).cells[1].source
    assert cell.startswith(options.parameters_cell(getattr(undercount, method)) + "\n"), "run make reference"


def test_help_starts_with_what_most_people_need_and_loads_nothing_slow():
    result = helpers.undercount("detection", "--help", PYTHONPROFILEIMPORTTIME=1)
    first = re.findall(r"^  (--[\w-]+)", result.stdout, re.MULTILINE)[:6]
    assert set(first) == {"--cases", "--admissions", "--deaths", "--population", "--serology", "--out"}
    assert "click" in result.stderr and not re.search("numpy|pandas|scipy|matplotlib", result.stderr)


def test_table_columns():
    assert (
        words(pd.read_csv(REFERENCE / "claims.csv"))
        == "id source claim published published_low published_high ours ours_low ours_high verdict note notebook "
        "kind relative_error"
    )
    assert words(pd.read_csv(REFERENCE / "regional_fit/detection_rates.csv")).startswith(RATES)
    assert words(explanations.required_alone([2.4])) == "edition profile target explanation assumed required floor"
    assert words(undercount.serosurvey(example("survey"), by="round").prevalence) == (
        "round tested positive crude crude_low crude_high prevalence prevalence_low prevalence_high "
        "prevalence_raw design_effect population_covered standard_error degrees_of_freedom ratio ratio_low ratio_high"
    )
    found = undercount.detection(*map(example, ("admissions", "cases", "population")))
    added = "fatality_share", "infections", "infected"
    assert words(found.rates) == f"{RATES} admitted_share flag admitted_share_low admitted_share_high " + words(
        f"{name} {name}_low {name}_high" for name in added
    )
    assert words(found.by_age) == words(found.rates).replace("region", "region age")
    assert words(found.surveys) == (
        "survey region age date prevalence prevalence_low prevalence_high fitted fitted_low fitted_high flag"
    )
    assert words(found.sensitivity) == "assumption change change_low change_high"
    assert words(found.admissions) == "region date fitted fitted_low fitted_high observed"


@pytest.mark.parametrize(
    "name",
    [
        "occitania_predicted",
        "occitania_survey_2020",
        "occitania_survey_2021_crude",
        "occitania_survey_2021_adjusted",
        "power_law_exponent",
        "power_law_prefactor",
        "symptomatic_total",
        "detection_overall",
        "detection_w20",
        "detection_w26",
        "delay_may",
        "delay_june",
    ],
)
def test_claim_ids(name):
    assert name in set(pd.read_csv(ROOT / "outputs/reference/claims.csv").id)
