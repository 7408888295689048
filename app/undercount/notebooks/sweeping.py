"""`undercount sweep`: an ordinary run for each value of a parameter, side by side."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from joblib import cpu_count
from tqdm import tqdm

from undercount.common.errors import InputError
from undercount.display import provenance
from undercount.display.provenance import FIT
from undercount.notebooks import catalogue, comparing, freshness, prechecks, record, runner
from undercount.notebooks.catalogue import Notebook
from undercount.notebooks.comparing import Comparison, Shown
from undercount.notebooks.kernels import Kernels
from undercount.notebooks.record import Record

MOST = 500  # runs


def sweep(
    notebooks: str | Path | Sequence[str | Path],
    vary: Mapping[str, Iterable[object] | str],
    out: str | Path = "outputs/sweep",
    parameters: Mapping[str, object] | None = None,
) -> Comparison:
    """Run notebooks for each value of a parameter, or each combination of several, and gather their answers.

    Args:
        notebooks: Names, numbers or paths.
        vary: The values of each parameter that varies, as a list or as text with commas.
        out: The folder for `sweep.csv`, `index.html` and the runs. A run that is there and current is not repeated.
        parameters: Other parameters, which are the same in every run.
    """
    names = tuple(map(str, [notebooks] if isinstance(notebooks, str | Path) else notebooks))
    if not names or not vary:
        raise InputError("Name a notebook and a parameter to vary, as in: sweep occitania --vary r0 2.1,2.2,2.3")
    chosen, fixed, out = catalogue.select(names), dict(parameters or {}), Path(out)
    if both := [name for name in vary if name in fixed]:
        raise InputError(f"Parameter {both[0]} is both varied and set. Give it once.")
    runner.check_names(chosen, [*vary, *fixed])
    declared = {name: parameter for notebook in chosen[::-1] for name, parameter in notebook.options.items()}
    values = {name: _values(declared[name], given) for name, given in vary.items()}
    if (count := prod(map(len, values.values()))) > MOST:
        raise InputError(f"That is {count:,} runs, and a sweep takes at most {MOST}. Give fewer values.")
    points = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    plans = {out / _folder_name(point): _planned(chosen, fixed | point) for point in points}
    comparing.check_free(out)

    attempts = _run_all(chosen, plans)
    shown, failed = [], []
    for folder, point in zip(plans, points, strict=True):
        label = ", ".join(f"{name} = {value}" for name, value in point.items())
        for name, entry in attempts[folder].items():
            if entry["status"] == "ok":
                shown.append(Shown(folder, name, entry, point))
            else:
                failed.append(f"{label}: {name} {entry['status']}: {entry['message']}")
    return Comparison(shown, list(values), failed).save(out)


def _values(parameter: Any, given: Iterable[object] | str) -> list[Any]:
    """Each once. In a text, a value that holds a comma stands in double quotation marks."""
    listed = next(csv.reader([given], skipinitialspace=True), []) if isinstance(given, str) else given
    found = {
        repr(value): value for value in map(parameter.convert, listed if isinstance(listed, Iterable) else [given])
    }
    if not found:
        raise InputError(f"Parameter {parameter.name} has no values to vary over. Give some, with commas between.")
    return list(found.values())


def _planned(notebooks: list[Notebook], given: dict[str, Any]) -> runner.Values:
    values = runner.assign(notebooks, given)
    for notebook in notebooks:
        prechecks.check(notebook, values[notebook.name])
        if _reads_the_fit(notebook, values) and values[FIT].get("regions", "all") != "all":
            raise InputError(f"{notebook.name} needs a fit of all 12 regions. Leave regions at all, or leave it out.")
    return values


def _reads_the_fit(notebook: Notebook, values: runner.Values) -> bool:
    return FIT in values and "fit" in notebook.paths and not values[notebook.name].get("fit")


def _folder_name(point: dict[str, Any]) -> str:
    """Readable, and with a checksum where some disk could not tell two values apart by it."""
    text = "-".join(f"{name}_{value}" for name, value in point.items())
    safe = re.sub(r"[^a-z0-9._-]+", "_", text.lower())[:80].rstrip(".")
    return text if safe == text else f"{safe}-{provenance.checksum(text)[:6]}"


def _run_all(notebooks: list[Notebook], plans: dict[Path, runner.Values]) -> dict[Path, dict[str, Record]]:
    kernels = Kernels()
    with ThreadPoolExecutor(cpu_count()) as pool:
        futures = {folder: pool.submit(_one, notebooks, values, folder, kernels) for folder, values in plans.items()}
        try:
            for future in tqdm(as_completed(futures.values()), total=len(plans), unit="run", leave=False, disable=None):
                future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            while wait([each for each in futures.values() if not each.cancelled()], timeout=0.05).not_done:
                kernels.stop()
    return {folder: future.result() for folder, future in futures.items()}


def _one(notebooks: list[Notebook], values: runner.Values, folder: Path, kernels: Kernels) -> dict[str, Record]:
    """How each notebook fared at one point. It is left as it is if all of them are current."""
    try:
        entries = record.finished(record.earlier(folder), folder.joinpath)
        current = all(_is_current(each, values[each.name], entries.get(each.name)) for each in notebooks)
        if not current or freshness.outdated(entries, folder.joinpath):
            job = runner.Run(notebooks, values, folder, kernels)
            job.publish()
            entries = job.attempts
    except InputError as error:  # its folder cannot be written
        return {each.name: {"status": "refused", "message": str(error)} for each in notebooks}
    unfitted = {"status": "left out", "message": "It would rest on another fit than this run's."}
    return {
        each.name: unfitted if _reads_the_fit(each, values) and entries[FIT]["status"] != "ok" else entries[each.name]
        for each in notebooks
    }


def _is_current(notebook: Notebook, given: dict[str, Any], entry: Record | None) -> bool:
    if not entry:
        return False
    now = record.causes(notebook, given) | {"checksums": record.checksums(notebook, given)}
    read = entry.get("read", {}).get(FIT) if entry.get("reads") == "fit" else None
    elsewhere = read and read["folder"] != FIT and provenance.of_fit(read["folder"])["checksum"] != read["checksum"]
    return not elsewhere and all(entry.get(cause) == value for cause, value in now.items())
