"""The notebooks as people use them in JupyterLab: one kernel, and only some cells run again."""

import re
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT
from nbclient import NotebookClient
from nbconvert import PythonExporter

from undercount.display.page import mismatch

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
    return [first.evalue if "evalue" in first else first.data["text/markdown"] for first in firsts]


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
    assert first != later and later.startswith("**Answer.**") and "admission_delay cannot be '-1'" in refused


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
