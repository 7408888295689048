"""Sweeps and comparisons, of a small notebook whose answer can be worked out by hand."""

import json
import shutil
import signal
import subprocess
import sys
import time
from datetime import date

import pandas as pd
import pytest
from helpers import ROOT, assert_refused, in_process, with_parameters

import undercount
from undercount.notebooks import sweeping
from undercount.notebooks.site import comparison

DECLARED = 'a: float = 1.0  # One [0 to 9]\nword: str = "x"\nsource: str = ""  # A factor\nout: str = ""'
CODE = """
import os, time
open("log", "a").write(f"{a}\\n")
while a == 3 and os.path.exists("wait"):
    time.sleep(0.05)
value = len(word) * float(open(source).read()) / a
open(f"{out}/results.csv", "w").write(f"result,value,value_low,value_high,unit\\n<b>Ratio,{value},,,%\\nFar,,,,\\n")
"""


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("occitania --vary ro 1,2", ["'ro'", "r0"]),
        ("occitania --vary r0 2,21", ["'21'", "0 to 20"]),
        ("occitania --vary r0 2,,3", ["r0 cannot be ''"]),
        ("occitania --vary r0 2,3 -p r0 2", ["both varied and set"]),
        ("occitania --vary lockdown_start 2020-03-10,2020-31-03", ["2020-31-03"]),
        ("occitania --vary lockdown_start 2020-03-10,2021-03-10", ["2021-03-10"]),
        ("regional_fit --vary severity 1,2 -p estimator authors", ["severity", "own constants"]),
        ("regional_fit power_law --vary regions all,BRE", ["all 12 regions"]),
        ("own_serosurvey --vary sensitivity 0.9,1.5", ["1.5"]),
        ("own_epidemic --vary admitted_share 0.1,10", ["'10'"]),
        (f"power_law --vary seed {','.join(map(str, range(251)))} --vary draws 100,200", ["502 runs", "500"]),
    ],
    ids=lambda value: str(value)[:60],
)
def test_every_value_is_checked_before_anything_runs(tmp_path, arguments, words):
    assert_refused(in_process("sweep", *arguments.split(), "--out", tmp_path / "out"), *words)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_sweep_goes_on_after_an_interruption_a_failure_and_a_changed_input(tmp_path):
    path, out = with_parameters(tmp_path / "mine.ipynb", DECLARED, CODE), tmp_path / "out"
    (source := tmp_path / "factor").write_text("6")
    (tmp_path / "wait").touch()
    line = ["sweep", path, "--vary", "a", "2,3", "-p", "source", source, "--out", out]
    process = subprocess.Popen([sys.executable, "-m", "undercount", *line], stderr=subprocess.PIPE, text=True)
    while not (out / "a_2.0/run.json").exists() and process.poll() is None:
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    assert "same command does the rest" in process.communicate(timeout=60)[1] and process.returncode == 130
    assert not (out / "a_3.0/run.json").exists()

    for name in ("wait", "log"):
        (tmp_path / name).unlink()
    result = in_process(*line, "--vary", "a", "0,2.0")
    assert sorted((tmp_path / "log").read_text().split()) == ["0.0", "3.0"]
    assert result.returncode == 1 and "a = 0.0: mine failed" in result.stderr and "ZeroDivisionError" in result.stderr
    assert (out / "sweep.csv").read_text().splitlines() == [
        "a,notebook,result,value,value_low,value_high,unit",
        *("2,mine,<b>Ratio,3,,,%", "2,mine,Far,,,,", "3,mine,<b>Ratio,2,,,%", "3,mine,Far,,,,"),
    ]
    page = (out / "index.html").read_text()
    assert "Every run of mine had source = " in page
    assert 'href="a_3.0/mine/mine.html"' in page and "<b>Ratio" not in page and str(tmp_path) not in page

    shutil.copytree(out / "a_2.0", tmp_path / "before")
    source.write_text("8")
    found = undercount.sweep(path, {"a": [2]}, out, {"source": source})
    assert found.table.value.tolist()[0] == 4 and not found.failed

    compared = undercount.compare([tmp_path / "before", out / "a_2.0", out / "a_3.0"])
    assert list(compared.table)[:4] == ["run", "a", "inputs", "notebook"]
    assert compared.changes == ["mine, <b>Ratio: 3 in before; 4 in a_2.0; 2 in a_3.0"]
    assert_refused(in_process("compare", out / "a_2.0", out / "a_3.0", "--out", out / "a_2.0"), "results of a run")
    assert_refused(in_process("compare", out / "a_2.0", tmp_path), "no finished run")


def test_a_folder_of_an_earlier_release_is_compared_by_its_claims(tmp_path):
    shutil.unpack_archive(ROOT / "tests/released_format_1.zip", tmp_path)
    old, new = tmp_path / "results", shutil.copytree(tmp_path / "results", tmp_path / "new")
    assert "0 of 1 numbers changed." in in_process("compare", old, new, "--out", tmp_path / "out").stdout

    record = json.loads((new / "run.json").read_text())
    record["versions"]["undercount"] = "9.0"
    (new / "run.json").write_text(json.dumps(record))
    claims = pd.read_csv(new / "mine/claims.csv")
    claims.assign(ours=claims.ours - 0.00002).to_csv(new / "mine/claims.csv", index=False)
    said = in_process("compare", old, new, "--out", tmp_path / "out").stdout
    assert "undercount version = 9.0" in said and "exponent: -0.5 (-0.6 to -0.4) in results; -0.50002 (" in said
    assert list(pd.read_csv(tmp_path / "out/sweep.csv"))[:3] == ["run", "undercount version", "notebook"]
    for folder in (old, new):
        (folder / "mine/claims.csv").write_text("")
    assert "Nothing was compared." in in_process("compare", old, new, "--out", tmp_path / "out").stdout


@pytest.mark.parametrize(
    ("values", "default", "xs", "at"),
    [
        ([3.0, 1.0], 2.2, [1, 3], 2.2),
        (["2020-03-24", "2020-03-10"], "2020-03-17", [date(2020, 3, 10), date(2020, 3, 24)], date(2020, 3, 17)),
        (["solved", "printed"], "printed", [0, 1], 1),
    ],
)
def test_the_figure_marks_the_default_and_the_published_value(values, default, xs, at):
    rows = pd.DataFrame({"p": values, "value": [5.0, 4.0], "result": "R", "unit": "%", "published": 4.2})
    rows = rows.assign(value_low=rows.value - 1, value_high=rows.value + 1)
    drawn, usual, printed = comparison.plot(rows, "p", [], {"p": default}).axes[0].lines
    assert list(drawn.get_xdata()) == xs and list(drawn.get_ydata()) == ([5, 4] if at == 1 else [4, 5])
    assert (usual.get_xdata()[0], printed.get_ydata()[0]) == (at, 4.2)


def test_values_that_a_disk_could_confuse_get_folders_of_their_own():
    names = [sweeping._folder_name({"place": value}) for value in ("KE", "ke", "a/b", "a_b", "../..", "é" * 300)]
    assert len({name.lower() for name in names}) == 6 and all("/" not in name and len(name) < 99 for name in names)


def test_run_says_that_it_takes_the_last_of_a_repeated_parameter(tmp_path):
    result = in_process("run", "occitania", "-p", "r0", 2.1, "-p", "r0", 99, "--out", tmp_path)
    assert "only the last, 99" in result.stdout and "--vary r0 2.1,99" in result.stdout and "'99'" in result.stderr


def test_the_manuals_commands_are_accepted(tmp_path, monkeypatch):
    """They would take a minute, so each run is only counted."""
    monkeypatch.chdir(tmp_path)
    counts = []
    monkeypatch.setattr(
        sweeping, "_run_all", lambda _, plans: counts.append(len(plans)) or {each: {} for each in plans}
    )
    shutil.unpack_archive(ROOT / "tests/released_format_1.zip", tmp_path)
    for name in ("latest", "lower_r0"):
        shutil.copytree("results", f"outputs/{name}")
    lines = (ROOT / "docs/usage.md").read_text().partition("```console\n")[2].partition("```")[0].splitlines()
    assert [in_process(*line.split()[1:]).returncode for line in lines] == [0, 0, 0] and counts == [6, 3]
