"""What users keep from commits 1ba381e and a3ab27d: the names in their notebooks, and their results folders."""

import json
import re
import shutil
from importlib import import_module
from pkgutil import resolve_name

import helpers
import pandas as pd
import pytest

from undercount import released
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


@pytest.mark.parametrize("module", USED)
def test_every_name_that_a_released_notebook_uses_is_still_there(module):
    found = import_module(f"undercount.{module}")
    assert [name for name in USED[module].split() if not hasattr(found, name)] == []


@pytest.mark.parametrize("old", released.MOVED)
def test_an_old_path_gives_the_same_object_as_the_new_one(old):
    found, new = resolve_name(f"undercount.{old}"), resolve_name(f"undercount.{released.MOVED[old]}")
    if any(other.startswith(f"{old}.") for other in released.MOVED):  # its names now live in several modules
        kept = [name for name in vars(new) if name[0] != "_" and f"{old}.{name}" not in released.MOVED]
        assert kept and all(getattr(found, name) is getattr(new, name) for name in kept)
    else:
        assert found is new


def test_the_project_itself_uses_no_old_path():
    paths = "|".join(rf"{re.escape(old)}\b" for old, new in released.MOVED.items() if ":" not in new)
    old_import = re.compile(rf"(?:from|import) undercount\.(?:{paths})")
    patterns = "lib/**/*.py", "tests/**/*.py", "tools/*.py", "benchmarks/*.py", "notebooks/*.ipynb", "docs/*.md"
    files = [path for pattern in patterns for path in helpers.ROOT.glob(pattern)]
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

    result = helpers.undercount("run", helpers.write_notebook(tmp_path / "new.ipynb", "1 + 1"), "--out", out)
    assert result.returncode == 0, result.stderr
    assert json.loads((out / "run.json").read_text())["notebooks"]["mine"] == entry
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
