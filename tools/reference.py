"""`make reference`: rewrite the synthetic examples, `outputs/reference/` and the outputs stored in the notebooks."""

import shutil
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path

import branching
import generated
import nbformat
import pandas as pd
import refits

import undercount
from undercount import synthetic
from undercount.common.writing import write_csv
from undercount.display import claims
from undercount.methods import options
from undercount.notebooks import catalogue
from undercount.notebooks.kernels import Kernels
from undercount.papers.pullano import estimators, spring
from undercount.sources import downloads
from undercount.sources.bundled import REFERENCE, example, printed_claims

WIDGET = "application/vnd.jupyter.widget-view+json"
# `nbconvert --to script` goes by the last two. The version is left out, since it differs between machines.
LANGUAGE = {"name": "python", "file_extension": ".py", "nbconvert_exporter": "python"}
QUOTED = (  # the README and later notebooks quote these files of a run
    *(f"regional_fit/{field.name}.csv" for field in fields(spring.Results)),
    "against_admissions/against_admissions.csv",
    "against_admissions/by_testing.csv",
    "against_admissions/alone.csv",
    "against_admissions/admissions.png",
    "occitania/prediction.png",
    "three_explanations/explanations.csv",
    "power_law/power_law.png",
    "power_law/effects.csv",
    "power_law/fits.csv",
    "robustness/sensitivity.csv",
    "second_wave/autumn.csv",
    "second_wave/exponents.csv",
    "england/exponents.csv",
    "measured_infections/measured_exponents.csv",
    "measured_infections/varied.csv",
    "countries/scores.csv",
    "countries/against_a_constant.csv",
)


def store(notebook: catalogue.Notebook, scratch: Path) -> None:
    """Execute with the defaults, and keep the outputs without timings, paths or widgets."""
    executed = scratch / notebook.path.name
    Kernels().execute(notebook.path, executed, {"out": str(scratch / notebook.name)})
    content = nbformat.read(executed, 4)
    content.cells = [cell for cell in content.cells if "injected-parameters" not in cell.metadata.tags]
    content.metadata = {key: content.metadata[key] for key in ("kernelspec", "undercount") if key in content.metadata}
    content.metadata["language_info"] = LANGUAGE
    for cell in content.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.tags else {}
    for count, cell in enumerate((cell for cell in content.cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
        cell.outputs = [output for output in cell.outputs if WIDGET not in output.get("data", {})]
    nbformat.write(content, notebook.path)
    print(f"stored {notebook.path.name}", flush=True)


def list_options(notebook: catalogue.Notebook, function: Callable[..., object]) -> None:
    """Put the function's options at the top of the notebook's parameters, and keep its own."""
    content = nbformat.read(notebook.path, 4)
    cell = content.cells[1]
    own = [line for line in cell.source.splitlines() if line.partition(":")[0] not in options.of(function)]
    cell.source = "\n".join([options.parameters_cell(function), *own])
    nbformat.write(content, notebook.path)


def store_authors() -> None:
    """The authors' estimator, and the steps from it to ours, with the defaults of `regional_fit`."""
    results, folder = undercount.regional_fit(estimator="authors", workers=0).results, spring.STORED["authors"]
    folder.mkdir(exist_ok=True)
    for name, table in vars(results).items():
        write_csv(table, folder / f"{name}.csv")
    write_csv(estimators.departures(results, 500, 2020, 0).reset_index(), folder / "departures.csv")


def main(names: tuple[str, ...]) -> None:
    if problem := downloads.missing(""):
        sys.exit(problem)
    for name, table in synthetic.examples().items():
        write_csv(table, example(name))
    for name, function in (("own_serosurvey", undercount.serosurvey), ("own_epidemic", undercount.detection)):
        list_options(*catalogue.select((name,)), function)
    generated.write()
    notebooks = catalogue.select(tuple(name for name in names if name not in ("authors", "refits", "branching")))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        scratch = Path(folder)

        def store_those(chosen: list[catalogue.Notebook]) -> None:
            slow_first = sorted(chosen, key=lambda notebook: not notebook.downloads)
            list(pool.map(store, slow_first, [scratch] * len(chosen)))
            for name in QUOTED:
                if (scratch / name).exists():
                    (REFERENCE / name).parent.mkdir(exist_ok=True)
                    shutil.copyfile(scratch / name, REFERENCE / name)

        if "authors" in names or not names:
            store_authors()
        if "refits" in names or not names:
            write_csv(refits.table(), REFERENCE / "power_law/refits.csv")
        first = [notebook for notebook in notebooks if notebook.name in ("regional_fit", "against_admissions")]
        last = [
            n for n in notebooks if "results" in n.parameters or n.name == "measured_infections"
        ]  # they quote others
        store_those(first)
        store_those([notebook for notebook in notebooks if notebook not in first + last])
        tables = [pd.read_csv(path) for path in (*REFERENCE.glob("claims.csv"), *scratch.glob("*/claims.csv"))]
        results = {row["id"]: row for table in tables for row in table.to_dict("records")}
        write_csv(claims.ledger(printed_claims(), results, {}), REFERENCE / "claims.csv")
        store_those(last)
        if any(notebook.name == "measured_infections" for notebook in last):
            # 03 quotes 16 in its words, and 16 quotes only a table of 03 that does not depend on those.
            store_those(catalogue.select(("power_law",)))
    if "branching" in names or not names:
        write_csv(branching.table(), REFERENCE / "power_law/branching.csv")


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))
