import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pandas as pd
import papermill
import psutil
import pytest
from helpers import ROOT, assert_refused, in_process, undercount, with_parameters, write_notebook

pytestmark = pytest.mark.slow

OCCITANIA = ROOT / "notebooks/01_occitania.ipynb"


def claim(folder, name):
    return pd.read_csv(folder / "claims.csv", index_col="id").loc[name]


def record(folder):
    return json.loads((folder / "run.json").read_text())["notebooks"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("occitanie", ["occitanie", "occitania"]),
        ("occitania -p ro 2", ["'ro'", "r0"]),
        ("01_occitania -p r0 high", ["r0", "high", "0 to 20"]),
        ("occitania -p r0 nan", ["r0", "0 to 20"]),
        ("occitania -p lockdown_factor -0.1", ["lockdown_factor", "0 to 1"]),
        ("occitania -p edition 2021", ["edition", "journal or preprint"]),
        ("regional_fit -p runs 10.5", ["runs", "whole number"]),
        ("regional_fit -p regions IDF,Paris", ["regions", "OCC"]),
        ("own_serosurvey -p survey absent.csv", ["absent.csv", "existing file"]),
        ("--no-such-flag", ["--no-such-flag"]),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, arguments, words):
    assert_refused(in_process("run", *arguments.split(), "--out", tmp_path / "out"), *words)
    assert not (tmp_path / "out").exists()


def test_the_list_names_notebooks_and_parameters():
    listed = in_process("run", "--list").stdout
    assert (
        all(path.stem in listed for path in OCCITANIA.parent.glob("*.ipynb"))
        and "r0 = 2.2  Multiplies transmission" in listed
    )


def test_two_runs_at_once_each_keep_their_parameter_and_their_interpreter(tmp_path):
    (kernel := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": ["false"], "display_name": "Another", "language": "python"})
    )

    def run(r0):
        return undercount("run", "occitania", "-p", "r0", r0, "--out", tmp_path / r0, JUPYTER_PATH=tmp_path / "jupyter")

    with ThreadPoolExecutor() as pool:
        results = list(pool.map(run, ["2.2", "2.16"]))
    assert [(result.returncode, result.stderr) for result in results] == [(0, "")] * 2
    assert "reproduced" in results[0].stdout and "index.html" in results[0].stdout
    paper, lower = (claim(tmp_path / r0, "occitania_predicted") for r0 in ("2.2", "2.16"))
    assert (paper.ours, paper.verdict, lower.verdict) == (pytest.approx(4.2), "calibrated", "differs")
    assert 2.1 < lower.ours < 2.5 and record(tmp_path / "2.16")["occitania"]["parameters"]["r0"] == 2.16
    for name in ("index.html", "claims.html", "occitania/01_occitania.html"):
        usual, changed = ((tmp_path / r0 / name).read_text().partition("<main")[2] for r0 in ("2.2", "2.16"))
        assert "r0 = 2.16 (default 2.2)" in changed.partition("<h2")[0] and "Changed run" not in usual
        assert ("ignores your r0" in changed) == name.startswith("occitania") and "ignores your" not in usual
    index = (tmp_path / "2.16/index.html").read_text()
    assert "<code>printed</code> gives <strong>2.28%" in index and ">differs<" not in index


def claiming(path, name, value):
    """A small notebook in the place of a shipped one, with one of its claims."""
    page = f"from undercount.display.page import Page\npage = Page({path.stem!r}, globals())"
    return with_parameters(path, 'out: str = ""', page, f"page.claim({name!r}, {value}); page.close()")


def test_a_failure_names_its_cell_and_spares_everything_else(tmp_path):
    out, broken = tmp_path / "out", write_notebook(tmp_path / "broken.ipynb", "x = 0", "1 / x")
    (out / "occitania").mkdir(parents=True)
    for mine in ("notes.txt", "occitania/notes.txt"):
        (out / mine).write_text("mine")
    result = in_process("run", broken, claiming(tmp_path / "occitania.ipynb", "occitania_predicted", 4.2), "--out", out)
    assert result.returncode == 1 and "cell In [2] (`1 / x`) raised ZeroDivisionError" in result.stderr
    assert (out / "broken/failed.ipynb").exists() and (out / "occitania/occitania.html").exists()

    later = claiming(tmp_path / "power_law.ipynb", "power_law_exponent", 0)
    assert in_process("run", later, "--out", out).returncode == 0
    assert [claim(out, name).verdict for name in ("occitania_predicted", "power_law_exponent")] == [
        "reproduced",
        "differs",
    ]
    assert [path.read_text() for path in out.rglob("notes.txt")] == ["mine", "mine"]


def test_a_dead_kernel_is_a_failure(tmp_path):
    result = undercount(
        "run", write_notebook(tmp_path / "dies.ipynb", "import os", "os._exit(1)"), "--out", tmp_path / "out"
    )
    assert (
        result.returncode == 1
        and "the kernel died in cell In [2]" in result.stderr
        and "Traceback" not in result.stderr
    )


@pytest.mark.parametrize("mine", ["index.html", "tiny/tiny.html"])
def test_a_users_file_is_never_replaced(tmp_path, mine):
    (path := tmp_path / "out" / mine).parent.mkdir(parents=True)
    path.write_text("mine")
    assert_refused(
        in_process("run", write_notebook(tmp_path / "tiny.ipynb", "1"), "--out", tmp_path / "out"), mine, "--out"
    )
    assert path.read_text() == "mine"


def test_without_downloads_a_notebook_is_skipped_and_the_reference_is_used(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_DATA", str(tmp_path))
    result = in_process("run", "regional_fit", "surveillance", "detection_rates", "--out", tmp_path / "a")
    assert result.returncode == 0 and "undercount data" in result.stdout
    assert (
        claim(tmp_path / "a", "delay_may").verdict == "not run"
        and claim(tmp_path / "a", "detection_w20").verdict == "reproduced"
    )
    assert "stored reference" in (tmp_path / "a/detection_rates/05_detection_rates.html").read_text()
    assert in_process("run", "regional_fit", "--strict", "--out", tmp_path / "b").returncode == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_kernel_and_no_file(tmp_path, number):
    started = tmp_path / "started"
    slow = write_notebook(
        tmp_path / "slow.ipynb", f"import pathlib, time\npathlib.Path({str(started)!r}).touch()\ntime.sleep(300)"
    )
    process = subprocess.Popen(
        [sys.executable, "-m", "undercount", "run", slow, "--out", tmp_path / "out"], stderr=subprocess.PIPE, text=True
    )
    while not started.exists() and process.poll() is None:
        time.sleep(0.1)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    assert children and not any(child.is_running() for child in children)
    assert not os.listdir(tmp_path / "out")


@pytest.mark.parametrize(
    ("name", "value", "message"), [("ro", 2.1, "Unknown parameter 'ro'"), ("r0", True, "r0 cannot be")]
)
def test_plain_papermill_refuses_a_bad_parameter(name, value, message):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        papermill.execute_notebook(OCCITANIA, None, {name: value})


def test_nbval_fails_when_a_stored_number_is_altered_or_a_figure_draws_something_else(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/08_serology_check.ipynb", 4)
    notebook.cells = notebook.cells[:6]
    figure, table = notebook.cells[3], notebook.cells[5]
    figure.source = figure.source.replace("page.figure(", "curves['OCC']['Dimeglio'] *= -100\npage.figure(")
    stored = table.outputs[0].data
    stored["text/html"] = stored["text/html"].replace("4.5 (", "4.9 (")
    nbformat.write(notebook, tmp_path / "altered.ipynb")
    line = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "altered.ipynb"]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1 and "2 failed, 2 passed" in result.stdout
    assert "4.9 (" in result.stdout and "-420" in result.stdout
