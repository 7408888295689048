"""`undercount run`: execute notebooks side by side, then publish their results together."""

import json
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count
from tqdm import tqdm

from undercount import claims
from undercount.errors import InputError
from undercount.inputs import downloads
from undercount.inputs.bundled import printed_claims
from undercount.notebooks import parameters, record
from undercount.notebooks.catalogue import Notebook
from undercount.notebooks.kernels import Kernels, NotebookError
from undercount.notebooks.record import Record
from undercount.output import staged, write_csv
from undercount.site import render
from undercount.text import listing

FIT = "regional_fit"  # its folder goes to every notebook with a parameter `fit`


def assign(notebooks: list[Notebook], given: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Check the user's parameters, and give each to every notebook that declares it."""
    known = list(dict.fromkeys(name for notebook in notebooks for name in notebook.options))
    for name in given:
        if name not in known:
            raise parameters.unknown(name, known)
    for name in given:
        if len(having := [n.name for n in notebooks if name in n.options]) < len(notebooks):
            print(f"Parameter {name} is set in {listing(having)} only. The other notebooks do not have it.")
    return {n.name: {k: n.options[k].convert(v) for k, v in given.items() if k in n.options} for n in notebooks}


def run(notebooks: list[Notebook], given: dict[str, str], out: Path) -> tuple[dict[str, Record], pd.DataFrame]:
    """The entries of the notebooks asked for, and all claims. Results of other notebooks already in `out` stay."""
    values = assign(notebooks, given)
    entries = record.earlier(out)
    with staged(out, keep=record.foreign(out, entries, notebooks)) as stage:
        job = _Run(stage, out.resolve(), entries, values)
        with tqdm(total=len(notebooks), unit="notebook", leave=False, disable=None) as progress:
            job.execute([n for n in notebooks if "results" not in n.parameters], progress)
            ledger = job.collect_claims()
            job.execute([n for n in notebooks if "results" in n.parameters], progress)
        job.write_site(notebooks, ledger)
    return {name: entries[name] for name in values}, ledger


class _Run:
    def __init__(self, stage: Path, out: Path, entries: dict[str, Record], values: dict[str, dict[str, Any]]) -> None:
        self.stage, self.out, self.entries, self.values = stage, out, entries, values
        self.kernels = Kernels()
        self.futures: dict[str, Future[Record]] = {}

    def folder(self, name: str) -> Path:
        return (self.stage if name in self.values else self.out) / name

    def done(self) -> dict[str, Record]:
        """The entries whose results are there to be read, in the order of the notebooks' numbers."""
        entries = sorted(self.entries.items(), key=lambda item: item[1]["notebook"])
        return {
            name: e
            for name, e in entries
            if e["status"] == "ok" and all((self.folder(name) / file).is_file() for file in e["files"])
        }

    def execute(self, notebooks: list[Notebook], progress: tqdm) -> None:
        # The fit goes first, those that wait for it last, and the heavy ones with downloads in between.
        queue = sorted(notebooks, key=lambda n: (n.name != FIT, "fit" in n.parameters, not n.downloads))
        with ThreadPoolExecutor(min(cpu_count(), 4)) as pool:
            try:
                for notebook in queue:
                    self.futures[notebook.name] = pool.submit(self._one, notebook)
                names = {self.futures[notebook.name]: notebook.name for notebook in queue}
                for future in as_completed(names):
                    entry = self.entries[names[future]] = future.result()
                    detail = f"{entry['seconds']:.0f} s" if entry["status"] == "ok" else entry["message"]
                    progress.write(f"{entry['status']:8} {entry['notebook']:22} {detail}", file=sys.stdout)
                    progress.update()
            finally:
                while wait(self.futures.values(), timeout=0.05).not_done:
                    self.kernels.stop()

    def _one(self, notebook: Notebook) -> Record:
        values = self._supplied(notebook) | self.values[notebook.name]
        folder, started = self.folder(notebook.name), time.perf_counter()
        status, message = "ok", downloads.missing(*notebook.downloads)
        try:
            if message:
                status = "skipped"
            else:
                folder.mkdir()
                self.kernels.execute(notebook.path, folder / notebook.path.name, values)
        except (InputError, NotebookError) as error:
            status, message = "refused" if isinstance(error, InputError) else "failed", str(error)
        summary = folder / "summary.json"
        return {
            "notebook": notebook.path.stem,
            "question": notebook.question,
            "status": status,
            "message": message,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "seconds": round(time.perf_counter() - started, 1),
            "parameters": {name: p.default for name, p in notebook.options.items()} | self.values[notebook.name],
            "checksums": record.checksums(notebook, values) if status == "ok" else {},
            "summary": json.loads(summary.read_text(encoding="utf-8")) if summary.exists() else {},
            "files": [],
            "written": self.entries.get(notebook.name, {}).get("written", []),
        }

    def _supplied(self, notebook: Notebook) -> dict[str, str]:
        supplied = {"out": self.folder(notebook.name)}
        if len(self.values) > 1:
            supplied["results"] = self.stage
        if "fit" in notebook.parameters:
            fit = self.futures[FIT].result() if FIT in self.futures else self.done().get(FIT)
            if fit and fit["status"] == "ok" and fit["parameters"].get("regions") == "all":
                supplied["fit"] = self.folder(FIT)
        return {name: str(path) for name, path in supplied.items() if name in notebook.parameters}

    def collect_claims(self) -> pd.DataFrame:
        paths = [self.folder(name) / "claims.csv" for name in self.done()]
        rows = [row for path in paths if path.exists() for row in pd.read_csv(path).to_dict("records")]
        excuses = {name: entry["message"] for name, entry in self.entries.items() if entry["message"]}
        ledger = claims.ledger(printed_claims(), {row["id"]: row for row in rows}, excuses)
        write_csv(ledger, self.stage / "claims.csv")
        return ledger

    def write_site(self, notebooks: list[Notebook], ledger: pd.DataFrame) -> None:
        pages = {f"{e['notebook']}.ipynb": f"../{name}/{e['notebook']}.html" for name, e in self.done().items()}
        for notebook in notebooks:
            entry, path = self.entries[notebook.name], self.folder(notebook.name) / notebook.path.name
            if entry["status"] != "ok":  # keep only the notebook, to show where it stopped
                for file in path.parent.glob("*"):
                    file.rename(file.with_name("failed.ipynb")) if file == path else file.unlink()
            else:
                content = path.read_text(encoding="utf-8").replace(self.stage.as_posix(), self.out.as_posix())
                path.write_text(content, encoding="utf-8")
                page = render.notebook_page(path, notebook.question, pages)
                path.with_suffix(".html").write_text(page, encoding="utf-8")
                path.with_name("summary.json").unlink(missing_ok=True)
            entry["files"] = sorted(file.name for file in path.parent.glob("*"))
            entry["written"] = sorted({*entry["written"], *entry["files"]})
        absent = [entry for entry in self.entries.values() if entry["status"] != "ok"]
        (self.stage / "index.html").write_text(render.index_page(self.done(), absent, ledger), encoding="utf-8")
        (self.stage / "run.json").write_text(record.text(self.entries), encoding="utf-8")
