"""The commands, code, links and names that the README and the manual show."""

import doctest
import inspect
import os
import re
import subprocess
import sys
import tomllib
from datetime import date
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import ROOT

import undercount
from undercount.common.text import estimate, interval, span
from undercount.sources import bundled, downloads
from undercount_equations.sir.calibration import EDITIONS, READINGS, calibrate, changed, solve
from undercount_equations.sir.model import LOCKDOWN_START, trajectory

PAGES = [ROOT / "README.md", ROOT / "lib/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.name}-{at}")
    for page in PAGES
    for at, (language, code) in enumerate(re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL))
]


@pytest.mark.parametrize(("language", "code"), BLOCKS)
@pytest.mark.slow
def test_what_the_docs_show_runs(tmp_path, language, code):
    """make would start this suite again and pip would need the network, so those two only say what they would do."""
    for name in ("data", "notebooks", "requirements.lock"):
        (tmp_path / name).symlink_to(ROOT / name)
    code = re.sub(r"^make\b", f'make --dry-run -C "{ROOT}"', code, flags=re.MULTILINE)
    code = re.sub(
        r'^pip install "\.', f'pip install --dry-run --no-index --no-build-isolation "{ROOT}', code, flags=re.MULTILINE
    )
    code = code.replace("source .venv/bin/activate", f'PATH="{Path(sys.executable).parent}:$PATH"')
    line = ["bash", "-euc", code] if language == "sh" else [sys.executable, "-c", code]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]+)', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_map_of_the_papers_names_real_functions():
    names = re.findall(r"`([\w.]+)\.(\w+)`", (ROOT / "docs/papers.md").read_text())
    modules = {
        module: module if module.startswith("undercount.") else f"undercount_equations.{module}" for module, _ in names
    }
    assert (
        len(names) > 30 and [name for module, name in names if not hasattr(import_module(modules[module]), name)] == []
    )


def stored(name, index=None):
    return pd.read_csv(ROOT / f"outputs/reference/{name}.csv", index_col=index)


def from_a_later_start(start):
    """By reading, with Occitania's first carriers tuned again: the cut in transmission, and who is immune early."""
    rows = []
    for reading in READINGS:
        setting = changed(calibrate("journal", reading).occitania, start=start)
        setting = changed(setting, undetected=solve(setting, "undetected", 4.2, 0, 1e5))
        cut = 100 - 100 * solve(setting, "r0", 2.4, 0, setting.r0) / setting.r0
        rows.append((cut, trajectory(setting, LOCKDOWN_START).seroprevalence.iloc[-1]))
    return pd.DataFrame(rows, columns=["cut", "immune"])


def test_every_number_in_the_readme_is_that_of_the_reference_run():
    printed, ours = (stored("claims", "id")[column] for column in ("published", "ours"))
    required = stored("three_explanations/explanations", "explanation").query("target == 2.4")
    ratios = 100 * required.required / required.assumed
    assert required.loc["lockdown"].dropna().profile.tolist() == ["solved", "solved"]  # once in each edition
    sooner, later, latest = (from_a_later_start(date(2020, *day)) for day in ((2, 26), (2, 27), (3, 5)))
    assert (sooner.immune > 0).all() and (later.immune == 0).all() and (latest.cut > later.cut).all()
    surveys = bundled.printed("serosurveys").percent
    exponents = stored("measured_infections/measured_exponents", "data").round(2)
    within, equal_tests = (
        estimate(*interval(exponents.loc[f"spring, within weeks{more}"], "instrumented")).replace("−", "-")
        for more in ("", ", at equal tests")
    )
    abroad = exponents.query("infections_from == 'survey'").instrumented
    simulated = stored("power_law/branching", 0).loc["The law"]
    assert (stored("measured_infections/varied").instrumented_low < printed.power_law_exponent).sum() > 1
    countries = stored("countries/against_a_constant", [0, 1]).by_country
    phrases = [
        f"{printed.occitania_predicted}% predicted, {printed.occitania_survey_2020}% and "
        f"{printed.occitania_survey_2021_adjusted}% measured",
        f"found {surveys.epicov_occ}% there",
        f"infects, as {printed.r0_literature}",
        f"{printed.r0_literature} people",
        f"survey's {printed.occitania_survey_2021_adjusted}% takes {span(ratios.carriers, '.0f')}% as many carriers",
        f"{span(100 - ratios.r0, '.0f')}% less transmission",
        f"than {printed.occitania_survey_2021_adjusted} ÷ {printed.occitania_predicted}",
        f"began on {EDITIONS['journal'].start:%d %B}",
        "on 27 February or later",
        f"start needs {span(later.cut, '.0f')}%",
        f"caught {printed.detection_overall:.0f}% of",
        f"power {printed.power_law_exponent}",
        f"{ours.detection_overall:.0f}% and {ours.power_law_exponent:.2f}",
        f"gives {within.replace('(', '(95% interval ')}",
        f"corrected, give {abroad.min():+.2f} to {abroad.max():+.2f}",
        f"{printed.power_law_exponent} is probably too steep",
        f"a simulated {simulated.truth:.2f} into {simulated.instrumented:.2f}",
        f"per head equal gives {equal_tests}",
        f"factor of {countries['high', 'deaths']:.1f}",
        f"all of them within {countries['high', 'constant']:.1f}",
        f"Python {tomllib.loads((ROOT / 'pyproject.toml').read_text())['project']['requires-python'][2:]}",
    ]
    prose = re.sub(r"```.*?```|\]\(.*?\)|<img .*?>", "", (ROOT / "README.md").read_text(), flags=re.DOTALL)
    prose = " ".join(prose.replace("−", "-").split())
    assert [phrase for phrase in phrases if phrase not in prose] == []
    others = re.sub(
        "|".join(map(re.escape, [*phrases, "--vary r0 2.1,2.2,2.3", "spring 2020", "COVID-19", "SARS-CoV-2", "R0"])),
        "",
        prose,
    )
    assert re.findall(r"\d+", others) == []


@pytest.mark.parametrize(
    "name", [name for name in undercount.__all__ if name.islower() and name not in ("sweep", "compare")]
)
@pytest.mark.slow
def test_the_example_of_each_public_function_runs(name):
    """Those two start kernels, and test_sweep.py calls them."""
    function = getattr(undercount, name)
    if name == "regional_fit" and (reason := downloads.missing("pullano2020")):
        pytest.skip(reason)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(function), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert tried > 1 and not failed


def test_the_citation_credits_both_papers():
    references = yaml.safe_load((ROOT / "CITATION.cff").read_text())["references"]
    assert {"10.1038/s41598-021-92131-0", "10.1038/s41586-020-03095-6"} <= {each.get("doi") for each in references}
