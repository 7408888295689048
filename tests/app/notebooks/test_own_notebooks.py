"""Users' own and edited notebooks, and the folders that runs write into."""

import base64
import io
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from helpers import ROOT, assert_refused, in_process, undercount, with_parameters, write_notebook
from PIL import Image

from undercount import InputError
from undercount.display import parameters

pytestmark = pytest.mark.slow

OUT = 'out: str = ""  # Folder'


def entries(out):
    return json.loads((out / "run.json").read_text())["notebooks"]


def test_a_copy_is_checked_against_itself(tmp_path):
    source = (ROOT / "notebooks/02_three_explanations.ipynb").read_text()
    declared = next(c for c in json.loads(source)["cells"] if "parameters" in c["metadata"].get("tags", []))
    widened = "".join(declared["source"]).replace("[0.05 to 1]", "[0.05 to 3]") + "\nextra: int = 1  # New [0 to 9]"
    cells = (
        "from undercount.display.page import Page",
        'page = Page("three_explanations", globals())',
        'page.answer(f"{joint_carriers * extra}"); page.close()',
    )
    path = with_parameters(tmp_path / "02_three_explanations.ipynb", widened, *cells)
    result = in_process("run", path, "-p", "joint_carriers", 2, "-p", "extra", 4, "--out", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    assert entries(tmp_path / "out")["three_explanations"]["summary"]["answer"] == "8.0"


def test_a_users_notebook_keeps_its_results_and_every_kind_of_output(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/beside.csv").write_text("found it")
    Image.new("RGB", (4, 4)).save(picture := io.BytesIO(), "jpeg")
    path = with_parameters(
        tmp_path / "work/own.ipynb",
        f"k: float = 1/3  # A third\n{OUT}",
        "from pathlib import Path\nfrom IPython.display import SVG, Image, Latex, display",
        "Path(out, 'sub').mkdir(); Path(out, 'sub/a.csv').write_text(Path('beside.csv').read_text() + f' {k:.2f}');",
        "print('\\x1b[31mred\\x1b[0m', out)",
        "display(SVG('<svg xmlns=\"http://www.w3.org/2000/svg\"/>'), Latex(r'$\\frac{1}{2}$'))",
        f"Image({picture.getvalue()!r}, format='jpeg')",
        "import ipywidgets, matplotlib.pyplot as plt\nfrom undercount.display.page import Page\nplt.plot([1, 2])",
        "plt.plot([2, 1]); Page('own', globals()).figure(plt.gcf(), 'mine'); ipywidgets.IntSlider()",
    )
    notebook = nbformat.read(path, 4)
    attached = {"a.jpg": {"image/jpeg": base64.b64encode(picture.getvalue()).decode()}}
    notebook.cells += [
        nbformat.v4.new_markdown_cell("A slip: $x^$ ![attached](attachment:a.jpg)", attachments=attached),
        nbformat.v4.new_raw_cell("raw <text>"),
    ]
    nbformat.write(notebook, path)
    (long := tmp_path / ("t" * 120)).mkdir()
    out = tmp_path / "rés{1}"
    assert in_process("run", path, "--out", out).returncode == 0  # for the next run to replace
    result = undercount("run", "work/own.ipynb", "--out", out.name, cwd=tmp_path, TMPDIR=long)
    assert (result.returncode, result.stderr) == (0, "")
    page = (out / "own/own.html").read_text()
    assert (out / "own/sub/a.csv").read_text() == "found it 0.33" and 'href="sub/a.csv"' in page
    assert "own/own.html" in (out / "index.html").read_text()
    assert page.count("data:image/jpeg") == 2 and page.count("<summary>Code") == 1
    assert page.count("data:image/png") == 2 and page.count("A widget stands here") == 1
    assert all(part in page for part in ("data:image/svg", "<mfrac>", "x^</code>", "raw &lt;text&gt;", ">red<"))
    assert "\x1b" not in page and ".undercount-" not in page + (out / "own/own.ipynb").read_text()


@pytest.mark.parametrize(
    ("line", "given", "value"),
    [
        ('a: str = "all"  # Help [some of IDF OCC]', ["OCC", "IDF"], "IDF,OCC"),
        ('a: str = "no"  # Help [no | yes]', True, "yes"),
        ('a: str = ""  # Help [file]', None, ""),
        ('a: str = ""  # Bounds', [0.5, 2], "0.5,2"),
        ("a: float = 2.2  # Help [0 to 20]", None, 2.2),
        ("a: bool = True", "false", False),
        ("a: list[int] = [1]", "[1, 2]", [1, 2]),
        ("a = None", [3], [3]),
        ("a: float = 1/3  # Help [per day]", "7", 7.0),
    ],
)
def test_lists_booleans_and_none_are_understood(line, given, value):
    assert parameters.declared(line)["a"].convert(given) == value


def test_a_boolean_is_no_number():
    with pytest.raises(InputError, match="cannot be 'True'"):
        parameters.declared("a: float = 1.0")["a"].convert(True)


def test_a_parameter_of_only_some_notebooks_is_said(tmp_path):
    paths = with_parameters(tmp_path / "one.ipynb", "a: int = 1"), with_parameters(tmp_path / "two.ipynb", "b: int = 1")
    assert "a is set in one only" in in_process("run", *paths, "-p", "a", 2, "--out", tmp_path / "out").stdout


def test_a_second_run_into_one_folder_waits_and_both_results_stay(tmp_path):
    paths = [write_notebook(tmp_path / f"{name}.ipynb", "import time; time.sleep(2)") for name in ("one", "two")]
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda path: undercount("run", path, "--out", tmp_path / "out"), paths))
    assert [result.returncode for result in results] == [0, 0] and set(entries(tmp_path / "out")) == {"one", "two"}
    assert all("two/two.html" in page.read_text() for page in (tmp_path / "out").rglob("*.html"))


def test_a_cut_off_record_is_recovered_and_a_newer_one_is_left_alone(tmp_path):
    out, paths = tmp_path / "out", [write_notebook(tmp_path / f"{name}.ipynb", "1") for name in ("one", "two")]
    assert in_process("run", *paths, "--out", out).returncode == 0
    first, second = entries(out)
    whole = (out / "run.json").read_text()
    (out / "run.json").write_text(whole[:-60])
    assert in_process("run", tmp_path / f"{second}.ipynb", "--out", out).returncode == 0
    assert set(entries(out)) == {first, second}
    (out / "run.json").write_text(newer := whole.replace('"format": 1', '"format": 2'))
    assert_refused(in_process("run", paths[0], "--out", out), "format 2", "Upgrade")
    assert (out / "run.json").read_text() == newer


def test_what_a_killed_run_left_is_cleared_by_the_next(tmp_path):
    out, started = tmp_path / "out", tmp_path / "started"
    slow = write_notebook(
        tmp_path / "slow.ipynb", f"import os, time\nopen({str(started)!r}, 'w')\ntime.sleep(3)\nos._exit(0)"
    )
    process = subprocess.Popen([sys.executable, "-m", "undercount", "run", slow, "--out", out])
    while not started.exists() and process.poll() is None:
        time.sleep(0.1)
    process.kill()
    process.wait()
    assert list(out.glob(".undercount-*"))
    assert in_process("run", write_notebook(tmp_path / "quick.ipynb", "1"), "--out", out).returncode == 0
    assert not list(out.glob(".*"))


def test_a_notebooks_own_claims_and_summary_are_kept(tmp_path):
    own = {"claims.csv": "month,claims", "summary.json": "[12]"}
    writes = "\n".join(f"Path(out, {name!r}).write_text({text!r})" for name, text in own.items())
    page = (
        'from undercount.display.page import Page\npage = Page("mine", globals())\npage.answer("Twelve.")\npage.close()'
    )
    path = with_parameters(tmp_path / "mine.ipynb", OUT, f"from pathlib import Path\n{writes}", page)
    result = in_process("run", path, "--out", tmp_path / "out")
    assert (result.returncode, result.stderr) == (0, "")
    assert {name: (tmp_path / "out/mine" / name).read_text() for name in own} == own
    assert entries(tmp_path / "out")["mine"]["summary"] == {"answer": "Twelve."}
