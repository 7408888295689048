"""`undercount run`: execute notebooks side by side, then publish their results together."""

import json
import re
import shutil
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count
from tqdm import tqdm

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.common.writing import locked, staged, write_csv
from undercount.display import SUMMARY, claims, parameters
from undercount.notebooks import record
from undercount.notebooks.catalogue import Notebook
from undercount.notebooks.kernels import Kernels, NotebookError
from undercount.notebooks.record import Record
from undercount.sources import downloads
from undercount.sources.bundled import printed_claims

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
    with locked(out):
        entries = record.earlier(out)
        with staged(out, keep=record.foreign(out, entries, notebooks)) as stage:
            job = _Run(stage, out.resolve(), entries, values)
            earlier_pages = list(job.done(stage=False))
            with tqdm(total=len(notebooks), unit="notebook", leave=False, disable=None) as progress:
                job.execute([n for n in notebooks if "results" not in n.parameters], progress)
                ledger = job.collect_claims()
                job.execute([n for n in notebooks if "results" in n.parameters], progress)
            for notebook in notebooks:
                job.tidy(notebook)
            job.write_site(notebooks, ledger, earlier_pages)
    return {name: entries[name] for name in values}, ledger


class _Run:
    def __init__(self, stage: Path, out: Path, entries: dict[str, Record], values: dict[str, dict[str, Any]]) -> None:
        self.stage, self.out, self.entries, self.values = stage, out, entries, values
        self.kernels = Kernels()
        self.futures: dict[str, Future[Record]] = {}

    def folder(self, name: str) -> Path:
        return (self.stage if name in self.values else self.out) / name

    def done(self, stage: bool = True) -> dict[str, Record]:
        """The entries whose results are there to be read, in the order of the notebooks' numbers.

        Without `stage`, as `out` had them before this run.
        """
        entries = sorted(self.entries.items(), key=lambda item: item[1]["notebook"])
        folder = self.folder if stage else self.out.joinpath
        return {
            name: e
            for name, e in entries
            if e["status"] == "ok" and all((folder(name) / f).is_file() for f in e["files"])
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
        if notebook.home:  # the user's paths are relative to where the command was given
            values |= {name: str(Path(values[name]).resolve()) for name in notebook.paths if values.get(name)}
        folder, started = self.folder(notebook.name), time.perf_counter()
        status, message = "ok", downloads.missing(*notebook.downloads)
        try:
            if message:
                status = "skipped"
            else:
                folder.mkdir()
                self.kernels.execute(notebook.path, folder / notebook.path.name, values, notebook.home)
        except (InputError, NotebookError) as error:
            status, message = "refused" if isinstance(error, InputError) else "failed", str(error)
        summary = folder / SUMMARY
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
        rows = [row for name in self.done() for row in claims.saved(self.folder(name) / "claims.csv")]
        excuses = {name: entry["message"] for name, entry in self.entries.items() if entry["message"]}
        ledger = claims.ledger(printed_claims(), {row["id"]: row for row in rows}, excuses)
        write_csv(ledger, self.stage / "claims.csv")
        return ledger

    def tidy(self, notebook: Notebook) -> None:
        """List a notebook's files, and put the final folder in place of the staging one in its text."""
        entry, folder = self.entries[notebook.name], self.folder(notebook.name)
        path, failed = folder / notebook.path.name, folder / "failed.ipynb"
        if path.exists():
            # However the rest of the path was escaped, the staging folder's own name is plain.
            text = path.read_text(encoding="utf-8")
            path.write_text(re.sub(rf"(/|\\+){re.escape(self.stage.name)}", "", text), encoding="utf-8")
        if entry["status"] == "ok":
            path.with_suffix(".html").touch()
            (folder / SUMMARY).unlink(missing_ok=True)
        elif path.exists():  # keep only the notebook, to show where it stopped
            content = path.read_bytes()
            shutil.rmtree(folder)
            folder.mkdir()
            failed.write_bytes(content)
        entry["files"] = sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
        entry["written"] = sorted({*entry["written"], *entry["files"]})

    def write_site(self, notebooks: list[Notebook], ledger: pd.DataFrame, earlier_pages: list[str]) -> None:
        """Pages of earlier runs are made again if the navigation has changed."""
        from undercount.notebooks.site import render

        done, homes = self.done(), {notebook.name: notebook.home for notebook in notebooks}
        for name, entry in done.items():
            if name in homes or list(done) != earlier_pages:
                page, source = (
                    self.stage / name / f"{entry['notebook']}.html",
                    self.folder(name) / f"{entry['notebook']}.ipynb",
                )
                try:
                    text = render.notebook_page(source, name, done, homes.get(name))
                except Exception as error:  # whatever a user's notebook holds, its results are kept
                    print(
                        f"The page of {entry['notebook']} could not be made ({error!r}). Its notebook and files "
                        "are kept."
                    )
                    continue
                page.parent.mkdir(exist_ok=True)
                page.write_text(text, encoding="utf-8")
        absent = [entry for entry in self.entries.values() if entry["status"] != "ok"]
        files = {
            "index.html": render.index_page(done, absent, claims.findings(ledger, printed_claims())),
            "claims.html": render.claims_page(done, ledger),
            "run.json": record.text(self.entries),
        }
        for name, text in files.items():
            (self.stage / name).write_text(text, encoding="utf-8")
