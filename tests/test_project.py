"""The shape of the project: its imports, its environment, its stored notebooks and its wheel."""

import ast
import os
import re
import runpy
import subprocess
import sys
import sysconfig
import tomllib
import venv

import nbformat
import papermill
import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

from undercount.notebooks import catalogue

APP, LIB = ROOT / "app/undercount", ROOT / "lib/undercount_equations"
HOUSE = [  # each floor may import from those below it; rooms on one floor do not import each other
    {"__main__"},
    {"cli"},
    {"checks"},
    {"__init__"},
    {"notebooks"},
    {"methods", "papers"},
    {"display"},
    {"sources"},
    {"reader"},
    {"synthetic", "backcalculation"},
    {"common", "released"},
    {"lib"},
]
MAY_IMPORT = {room: set().union(*HOUSE[at + 1 :]) for at, floor in enumerate(HOUSE) for room in floor}
MAY_IMPORT["checks"].add("")  # the public names
PURE = {
    "numpy",
    "scipy",
    "pandas",
    "undercount_equations",
    "collections",
    "dataclasses",
    "datetime",
    "enum",
    "functools",
    "itertools",
    "math",
    "typing",
}


def faults(layer, source):
    """What a module of this layer imports or calls against the one-way flow."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                top, second, *_ = (
                    [*f"{node.module}.{alias.name}".split("."), ""]
                    if isinstance(node, ast.ImportFrom)
                    else [*alias.name.split("."), ""]
                )
                if getattr(node, "level", 0) or (top == "undercount" and second not in MAY_IMPORT[layer] | {layer}):
                    found.append(f"imports {second}")
                if layer in ("lib", "backcalculation") and top not in {*PURE, "undercount"}:
                    found.append(f"imports {top}")
        if isinstance(node, ast.Call) and layer in ("lib", "backcalculation"):
            name = getattr(node.func, "id", getattr(node.func, "attr", ""))
            found += (
                [f"calls {name}"]
                if re.fullmatch(r"print|open|plot|read_\w+|to_csv|to_excel|load\w*|save\w*", name)
                else []
            )
    return found


def test_imports_flow_one_way():
    found = {
        path: faults(path.relative_to(APP).parts[0].removesuffix(".py"), path.read_text()) for path in APP.rglob("*.py")
    }
    assert len(found) > 50 and {path: each for path, each in found.items() if each} == {}


def test_the_equations_need_only_numpy_scipy_and_pandas():
    found = {path: faults("lib", path.read_text()) for path in LIB.rglob("*.py")}
    assert len(found) > 20 and {path: each for path, each in found.items() if each} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from undercount import display",
        "import undercount.reader.tables",
        "from undercount.common.errors import InputError",
        "import matplotlib",
        "print(1)",
        "pd.read_csv('a')",
    ],
)
def test_the_flow_check_catches_a_breach(source):
    assert faults("lib", source)


@pytest.mark.parametrize("notebook", catalogue.shipped(), ids=lambda notebook: notebook.name)
def test_a_notebook_needs_the_library_the_page_and_one_subject(notebook):
    code = "\n".join(cell.source for cell in nbformat.read(notebook.path, 4).cells if cell.cell_type == "code")
    rooms = set(re.findall(r"^(?:from|import) undercount\.(papers\.\w+|\w+)", code, re.MULTILINE)) - {"display"}
    assert len(rooms) <= 1 and rooms <= {"papers.dimeglio", "papers.pullano", "checks"}


@pytest.mark.slow
def test_the_three_results_load_only_the_core(tmp_path):
    """Their code is run, since an import may wait inside a function."""
    cells = [cell for each in catalogue.select(("01", "02", "03")) for cell in nbformat.read(each.path, 4).cells]
    lines = [cell.source.replace("draws: int = 2000", "draws: int = 100") for cell in cells if cell.cell_type == "code"]
    lines.insert(0, "import matplotlib.figure; matplotlib.figure.Figure.savefig = lambda *_, **__: None")  # it is slow
    script = "\n".join([*lines, "import sys; print(*sys.modules)"]).replace("**page.given()", "")
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path, check=True)
    loaded = result.stdout.splitlines()[-1].split()
    extras = ("undercount.reader", "undercount.methods", "undercount.backcalculation")
    assert "undercount_equations.power_law" in loaded and [name for name in loaded if name.startswith(extras)] == []


def test_make_runs_the_three_results_first_and_every_notebook_in_the_end():
    plan = subprocess.run(["make", "--dry-run"], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    first, download, rest = re.findall(r"bin/undercount (data|run .*)", plan)
    first, rest = ({each.path.stem[:2] for each in catalogue.select(tuple(line.split()[1:]))} for line in (first, rest))
    assert (first, download, first & rest) == ({"01", "02", "03"}, "data", {"03"})
    assert len(first | rest) == len(catalogue.shipped())


def test_the_contents_the_defaults_and_the_checksums_are_current():
    files = dict(runpy.run_path(str(ROOT / "tools/generated.py"))["files"]())
    assert [path.name for path, text in files.items() if path.read_text() != text] == [], "run tools/generated.py"
    assert sorted(catalogue.contents()) == sorted(each.name for each in catalogue.shipped())


def test_the_links_at_the_notebooks_ends_lead_through_all_of_them():
    path, seen = "00_overview.ipynb", []
    while path:
        seen.append(path[:2])
        last = nbformat.read(ROOT / "notebooks" / path, 4).cells[-1].source.rpartition("\n")[2]
        assert "(README.md#contents)" in last and path in (ROOT / "notebooks/README.md").read_text()
        path = "".join(re.findall(r"\((\w+\.ipynb)\)", last))
    assert seen[:7] == ["00", "01", "02", "15", "03", "16", "04"] and len(seen) == len(catalogue.shipped())


@pytest.mark.parametrize("notebook", catalogue.select(("01", "02", "03", "04", "15", "16")), ids=lambda each: each.name)
def test_the_main_notebooks_have_a_short_answer_cell_and_no_long_line(notebook):
    code = [cell.source for cell in nbformat.read(notebook.path, 4).cells if cell.cell_type == "code"]
    assert "page.answer(" in code[2] and "page.results(" in code[2] and len(code[2].splitlines()) <= 10
    assert [line for cell in code for line in cell.splitlines() if len(line) > 120] == []


def test_conda_the_lock_and_pyproject_are_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = [
        *project["dependencies"],
        *(each for extra in project["optional-dependencies"].values() for each in extra),
    ]
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert re.fullmatch(r"python=3\.\d+", python) and pip["pip"] == ["-c requirements.lock", *wanted, "-e ."]
    lock = (ROOT / "requirements.lock").read_text()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; .*)?", line) for line in lock.splitlines()) and "://" not in lock
    assert lock.count("\nnumpy==") == 1, "stored outputs need the same random draws on every Python"
    for requirement in map(Requirement, wanted):
        pins = re.findall(rf"^{requirement.name}==(\S+)", lock, re.MULTILINE)
        assert pins and all(pin in requirement.specifier for pin in pins), requirement


@pytest.mark.parametrize("notebook", catalogue.shipped(), ids=lambda notebook: notebook.name)
def test_stored_notebooks_are_executed_and_clean(notebook):
    code = [cell for cell in nbformat.read(notebook.path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert {output.output_type for cell in code for output in cell.outputs} <= {"display_data", "execute_result"}
    assert not any(cell.outputs for cell in code if "nbval-ignore-output" in cell.metadata.get("tags", []))
    assert str(ROOT) not in notebook.path.read_text() and "<IPython." not in notebook.path.read_text()
    for link, name in re.findall(r"\]\((\.\./lib/[\w/]+\.py)#?(\w*)\)", notebook.path.read_text()):
        assert re.search(rf"^(def|class) {name}\(", (notebook.path.parent / link).read_text(), re.MULTILINE), link
    links = re.findall(r"\]\((?!https?:)([^)#]+)", notebook.path.read_text())
    assert [link for link in links if not (notebook.path.parent / link).exists()] == []
    assert (
        list(papermill.inspect_notebook(notebook.path))
        == list(notebook.parameters)
        == re.findall(r"^\w+", code[0].source, re.MULTILINE)
    )


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    lent = {"PYTHONPATH": "", "JUPYTER_PATH": f"{sys.prefix}/share/jupyter"}  # nbconvert's templates are there

    def run(*line):
        result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, env=os.environ | lent)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-index", "--no-build-isolation", ROOT)
    venv.create(tmp_path / "env", symlinks=True)
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/undercount"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(
        sysconfig.get_path("purelib")
    )  # lends the dependencies, not the editable install
    assert run(python, "-c", "from undercount.sources.bundled import ROOT; print(ROOT)").startswith(str(packages))

    run(command, "run", "power_law", "overview", "-p", "draws", "100")
    assert (
        "LawOfTests" in (tmp_path / "outputs/latest/power_law/03_power_law.html").read_text()
    )  # from the other package
    assert "−0.5" in (tmp_path / "outputs/latest/index.html").read_text()
    examples = packages / "undercount/bundled/data/examples"
    assert "prevalence" in run(command, "serosurvey", examples / "synthetic_survey.csv")
    assert "report.html" in run(
        command,
        "detection",
        *(f"--{name}={examples}/synthetic_{name}.csv" for name in ("admissions", "cases", "population")),
    )
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/01_occitania.ipynb").write_text("edited")
    run(command, "notebooks", "mine")
    assert (
        len(list(tmp_path.glob("mine/*.ipynb"))) == len(catalogue.shipped())
        and (tmp_path / "mine/01_occitania.ipynb").read_text() == "edited"
    )
