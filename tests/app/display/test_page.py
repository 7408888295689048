"""The notebooks as people use them in JupyterLab: one kernel, and only some cells run again."""

import os
import re
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT
from nbclient import NotebookClient
from nbconvert import PythonExporter, ScriptExporter

from undercount.common.text import spelt
from undercount.display.page import Page, mismatch

pytestmark = pytest.mark.slow


def answers(name, *edits):
    """The answer at first, and after each edit of the parameters, when only that cell and the analysis run again."""
    notebook = nbformat.read(ROOT / "notebooks" / name, 4)
    declared, start, analysis = [cell.source for cell in notebook.cells if cell.cell_type == "code"][:3]
    sources = [declared, start, analysis]
    for old, new in edits:
        assert old in declared
        sources += [declared.replace(old, new), analysis]
    notebook.cells = [nbformat.v4.new_code_cell(source) for source in sources]
    NotebookClient(notebook, kernel_name="python3", allow_errors=True).execute()
    firsts = [cell.outputs[0] for cell in notebook.cells if cell.outputs]
    return ["\n".join(first.traceback) if "traceback" in first else first.data["text/markdown"] for first in firsts]


def test_an_edited_sensitivity_takes_effect():
    found = answers(
        "10_own_serosurvey.ipynb", *(('sensitivity: str = ""', f"sensitivity: str = {v}") for v in (0.5, '"0.5"'))
    )
    assert [re.search(r"([\d.]+)%", answer)[1] for answer in found] == ["11.5", "19.7", "19.7"]


def test_an_edited_delay_takes_effect_and_is_checked():
    usual = "admission_delay: float = 2.3"
    first, later, refused = answers(
        "11_own_epidemic.ipynb", (usual, "admission_delay: float = 20"), (usual, "admission_delay: float = -1")
    )
    assert (
        first != later
        and later.startswith("**Answer.**")
        and refused.startswith("InputError: ")
        and "admission_delay cannot be '-1'" in refused
    )


def test_a_notebook_exported_as_a_script_keeps_its_parameters(tmp_path):
    script = PythonExporter().from_filename(ROOT / "notebooks/10_own_serosurvey.ipynb")[0]
    script = script[: script.index("\n# In[4]")].replace('sensitivity: str = ""', "sensitivity: str = 0.5")
    (tmp_path / "mine.py").write_text(script, encoding="utf-8")
    result = subprocess.run([sys.executable, tmp_path / "mine.py"], capture_output=True, text=True, check=True)
    assert "19.7%" in result.stdout and "changed sensitivity = 0.5" in result.stdout
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == result.stdout
    renamed = script.replace('Page("own_serosurvey"', 'Page("mine"')
    result = subprocess.run([sys.executable, "-c", renamed], capture_output=True, text=True)
    assert "parameters of this notebook cannot be found" in result.stderr


def test_a_failed_check_says_what_differs_and_that_an_edit_explains_it():
    message = mismatch("the share immune", [1, 2.5, 3], [1, 2, 3.1])
    assert "the share immune" in message and "give 2.5 where the library has 2." in message and "edited" in message
    assert "2 values where the library has 3" in mismatch("it", [1, 2], [1, 2, 3])


@pytest.mark.parametrize("released", [False, True])
def test_nbconverts_script_finds_its_parameters_and_prints_to_a_windows_file(tmp_path, released):
    """Released notebooks named no exporter, so nbconvert makes a .txt file of them, without the marks of cells."""
    notebook = nbformat.read(ROOT / "notebooks/08_serology_check.ipynb", 4)
    notebook.cells = [*notebook.cells[:3], nbformat.v4.new_code_cell('page.answer("α is −1")')]
    if released:
        notebook.metadata.language_info = {"name": "python"}
    script, resources = ScriptExporter().from_notebook_node(notebook)
    path = tmp_path / f"mine{resources['output_extension']}"
    path.write_text(script.replace("= 14  #", "= 40  #").replace("[0 to 28]", "[0 to 50]"), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, path], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert path.suffix == (".txt" if released else ".py") and result.returncode == 0, result.stderr
    assert b"alpha is -1" in result.stdout and b"seroconversion_delay = 40 (default 14)" in result.stdout


def test_only_what_a_console_lacks_is_spelt_out():
    assert spelt("Île: β → −2, 東", "cp1252") == r"Île: beta -> -2, \u6771" and spelt("β → −2", "utf-8") == "β → −2"


def page_of(name, cell, seen=True, **injected):
    """After this cell of parameters has run. Without `seen`, nothing keeps the cells' text."""
    cell, namespace = f'{cell}\nout: str = ""', {}
    exec(cell, namespace)
    return Page(name, namespace | {"In": [cell] if seen else []} | injected)


@pytest.mark.parametrize("seen", [True, False])
@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("robustness", "epidemics: int = 200"),
        ("own_epidemic", 'admitted_share: float = 0.0\nnot_cumulative: str = "no"'),
    ],
)
def test_a_released_default_is_no_change(name, cell, seen):
    assert page_of(name, cell, seen).changed == []


@pytest.mark.parametrize(("declared", "given", "default"), [(200, 12, 200), (60, 200, 60), (100, 100, 60)])
def test_a_change_is_told_against_the_default_of_that_copy(capsys, declared, given, default):
    page_of("robustness", f"epidemics: int = {declared}", epidemics=given).answer("Yes.")
    assert f"changed epidemics = {given} (default {default})" in capsys.readouterr().out


def test_commentary_on_the_default_run_is_labelled_only_after_a_change_that_matters(capsys):
    cell = "delay: int = 10\nseed: int = 1"
    page_of("mine", cell).describes_default()
    page = page_of("mine", cell, delay=20)
    page.describes_default("seed")
    page.describes_default(but=["delay"])
    assert capsys.readouterr().out == ""
    page.describes_default()
    page.describes_default("delay", "seed")
    assert capsys.readouterr().out.count("describes the default run. With your delay, go by the numbers.") == 2
