"""A live kernel, in which people edit a parameter and run only some cells again."""

import json
import os
import shutil

import nbformat
import pandas as pd
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell
from jupyter_client.manager import start_new_kernel
from traitlets.config import Config

from undercount.sources.bundled import example

DECLARED = 'a: int = {}  # One [0 to 9]\nb: int = {}  # Another [0 to 9]\nout: str = ""'
START = 'from undercount.display.page import Page, say\npage = Page("mine", globals())'


def code(name):
    (path,) = ROOT.glob(f"notebooks/{name}*.ipynb")
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Cells in IPython, in this process. It gives the last one's error as text, or else its value."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setitem(os.sys.modules, "__main__", os.sys.modules["__main__"])
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))

    def cells(*sources):
        for source in sources:
            result = shell.run_cell(source, store_history=True)
            assert result.success or source is sources[-1], result.error_in_exec
        return result.result if result.success else str(result.error_in_exec)

    yield cells
    InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    "making",
    [
        "x = a",
        "x = page.given()['a']",
        "x, y = a, 0",
        "x = [0]\nx[0] = a\nx = x[0]",
        "rows = []\nfor each in (1,):\n    rows.append(a * each)\nx = rows[0]",
        "def f():\n    return a\nx = f()",
        "x = (lambda a=a: a)()",
        "x = [a for a in [a]][0]",
        "x = 0\nx += a",
        "%time x = a\nx",
        "%%time\nx = a",
        "%%capture\nx = a",
    ],
)
def test_however_a_result_was_made_it_is_refused_after_an_edit_until_it_is_made_again(run, making):
    assert run(DECLARED.format(1, 1), START, making, "x") == 1
    assert run(DECLARED.format(1, 2), "x") == 1 or "given" in making
    refusal = run(DECLARED.format(2, 1), "say(f'{x}')")
    assert "before a changed. First run cell [3]" in refusal and "\n" not in refusal
    assert run(making, "x") == 2


def test_what_was_made_before_the_page_or_in_its_cell_is_guarded_too(run):
    run(DECLARED.format(1, 1), "x = a", f"{START}\ny = b", DECLARED.format(2, 2))
    assert "First run cell [2]" in run("x") and "First run cell [3]" in run("y")


def test_in_any_order_a_cell_is_right_or_refused(run):
    cells = ["x = 10 * a", "def f():\n    return x + b", "y = f()", "lesson = 7"]
    shown = {"x": lambda a, b: 10 * a, "f()": lambda a, b: 10 * a + b, "y": lambda a, b: 10 * a + b}
    edits = st.tuples(st.integers(1, 2), st.integers(1, 2))

    @given(st.lists(edits | st.sampled_from([*cells, *shown, START]), max_size=12))
    def check(steps):
        now = (1, 1)
        run(DECLARED.format(*now), START, *cells)
        for step in steps:
            now = step if isinstance(step, tuple) else now
            found = run(DECLARED.format(*now) if isinstance(step, tuple) else step)
            assert step not in shown or found == shown[step](*now) or "First run cell" in found
        assert run("lesson") == 7 and run(*cells, "y") == shown["y"](*now)

    check()


def test_a_refused_cell_does_nothing_and_names_the_cells_in_their_order(run):
    run(DECLARED.format(1, 1), START, "x = a", "y = x", "seen = []", DECLARED.format(2, 1))
    assert "cell [3] (x = a…), then [4] (y = x…)" in run("seen.append(1)\ny") and run("seen") == []


def test_a_value_out_of_range_is_refused_before_anything_is_shown(run, capsys):
    run(DECLARED.format(1, 1), START, DECLARED.format(75, 1))
    assert "a cannot be '75'" in run("print('shown')\nx = a") and "shown" not in capsys.readouterr().out
    assert run("1 + 1") == 2


def test_a_notebook_may_change_its_own_parameter_on_the_way_down(run):
    cells = [DECLARED.format(1, 1), START, "page.answer('Yes.'); x = a", "a = 20\ny = a", "a = 1", "x, y"]
    assert run(*cells) == run(*cells) == run("x, y") == (1, 20)


def test_a_parameter_set_in_a_scratch_cell_counts_for_the_cells_that_run_again(run):
    assert "First run cell [3]" in run(DECLARED.format(1, 1), START, "x = a", "x", "a = 2", "x")


def test_a_claim_from_a_cell_in_between_is_not_saved_under_new_parameters(run, tmp_path):
    declared, start = DECLARED.replace('""', '"out"'), START.replace("mine", "power_law")
    claiming = "page.claim('power_law_exponent', -a)\nif a == 1:\n    page.claim('power_law_prefactor', 66)"
    run(declared.format(1, 1), start, claiming, "page.close()", declared.format(2, 1))
    assert "First run cell [3]" in run("page.close()")
    assert run(claiming, "page.close()") is None
    assert pd.read_csv("out/claims.csv", index_col="id").ours.dropna().to_dict() == {"power_law_exponent": -2}


def test_an_unlisted_claim_gets_a_message(run):
    assert "Did you mean 'power_law_exponent'?" in run(DECLARED.format(1, 1), START, "page.claim('power_exponent', 1)")


def test_a_survey_is_neither_replaced_nor_shown_as_it_was(run, tmp_path):
    declared, start, answer, *rest = code("10")
    saving = next(cell for cell in rest if '"prevalence")' in cell)
    mine = shutil.copy(example("survey"), tmp_path / "prevalence.csv")
    edited = declared.replace('survey: str = ""', 'survey: str = "prevalence.csv"')
    assert "before survey changed" in run(declared, start, answer, edited, saving)
    assert "the parameter survey names" in run(edited.replace('out: str = ""', 'out: str = "."'), answer, saving)
    assert "a table of yours" in run(declared.replace('out: str = ""', 'out: str = "."'), answer, saving)
    assert mine.read_bytes() == example("survey").read_bytes()

    (tmp_path / "results.csv").unlink(missing_ok=True)
    mine.rename(mine := tmp_path / "results.csv")
    assert (
        run(edited.replace("prevalence.csv", "results.csv").replace('out: str = ""', 'out: str = "."'), answer) is None
    )
    assert run(saving) is None and (tmp_path / "prevalence.csv").is_file()
    assert mine.read_bytes() == example("survey").read_bytes()
    mine.write_text("".join(mine.read_text().splitlines(keepends=True)[:-1]))
    assert "before survey changed" in run(saving)


def test_a_folder_holds_our_files_of_one_setting_and_all_of_the_users(run, tmp_path):
    declared, start = DECLARED.replace('""', '"."'), START.replace("mine", "regional_fit") + "\nimport pandas as pd"
    table = "page.save(pd.DataFrame({{'a': [a]}}), '{}')".format
    run(declared.format(1, 1), start, table("departures"), table("parameters"), table("of_my_own"))
    (tmp_path / "parameters.csv").write_text("with my remarks")
    run(declared.format(2, 1), start, table("totals"))
    assert {path.name for path in tmp_path.glob("*.csv")} == {"totals.csv", "parameters.csv", "of_my_own.csv"}
    record = json.loads((tmp_path / "regional_fit.record.json").read_text())
    assert [record["files"][name]["from"]["a"] for name in ("totals.csv", "of_my_own.csv")] == [2, 1]
    run(declared.format(3, 2), "page.save(pd.DataFrame({'b': [b]}), 'infected')")  # which a does not go into
    assert (tmp_path / "totals.csv").exists()


def test_a_label_names_the_settings_of_its_result_and_not_of_the_variables(run):
    declared, start, *_, claims = code("01")
    declared = declared.replace('out: str = ""', 'out: str = "out"')

    def saved():
        return pd.read_csv("out/claims.csv", index_col="id").loc["occitania_predicted"]

    run(declared, start, "model = undercount.occitania(r0=r0)", "for r0 in (2.0, 2.1):\n    pass")
    assert "If cell [4] (for r0 in (2.0, 2.1):…) set that parameter by accident" in run(claims)
    run(f"{claims}  # with a remark")
    assert saved().ours == pytest.approx(4.2) and "Run with" not in saved().note
    run(declared, "model = undercount.occitania(profile='solved', lockdown_start='2020-03-10')", claims)
    assert saved().ours == pytest.approx(0.99, abs=0.005) and "profile = solved (default printed)" in saved().note


def test_a_baseline_can_be_kept_and_a_widget_may_be_called_out(run, tmp_path):
    run(DECLARED.format(1, 1), START, "tried = {a: a}", DECLARED.format(2, 1), "out = [object()]")
    assert "page.keep" in run("tried[a] = a")
    assert run("page.keep('tried')", "tried[a] = a", "page.answer('Yes.')", "tried, len(out)") == ({1: 1, 2: 2}, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["ipython"]
    assert "First run cell" in run("tried = {a: 0}", DECLARED.format(3, 1), "tried")


def test_a_setting_given_in_the_answers_call_outdates_the_files_and_labels_the_new_ones(run, tmp_path):
    declared, start, *_ = code("01")
    saving = "table = model.curves\npage.save(table, 'curves')"
    answer = "model = undercount.occitania({})\npage.answer(model.answer)".format
    run(declared.replace('out: str = ""', 'out: str = "out"'), start, answer(""), saving, answer("r0=2.1"))
    assert not (tmp_path / "out/curves.csv").exists()
    run(saving, "kept = model; page.keep('kept')", answer("r0=2.3"), saving, "page.save(kept.curves, 'kept')")
    assert (tmp_path / "out/curves.csv").exists()
    noted = json.loads((tmp_path / "out/occitania.record.json").read_text())["files"]["kept.csv"]
    assert noted["from"]["r0"] == 2.1 and noted["changed"] == "r0 = 2.1 (default 2.2)"


class Kernel:
    """A real one, in a copy of the project."""

    def __init__(self, project):
        paths = os.pathsep.join(str(project / name) for name in ("app", "lib"))
        self.manager, self.client = start_new_kernel(cwd=project, env=os.environ | {"PYTHONPATH": paths})

    def __call__(self, *sources):
        """What the last cell shows."""
        for source in sources:
            messages = []
            self.client.execute_interactive(source, output_hook=messages.append, stop_on_error=False)
        shown = [message["content"] for message in messages]
        return " ".join(
            each.get("data", {}).get("text/plain", "") + "".join(each.get("traceback", [])) for each in shown
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)


@pytest.mark.slow
def test_a_real_kernel_through_a_partial_rerun_a_saved_edit_and_an_edit_to_the_equations(tmp_path):
    for name in ("app", "lib", "data", "notebooks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    declared, start, answer, *rest = code("01")
    claims = rest[-1]
    edited = declared.replace('"printed"', '"solved"').replace("2020-03-17", "2020-03-10")
    with Kernel(tmp_path) as kernel:
        assert "This run" not in kernel(declared, start, answer)
        for cell in ("model", claims):
            assert kernel(edited, cell).strip().startswith("InputError: This cell needs a result from before profile")
        assert kernel(next(cell for cell in rest if cell.startswith("bell ="))).strip() == ""
        assert "0.99%" in kernel(answer) and "0.986" in kernel(claims)

        equations = tmp_path / "lib/undercount_equations/sir/model.py"
        equations.write_text(equations.read_text() + "# A remark\n")
        assert "You edited sir/model.py in lib/" in kernel(edited, start) and "Restart" in kernel(answer)

    saved = tmp_path / "notebooks/01_occitania.ipynb"
    saved.write_text(saved.read_text().replace('str = \\"printed', 'str = \\"solved'))
    with Kernel(tmp_path) as kernel:
        said = kernel(declared.replace('"printed"', '"solved"'), start, answer)
        assert "changed profile = solved (default printed) and edited equations (sir/model.py)" in said
        assert "since you edited sir/model.py" in kernel("mismatch('it', [1], [2])")
