"""What users keep from 1ba381e, a3ab27d, c0bdf9e, 402ba65 and 641fc3e: names, signatures and results folders."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import helpers
import nbformat
import pandas as pd
import pytest

from undercount import released
from undercount.notebooks.site import notebook
from undercount.papers.pullano import spring

USED = {  # by the released notebooks, and the homes that the public names had
    "api": "Detection Serosurvey detection serosurvey",
    "applied.autumn": "beside_others detection exponents points published_counts",
    "applied.england": "disagreement national predicted scores trials with_both",
    "applied.validation": "detection falling_severity serosurvey survey_design",
    "backcalculation.flags": "supported",
    "claims": "KINDS VERDICTS counts findings paper",
    "errors": "InputError",
    "inputs.bundled": "claims_table example printed printed_claims",
    "inputs.calendar": "monday",
    "inputs.france": "LEGEND STUDIED",
    "inputs.geography": "outlines presence_at_work",
    "inputs.pullano": "admissions authors_fit covidnet declared_delays detected population",
    "models.dimeglio": "Explanations Occitania explanations occitania",
    "models.law": "PowerLaw power_law",
    "models.pullano": "RegionalFit regional_fit",
    "notebooks.page": "Page say show show_notes",
    "notebooks.sliders": "choice explore occitania slider",
    "notebooks.verdicts": "detection_rates explanations occitania power_law robustness serology surveillance",
    "places": "LEGEND STUDIED named",
    "plots.anchoring": "estimates predictions",
    "plots.claims": "closeness",
    "plots.detection": "national ranking regional_map table1",
    "plots.fit": "admissions cases parameters reproduction residuals ridge",
    "plots.own": "fit infections mondays prevalence rates share surveys",
    "plots.power_law": "laws seasons shuffled",
    "plots.robustness": "intervals ranking region",
    "plots.sir": "combinations curves levers prediction profiles serology shares",
    "plots.surveillance": "behaviour delays detected imputation matrices participatory sources",
    "regional.contacts": "Behaviour mean_contacts per_person week_matrix",
    "regional.disease": "COVID",
    "regional.power_law": "Law bootstrap shuffled",
    "serology.intervals": "clopper_pearson",
    "sir.calibration": "EDITIONS PREDICTED_OCCITANIA PROFILES calibrate changed",
    "sir.explanations": "MECHANISMS required_alone response split_gap surface",
    "sir.model": "seroprevalence trajectory",
    "site.reports": "PANELS epidemic_summary sensitivity_summary survey_summary",
    "studies.antibodies": "compare curves",
    "studies.coverage": "RIGHT intervals under_each_truth",
    "studies.estimators": "AUTHORS NO_MEDIAN QUIET RESEEDED UNHELD departures gaps readable stored",
    "studies.robustness": "MAIN aic_excess assuming coverage effects intervals refit refit_all",
    "studies.spring": "WEEKS corrections daily_admissions deviance_lost diagnose load project_all regions "
    "results table1 table1_points",
    "studies.sweep": "stream",
    "studies.testing": "daily_contacts imputed_onsets incidence_sources invented_matrices mean_delays "
    "published_matrices weekly_presence",
    "surveillance.delays": "fit_gamma",
    "surveillance.imputation": "weekly_onsets",
    "surveillance.participatory": "SYMPTOMS cascade implied_incidence weekly_incidence",
    "synthetic": "ADMITTED_SHARE contact_layers line_list symptom_reports town",
    "text": "estimate estimates factor interval listing number readable_claims span",
}
USED |= {  # by the notebooks of c0bdf9e
    "checks.antibodies": "compare curves",
    "checks.autumn": "CHOICES MAIN NEITHER NO_AGES NO_SEROLOGY READINGS beside_others beside_spring compared points "
    "printed_law readable variants with_tests",
    "checks.capacity": "ACROSS_COUNTRIES exponents figure readable",
    "checks.countries": "VALID_UNTIL beside code_of detection names readable scores surveys",
    "checks.country_figures": "estimates law",
    "checks.england": "disagreement national predicted readable scores trials with_both with_tests without_bias",
    "checks.figures": "estimates predictions serology",
    "checks.laws": "ACROSS_COUNTRIES with_tests",
    "checks.validation": "against_truth detection falling_severity serosurvey survey_design",
    "checks.verdicts": "serology",
    "display.claims": "KINDS VERDICTS claims_table counts findings readable_claims",
    "display.closeness": "closeness",
    "display.page": "Page estimate estimates example factor interval listing named number say show show_notes span",
    "display.sliders": "browse choice explore slider",
    "papers.dimeglio.against_admissions": "ADMITTED DELAYS beside_calibrations described figure fits growth observed "
    "readable stored without_a_survey",
    "papers.dimeglio.sliders": "occitania",
    "papers.dimeglio.verdicts": "census explanations occitania",
    "papers.pullano.coverage": "METHODS NAMES RIGHT WITHOUT_AGE_MIX by_level intervals of_regions",
    "papers.pullano.estimators": "AUTHORS NO_MEDIAN OURS QUIET UNHELD departures gaps in_words stored",
    "papers.pullano.figures.robustness": "intervals ranking region",
    "papers.pullano.figures.surveillance": "behaviour delays detected imputation matrices participatory positivity "
    "sources",
    "papers.pullano.robustness": "MAIN aic_excess assuming effects refit refit_all",
    "papers.pullano.spring": "corrections project_all regions table1_points",
    "papers.pullano.testing": "beside_positivity care_cascade confirmed covidnet daily_contacts declared_delays "
    "imputed_onsets incidence_sources invented_matrices invented_weeks mean_delays "
    "national_tests published_matrices synthetic_volunteers weekly_presence",
    "papers.pullano.testing_verdicts": "surveillance tests",
    "papers.pullano.verdicts": "detection_rates power_law robustness",
}
USED_LATER = {  # by the notebooks and recipes of 402ba65
    "checks.capacity": "across_countries readable_slopes readable_with_tests",
    "checks.countries": "against_a_constant readable_against_a_constant",
    "checks.country_figures": "of_country",
    "checks.england_baselines": "across_surveys errors figure quarters_held_out readable",
    "checks.measured": "exponents readable readable_trimmed shares_found side_by_side surveys",
    "common.sweep": "stream",
    "display.claims": "in_brief",
    "display.page": "percent",
    "equations.sir.model": "Setting trajectory",
    "papers.dimeglio.admission_figures": "by_testing",
    "papers.dimeglio.against_admissions": "alone by_testing expected readable_alone readable_by_testing "
    "readable_likelihoods share_before",
    "papers.dimeglio.figures": "shares stepped",
    "papers.pullano.coverage": "by_week overall readable simulated",
}
USED_LAST = {  # by the notebooks of 641fc3e
    "checks.countries": "has_ages last_day without_flags",
    "checks.measured": "by_false_positives italy_missing readable_false_positives",
    "display.page": "mismatch",
    "papers.dimeglio.admission_tables": "EXPLANATIONS readable_closest readable_growth",
    "papers.dimeglio.against_admissions": "adults by_lag closest reversal scores",
    "papers.dimeglio.readings": "NAMES beside_the_authors needed on_overshooting on_the_lockdown "
    "overrun roughly splits varied",
    "papers.pullano.figures.lesson": "compartments stepped",
    "papers.pullano.robustness": "exponents_by_severity",
    "equations.regional.fit": "fit mean_flows",
    "equations.regional.model": "next_generation",
}


@pytest.mark.parametrize(("module", "names"), [*USED.items(), *USED_LATER.items(), *USED_LAST.items()])
def test_every_name_that_a_released_notebook_uses_is_still_there(module, names):
    found = import_module(f"undercount.{module}")
    assert [name for name in names.split() if not hasattr(found, name)] == []


def breaks(old, function):
    """How a call that suited the signature `old` could fail now. In `old`, `name=` has a default."""
    new = inspect.signature(function).parameters
    places = [name for name, each in new.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    by_place, _, by_name = (part.split() for part in old.partition("|"))
    faults = [f"{word} moved" for at, word in enumerate(by_place) if places[at : at + 1] != [word.rstrip("=")]]
    open_ends = {each.kind.name for each in new.values()}
    faults += [f"{word} is gone" for word in by_name if word.rstrip("=") not in {*new, *open_ends}]
    needed = [name for name, each in new.items() if each.default is each.empty and "VAR" not in each.kind.name]
    return faults + [f"{name} is now needed" for name in needed if name not in by_place + by_name]


def test_released_functions_take_what_they_took():
    """Each line has a function, its arguments by position, and after a bar those by keyword alone."""
    lines = [line.partition(":") for line in (helpers.ROOT / "tests/released_signatures.txt").read_text().splitlines()]
    found = {(name, old): breaks(old, resolve_name(f"undercount.{name}")) for name, _, old in lines}
    assert len(found) > 200 and {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    "changed",
    [lambda b, a=1, *, c=1: 0, lambda a, b, *, c=1: 0, lambda a, b=1: 0, lambda a, b=1, *, c=1, d: 0],
)
def test_the_check_of_signatures_catches_a_break(changed):
    assert breaks("a b= | c=", changed) and not breaks("a b= | c=", lambda a, b=2, d=1, *, c=1: 0)


@pytest.mark.parametrize("old", released.MOVED)
def test_an_old_path_gives_the_same_object_as_the_new_one(old):
    found, new = resolve_name(f"undercount.{old}"), resolve_name(released.in_full(released.MOVED[old]))
    if any(other.startswith(f"{old}.") for other in released.MOVED):  # its names now live in several modules
        kept = [name for name in vars(new) if name[0] != "_" and f"{old}.{name}" not in released.MOVED]
        assert kept and all(getattr(found, name) is getattr(new, name) for name in kept)
    else:
        assert found is new


@pytest.mark.slow
def test_a_module_of_the_equations_is_loaded_once_whichever_path_comes_first():
    """In a new Python, so that the old path is the one that loads it."""
    script = """if True:
        import importlib, pkgutil, pickle, sys
        import undercount.equations.sir.model
        from undercount.equations import backcalculation, power_law
        from undercount.common.errors import FitError
        import undercount_equations
        assert undercount.equations.sir.model is undercount_equations.sir.model
        assert FitError is undercount_equations.errors.FitError
        assert pickle.loads(b"cundercount.equations.power_law\\nLaw\\n.") is undercount_equations.power_law.Law
        for inside, package in {"": undercount_equations, ".backcalculation": backcalculation}.items():
            for _, new, _ in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
                module = importlib.import_module(new.replace(package.__name__, "undercount.equations" + inside))
                assert module is sys.modules[new] and module.__name__ == module.__spec__.name == new
                print(new)
    """
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0 and len(result.stdout.split()) > 40, result.stderr
    with pytest.raises(ModuleNotFoundError, match=r"undercount\.equations\.sir\.nothing"):
        import_module("undercount.equations.sir.nothing")


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("lib/undercount/equations/sir/model.py", "next_day"),
        ("lib/undercount/equations/backcalculation/laplace.py", "Posterior"),
        ("lib/undercount/papers/pullano/law.py", "PowerLaw"),
        ("lib/undercount_equations/power_law.py", "LawOfTests"),
    ],
)
def test_a_copied_notebooks_link_still_shows_the_file(tmp_path, link, words):
    text = nbformat.v4.new_markdown_cell(f"[the file](../{link})")
    nbformat.write(nbformat.v4.new_notebook(cells=[text]), tmp_path / "copy.ipynb")
    page = notebook.body(tmp_path / "copy.ipynb", {})
    assert 'href="#source-0"' in page and words in page.partition('id="source-0"')[2]


def test_the_project_itself_uses_no_old_path():
    paths = "|".join(rf"{re.escape(old)}\b" for old, new in released.MOVED.items() if ":" not in new)
    old_import = re.compile(rf"(?:from|import) undercount\.(?:{paths}|equations)")
    patterns = "app/**/*.py", "tests/**/*.py", "tools/*.py", "benchmarks/*.py", "notebooks/*.ipynb", "docs/*.md"
    files = [path for pattern in patterns for path in helpers.ROOT.glob(pattern) if path.name != "test_released.py"]
    spelt_whole = {path.name: re.sub(r"(from undercount[\w.]*) import ", r"\1.", path.read_text()) for path in files}
    assert old_import.search("import undercount" + ".plots.own")
    assert [name for name, text in spelt_whole.items() if old_import.search(text)] == []


@pytest.mark.slow
def test_a_released_results_folder_takes_a_new_run_and_loses_nothing(tmp_path):
    """The archive is what that commit wrote for a small notebook with an answer, a claim and a synthetic table."""
    shutil.unpack_archive(helpers.ROOT / "tests/released_format_1.zip", tmp_path)
    out = tmp_path / "results"
    entry = json.loads((out / "run.json").read_text())["notebooks"]["mine"]
    kept = {name: (out / "mine" / name).read_bytes() for name in ("mine.ipynb", "table.csv", "claims.csv")}

    result = helpers.in_process("run", helpers.write_notebook(tmp_path / "new.ipynb", "1 + 1"), "--out", out)
    assert result.returncode == 0, result.stderr
    later = json.loads((out / "run.json").read_text())["notebooks"]
    assert {field: later["mine"][field] for field in entry} == entry
    assert later["mine"]["versions"]["undercount"] == "0.1.0" != later["new"]["versions"]["undercount"]
    assert {name: (out / "mine" / name).read_bytes() for name in kept} == kept
    assert "mine/mine.html" in (out / "index.html").read_text()
    assert "A synthetic answer." in (out / "mine/mine.html").read_text()
    claim = pd.read_csv(out / "claims.csv", index_col="id").loc["power_law_exponent"]
    assert (claim.ours, claim.kind, claim.relative_error) == (-0.5, "fit", pytest.approx(0.5 / 0.51 - 1, abs=1e-6))


def test_a_released_fit_without_the_later_columns_is_read(tmp_path):
    folder = shutil.copytree(spring.STORED["ours"], tmp_path / "regional_fit")
    totals = pd.read_csv(folder / "totals.csv")
    totals.drop(columns=["estimator", "floor"]).to_csv(folder / "totals.csv", index=False)
    results, _ = spring.load(str(folder))
    assert results.estimator == "ours" and results.on_floor
    assert set(results.on_floor) <= set(totals.region[totals.floor])
