"""The commands, code, links and names that the README and the manual show."""

import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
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
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_map_of_the_papers_names_real_functions():
    names = re.findall(r"`((?:equations|papers|checks)\.[\w.]+)\.(\w+)`", (ROOT / "docs/papers.md").read_text())
    assert (
        len(names) > 30
        and [name for module, name in names if not hasattr(import_module(f"undercount.{module}"), name)] == []
    )


def test_the_readmes_headline_figures_are_the_stored_ones():
    readme, claims = (
        (ROOT / "README.md").read_text(),
        pd.read_csv(ROOT / "outputs/reference/claims.csv", index_col="id"),
    )
    ours = claims.ours
    figures = [
        f"{round(ours.symptomatic_total, -3):,.0f}",
        f"{ours.detection_overall:.0f}%",
        f"−{-ours.power_law_exponent:.2f}",
        f"{len(claims)} printed numbers",
        f"{(claims.kind == 'fit').sum()} come from",
    ]
    assert [figure for figure in figures if figure not in " ".join(readme.split())] == []


def test_the_citation_credits_both_papers():
    references = yaml.safe_load((ROOT / "CITATION.cff").read_text())["references"]
    assert {"10.1038/s41598-021-92131-0", "10.1038/s41586-020-03095-6"} <= {each.get("doi") for each in references}
