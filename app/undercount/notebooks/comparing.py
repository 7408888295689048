"""The answers of several runs in one table: what `undercount compare` and `undercount sweep` give."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import listing
from undercount.common.writing import locked, staged, write_csv
from undercount.display import claims, provenance
from undercount.display.tables import notes_html, table_html
from undercount.notebooks import freshness, record
from undercount.notebooks.record import Record
from undercount.sources.bundled import as_shipped

VALUES = ["value", "value_low", "value_high"]
COLUMNS = ["notebook", "result", *VALUES, "unit"]


class Shown(NamedTuple):
    """One notebook of one run."""

    folder: Path
    name: str
    entry: Record
    settings: dict[str, Any]  # what sets it apart from the others

    @property
    def defaults(self) -> dict[str, Any]:
        """Ours, or else those that the user's notebook declared."""
        return self.entry.get("defaults", {}) | as_shipped()["defaults"].get(self.name, {})

    def changes(self) -> set[str]:
        """What makes it a what-if, in words."""
        usual, words = self.defaults, self.entry["summary"].get("changed", "")
        given = {name: value for name, value in self.entry["parameters"].items() if value != usual.get(name, value)}
        others = re.findall(r"edited equations \(.*?\)|a fit made with .*", words)
        return {*(f"{name} = {value}" for name, value in given.items()), *others}

    def results(self) -> pd.DataFrame | None:
        path = self.folder / self.name / "results.csv"
        header = path.read_bytes().partition(b"\n")[0].decode(errors="replace") if path.is_file() else ""
        if not {"result", "value"} <= set(header.strip().split(",")):
            return None
        table = pd.read_csv(path, dtype=str, keep_default_na=False).reindex(columns=COLUMNS[1:], fill_value="")
        table[VALUES] = table[VALUES].apply(pd.to_numeric, errors="coerce")
        return table.assign(published=table.result.map(self.entry["summary"].get("published", {})))

    def claims(self) -> pd.DataFrame:
        rows = pd.DataFrame(claims.saved(self.folder / self.name / "claims.csv"), columns=claims.COLUMNS)
        rows = rows.dropna(subset="ours").rename(columns=lambda name: name.replace("ours", "value"))
        return rows.assign(result=rows.id, unit="")[[*COLUMNS[1:], "published"]]


class Comparison:
    """`table` is `sweep.csv`, `failed` names the runs that gave no rows, and `changes` says which numbers differ."""

    def __init__(self, runs: list[Shown], varied: list[str], failed: Sequence[str] = ()) -> None:
        self.runs, self.failed, self.notes = runs, list(failed), list[str]()
        self.varied = {f"{name} (parameter)" if name in (*COLUMNS, "published") else name: name for name in varied}
        lacking = [run for run in runs if run.results() is None]
        by_claims = {run.name for run in lacking if len(run.claims())}
        if by_claims:
            self.notes.append(f"Compared by their claims, for want of a results.csv: {listing(sorted(by_claims), 99)}.")
        tables = []
        for run in runs:
            table = run.claims() if run.name in by_claims else run.results()
            if table is not None and len(table):
                settings = {column: [run.settings.get(name, "")] * len(table) for column, name in self.varied.items()}
                tables.append(table.assign(**settings, notebook=run.name))
        empty = pd.DataFrame(columns=[*self.varied, *COLUMNS, "published"])
        self.rows = pd.concat(tables or [empty], ignore_index=True)
        self.table = self.rows[[*self.varied, *COLUMNS]]
        self._counts = Counter(table.notebook.iloc[0] for table in tables)  # of the runs that gave rows
        if silent := sorted({run.name for run in lacking} - by_claims):
            self.notes.append(f"Not compared where a run has neither a results.csv nor claims: {listing(silent, 99)}.")
        for name in dict.fromkeys(run.name for run in runs):
            if shared := set.intersection(*(run.changes() for run in runs if run.name == name)):
                self.notes.append(f"Every run of {name} had {listing(sorted(shared), 99)}.")

    @property
    def compared(self) -> int:
        """How many results have something to be compared with."""
        return sum(self._counts[name] > 1 for name in self.rows.drop_duplicates(["notebook", "result"]).notebook)

    def moved(self) -> dict[tuple[str, str], pd.DataFrame]:
        """The rows of each result that is not the same in every run of its notebook."""
        return {
            key: rows
            for key, rows in self.rows.groupby(["notebook", "result"], sort=False)
            if len(rows[VALUES].drop_duplicates()) > 1 or len(rows) < self._counts[key[0]]
        }

    def settings(self) -> dict[Path, dict[str, str]]:
        """What sets each folder apart. Its notebooks may differ in that too, as in their versions."""
        found: dict[Path, dict[str, str]] = {run.folder: {} for run in self.runs}
        for folder, (column, name) in product(found, self.varied.items()):
            values = [str(run.settings[name]) for run in self.runs if run.folder == folder and name in run.settings]
            found[folder] |= {column: " or ".join(dict.fromkeys(values))} if values else {}
        return found

    @property
    def differences(self) -> list[str]:
        return [", ".join(map(" = ".join, each.items())) for each in self.settings().values()]

    @property
    def changes(self) -> list[str]:
        lines, label = [], next(iter(self.varied))
        for (notebook, result), rows in self.moved().items():
            digits = next((n for n in range(3, 7) if len(set(_texts(rows, n))) == len(set(_texts(rows, 7)))), 7)
            values = (f"{text} in {at}" for text, at in zip(_texts(rows, digits), rows[label], strict=True))
            lines.append(f"{notebook}, {result}: {'; '.join(values)}")
        return lines

    def save(self, out: Path) -> "Comparison":
        from undercount.notebooks.site import comparison

        with locked(out), staged(out) as stage:
            write_csv(self.table, stage / "sweep.csv")
            (stage / "index.html").write_text(comparison.page(self, out), encoding="utf-8")
        return self

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(index=False, na_rep=""), *self.notes, *self.failed])

    def _repr_html_(self) -> str:
        return table_html(self.table) + notes_html([*self.notes, *self.failed])


def _texts(rows: pd.DataFrame, digits: int) -> list[str]:
    def text(value: float, low: float, high: float) -> str:
        return f"{value:.{digits}g}" + ("" if pd.isna(low) else f" ({low:.{digits}g} to {high:.{digits}g})")

    return [text(*row).replace("nan", "none") for row in rows[VALUES].to_numpy(float)]


def check_free(out: Path) -> None:
    """Only the table and the page of an earlier comparison may be replaced."""
    if (out / "run.json").exists():
        raise InputError(f"{out} holds the results of a run. Give another folder with --out.")
    for name in ("index.html", "sweep.csv"):
        if (out / name).exists() and not record.is_our_page(out / "index.html"):
            raise InputError(f"{out / name} was not written by undercount. Give another folder with --out.")


def compare(folders: Sequence[str | Path], out: str | Path | None = None) -> Comparison:
    """Set the answers of results folders side by side, with a column for whatever differs between their records.

    Args:
        folders: Two or more that `undercount run` wrote, of any release.
        out: A folder for `sweep.csv` and `index.html`. Without it nothing is written.
    """
    paths = list(dict.fromkeys(map(Path, [folders] if isinstance(folders, str | Path) else folders)))
    if len(paths) < 2:
        raise InputError("Give two or more results folders to compare.")
    done = {path: record.finished(record.earlier(path), path.joinpath) for path in paths}
    for path, entries in done.items():
        if not entries:
            raise InputError(f"{path} holds no finished run. Give a folder that undercount run wrote.")
        freshness.complete(entries, path)
    labels = [path.resolve().name for path in paths]
    labels = labels if len(set(labels)) == len(paths) else list(map(str, paths))
    runs = [
        Shown(path, name, entry, {"run": label} | _causes(name, entry))
        for path, label in zip(paths, labels, strict=True)
        for name, entry in done[path].items()
        if sum(name in entries for entries in done.values()) > 1
    ]
    if not runs:
        raise InputError(f"{listing(paths)} have no notebook in common. Run the same one into each.")
    differing = []
    for run in runs:  # each keeps only what differs between the runs of its own notebook
        others = [other.settings for other in runs if other.name == run.name]
        differing.append({k: v for k, v in run.settings.items() if any(other.get(k, v) != v for other in others)})
    runs = [run._replace(settings=settings) for run, settings in zip(runs, differing, strict=True)]
    found = Comparison(runs, list(dict.fromkeys(key for settings in differing for key in settings)))
    for path, label in zip(paths, labels, strict=True):
        found.notes += [f"Out of date in {label}: {name}." for name in freshness.outdated(done[path], path.joinpath)]
        if alone := [name for name in done[path] if name not in {run.name for run in runs}]:
            found.notes.append(f"Left out, since only {label} has it: {listing(alone)}.")
    if out is not None:
        check_free(Path(out))
        found.save(Path(out))
    return found


def _causes(name: str, entry: Record) -> dict[str, Any]:
    """What an entry was computed from, with checksums cut short. A parameter that it lacked had its default."""
    found = as_shipped()["defaults"].get(name, {}) | entry["parameters"]
    found = {f"{key} (parameter)" if key == "run" else key: value for key, value in found.items()}
    if entry.get("reads") == "fit":
        fit = entry["read"][provenance.FIT]
        assumed = as_shipped()["defaults"][provenance.FIT] | fit["parameters"]
        found |= {f"fit's {key}": value for key, value in assumed.items()} | {"fit's tables": fit["checksum"][:8]}
    found |= {f"{package} version": number for package, number in entry["versions"].items()}
    found |= {key: entry[key][:8] for key in ("equations", "code") if key in entry}
    return found | {"inputs": provenance.checksum(*sorted(entry["checksums"].values()))[:8]}
