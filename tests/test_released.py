"""What users keep from commit 1ba381e: the names in its notebooks, and its results folders."""

import json
import shutil
from importlib import import_module

import helpers
import pandas as pd
import pytest

from undercount.studies import spring

USED = {  # by the released notebooks
    "applied.autumn": "detection points published_counts",
    "applied.validation": "detection serosurvey",
    "claims": "VERDICTS counts paper",
    "inputs.bundled": "claims_table example printed",
    "inputs.calendar": "monday",
    "inputs.france": "LEGEND STUDIED",
    "inputs.geography": "outlines presence_at_work",
    "inputs.pullano": "admissions authors_fit covidnet declared_delays detected population",
    "notebooks.page": "Page say show show_notes",
    "notebooks.sliders": "choice explore slider",
    "plots.detection": "national ranking regional_map table1",
    "plots.fit": "admissions cases parameters reproduction residuals ridge",
    "plots.own": "fit mondays prevalence rates",
    "plots.power_law": "laws seasons shuffled",
    "plots.robustness": "intervals ranking region",
    "plots.sir": "combinations curves levers prediction profiles serology shares",
    "plots.surveillance": "behaviour delays detected imputation matrices participatory sources",
    "regional.contacts": "Behaviour mean_contacts per_person week_matrix",
    "regional.power_law": "Law bootstrap shuffled",
    "serology.intervals": "clopper_pearson",
    "sir.calibration": "EDITIONS PREDICTED_OCCITANIA PROFILES calibrate changed",
    "sir.explanations": "MECHANISMS required_alone response split_gap surface",
    "sir.model": "seroprevalence trajectory",
    "site.reports": "PANELS epidemic_summary sensitivity_summary survey_summary",
    "studies.antibodies": "compare curves",
    "studies.robustness": "MAIN aic_excess assuming coverage effects intervals refit refit_all",
    "studies.spring": "WEEKS daily_admissions deviance_lost diagnose load project_all regions results "
    "table1 table1_points",
    "studies.sweep": "stream",
    "surveillance.delays": "fit_gamma",
    "surveillance.imputation": "weekly_onsets",
    "surveillance.participatory": "SYMPTOMS cascade implied_incidence weekly_incidence",
    "synthetic": "ADMITTED_SHARE contact_layers line_list symptom_reports town",
    "text": "estimate estimates interval listing readable_claims span",
}


@pytest.mark.parametrize("module", USED)
def test_every_name_that_a_released_notebook_uses_is_still_there(module):
    found = import_module(f"undercount.{module}")
    assert [name for name in USED[module].split() if not hasattr(found, name)] == []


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
