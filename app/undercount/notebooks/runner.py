"""`undercount run`: execute notebooks side by side, then publish their results together."""

import shutil
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count
from tqdm import tqdm

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.common.writing import locked, staged, write_csv
from undercount.display import claims, parameters, provenance
from undercount.display.provenance import FIT, RECORD
from undercount.notebooks import freshness, publishing, record
from undercount.notebooks.catalogue import Notebook
from undercount.notebooks.kernels import Kernels, NotebookError
from undercount.notebooks.record import Record
from undercount.sources import downloads
from undercount.sources.bundled import printed_claims

Values = dict[str, dict[str, Any]]  # the parameters that the user gave, by notebook


def check_names(notebooks: list[Notebook], given: list[str]) -> None:
    known = list(dict.fromkeys(name for notebook in notebooks for name in notebook.options))
    for name in given:
        if name not in known:
            raise parameters.unknown(name, known)
    for name in given:
        if len(having := [n.name for n in notebooks if name in n.options]) < len(notebooks):
            print(f"Parameter {name} is set in {listing(having)} only. The other notebooks do not have it.")


def assign(notebooks: list[Notebook], given: dict[str, Any]) -> Values:
    """Check the user's values, and give each to every notebook that declares it."""
    return {n.name: {k: n.options[k].convert(v) for k, v in given.items() if k in n.options} for n in notebooks}


def run(notebooks: list[Notebook], given: dict[str, str], out: Path) -> tuple[dict[str, Record], pd.DataFrame]:
    """How each of these notebooks fared, and all claims. Results of other notebooks already in `out` stay."""
    check_names(notebooks, list(given))
    job = Run(notebooks, assign(notebooks, given), out)
    ledger = job.publish()
    for why, command in job.notices.values():
        print(f"out of date: {why} Renew it with: {command}")
    return job.attempts, ledger


class Run:
    stage: Path

    def __init__(self, notebooks: list[Notebook], values: Values, out: Path, kernels: Kernels | None = None) -> None:
        """A run that shares its `kernels` is one of many: it prints nothing, and executes one notebook at a time."""
        self.notebooks, self.values, self.out = notebooks, values, out
        self.kernels, self.alone = kernels or Kernels(), kernels is None
        self.futures: dict[str, Future[Record]] = {}
        self.entries: dict[str, Record] = {}
        self.attempts: dict[str, Record] = {}  # of this run; one that did not finish leaves an earlier entry in place
        self.notices: dict[str, tuple[str, str]] = {}

    def publish(self) -> pd.DataFrame:
        """Run the notebooks, write the site, and return all claims."""
        from undercount.notebooks.site import render

        with locked(self.out):
            self.entries = record.earlier(self.out)
            self.earlier = self.done()
            freshness.complete(self.earlier, self.out)
            shown = render.surroundings(self.earlier, freshness.notices(self.earlier, self.folder, self.out))
            inputs = [file for notebook in self.notebooks for file in self._inputs(notebook)]
            keep, obsolete = record.foreign(self.out, self.entries, self.notebooks) + inputs, list[Path]()
            with staged(self.out, keep, obsolete) as self.stage:
                with tqdm(self.notebooks, unit="notebook", leave=False, disable=None if self.alone else True) as bar:
                    self._execute([n for n in self.notebooks if "results" not in n.parameters], bar)
                    ledger = self._collect_claims()
                    self._execute([n for n in self.notebooks if "results" in n.parameters], bar)
                for notebook in self.notebooks:
                    obsolete += self._tidy(notebook)
                self.notices = freshness.notices(self.done(), self.folder, self.out)
                self._write_site(ledger, shown)
        return ledger

    def folder(self, name: str) -> Path:
        """Where a notebook's latest results are."""
        return (self.stage if self.attempts.get(name, {}).get("status") == "ok" else self.out.resolve()) / name

    def done(self) -> dict[str, Record]:
        return record.finished(self.entries, self.folder)

    def _execute(self, notebooks: list[Notebook], progress: tqdm) -> None:
        # The fit goes first, those that wait for it last, and the heavy ones with downloads in between.
        queue = sorted(notebooks, key=lambda n: (n.name != FIT, "fit" in n.parameters, not n.downloads))
        with ThreadPoolExecutor(min(cpu_count(), 4) if self.alone else 1) as pool:
            try:
                for notebook in queue:
                    self.futures[notebook.name] = pool.submit(self._one, notebook)
                names = {self.futures[notebook.name]: notebook.name for notebook in queue}
                for future in as_completed(names):
                    entry = future.result()
                    if self.kernels.stopped:  # by another thread, which had the interruption
                        raise KeyboardInterrupt
                    detail = self._enter(names[future], entry)
                    if self.alone:
                        progress.write(f"{entry['status']:8} {entry['notebook']:22} {detail}", file=sys.stdout)
                    progress.update()
            finally:
                while wait(self.futures.values(), timeout=0.05).not_done:
                    self.kernels.stop()

    def _enter(self, name: str, entry: Record) -> str:
        """Take in a notebook's outcome, and give its details for the console."""
        entry["written"] = self.entries.get(name, {}).get("written", [])
        self.attempts[name] = entry
        if entry["status"] != "ok" and name in self.earlier:
            self.entries[name]["attempt"] = {key: entry[key] for key in ("status", "message", "finished")}
            return f"{entry['message']} Its earlier result stays."
        self.entries[name] = entry
        return entry["message"] or f"{entry['seconds']:.0f} s"

    def _inputs(self, notebook: Notebook) -> list[Path]:
        """The files that its parameters name in its own folder of results."""
        named = list(record.named_files(notebook, self.values[notebook.name]).values())
        return [path for path in (self.out / notebook.name).rglob("*") if provenance.among(path, named)]

    def _one(self, notebook: Notebook) -> Record:
        values = self._supplied(notebook) | self.values[notebook.name]
        if notebook.home:  # the user's paths are relative to where the command was given
            values |= {name: str(Path(values[name]).resolve()) for name in notebook.paths if values.get(name)}
        folder, started = self.stage / notebook.name, time.perf_counter()
        status, message = "ok", downloads.missing(*notebook.downloads)
        try:
            if message:
                status = "skipped"
            else:
                folder.mkdir()
                self.kernels.execute(notebook.path, folder / notebook.path.name, values, notebook.home)
        except (InputError, NotebookError) as error:
            status, message = "refused" if isinstance(error, InputError) else "failed", str(error)
        entry = record.entry(notebook, self.values[notebook.name], status, message, time.perf_counter() - started)
        if status == "ok":
            summaries = [provenance.read(path).get("summary", {}) for path in sorted(folder.glob(f"*{RECORD}"))]
            entry["summary"] = {key: value for summary in summaries for key, value in summary.items()}
            entry |= {
                "checksums": record.checksums(notebook, self.values[notebook.name]),
                **self._read(notebook, values),
            }
        return entry

    def _read(self, notebook: Notebook, values: dict[str, Any]) -> Record:
        if values.get("results"):
            others = {name: entry for name, entry in self.done().items() if name != notebook.name}
            return {"reads": "results", "read": freshness.gathered(others, self.folder)}
        if "fit" in notebook.paths:
            folder = values.get("fit", notebook.parameters["fit"].default)
            return {"reads": "fit", "read": freshness.fit(folder, self.out, self.stage)}
        return {"read": {}}

    def _supplied(self, notebook: Notebook) -> dict[str, str]:
        supplied = {"out": self.stage / notebook.name}
        if len(self.values) > 1 or set(self.earlier) - {notebook.name}:
            supplied["results"] = self.stage
        if "fit" in notebook.parameters:
            fit, folder = self.earlier.get(FIT), self.out.resolve() / FIT
            if FIT in self.futures and self.futures[FIT].result()["status"] == "ok":
                fit, folder = self.futures[FIT].result(), self.stage / FIT
            if fit and fit["parameters"].get("regions") == "all":
                supplied["fit"] = folder
        return {name: str(path) for name, path in supplied.items() if name in notebook.parameters}

    def _collect_claims(self) -> pd.DataFrame:
        rows = [row for name in self.done() for row in claims.saved(self.folder(name) / "claims.csv")]
        excuses = {name: entry["message"] for name, entry in self.entries.items() if entry["message"]}
        ledger = claims.ledger(printed_claims(), {row["id"]: row for row in rows}, excuses)
        write_csv(ledger, self.stage / "claims.csv")
        return ledger

    def _tidy(self, notebook: Notebook) -> list[Path]:
        """List a notebook's files, and return those of earlier runs that it has not written again."""
        entry, folder = self.entries[notebook.name], self.stage / notebook.name
        path, finished = folder / notebook.path.name, self.attempts[notebook.name]["status"] == "ok"
        for each in (*filter(Path.exists, [path]), *folder.glob(f"*{RECORD}")):
            publishing.clean(each, self.stage, *self._places())
        if finished:
            path.with_suffix(".html").touch()
        elif path.exists():  # keep only the notebook, to show where it stopped
            content = path.read_bytes()
            shutil.rmtree(folder)
            folder.mkdir()
            (folder / "failed.ipynb").write_bytes(content)
        files = sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
        obsolete = set(entry["written"]) - set(files) if finished else set()
        entry["files"] = files if entry is self.attempts[notebook.name] else entry["files"]
        entry["written"] = sorted({*entry["written"], *files} - obsolete)
        paths = [self.out / notebook.name / name for name in obsolete]
        return [path for path in paths if provenance.as_recorded(path) is not False]  # or the user has changed it

    def _places(self) -> list[Path]:
        """The absolute paths that the user gave, in this run or an earlier one."""
        given = [value for e in self.entries.values() for value in (e.get("source"), *e["parameters"].values())]
        return [Path(value) for value in given if isinstance(value, str) and Path(value).is_absolute()]

    def _write_site(self, ledger: pd.DataFrame, shown: dict[str, object]) -> None:
        """Pages of earlier runs are made again if their navigation or their notices have changed."""
        from undercount.notebooks.site import render

        done, homes = self.done(), {notebook.name: notebook.home for notebook in self.notebooks}
        around = render.surroundings(done, self.notices)
        unfinished = [e | e.get("attempt", {}) for e in self.entries.values() if e["status"] != "ok" or "attempt" in e]
        pages = {
            "index.html": render.index_page(done, unfinished, claims.findings(ledger, printed_claims()), self.notices),
            "claims.html": render.claims_page(done, ledger, self.notices),
        }
        for name, entry in done.items():
            if entry is self.attempts.get(name) or around[name] != shown.get(name):
                source = self.folder(name) / f"{entry['notebook']}.ipynb"
                try:
                    text = render.notebook_page(source, name, done, homes.get(name), self.notices)
                    pages[f"{name}/{entry['notebook']}.html"] = text
                except Exception as error:  # whatever a user's notebook holds, its results are kept
                    print(
                        f"The page of {entry['notebook']} could not be made ({error!r}). Its notebook and files "
                        "are kept."
                    )
        for name, text in pages.items():
            (self.stage / name).parent.mkdir(exist_ok=True)
            (self.stage / name).write_text(publishing.without_paths(text, self.out, *self._places()), encoding="utf-8")
        (self.stage / "run.json").write_text(record.text(self.entries), encoding="utf-8")
