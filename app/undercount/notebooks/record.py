"""`run.json`: what ran, with which versions, parameters and inputs, and which files it wrote."""

import json
import os
import platform
import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pooch

from undercount.common.errors import InputError
from undercount.display import provenance
from undercount.notebooks.catalogue import Notebook
from undercount.sources import downloads
from undercount.sources.bundled import DATA, REFERENCE, ROOT

FORMAT = 1
Record = dict[str, Any]  # one notebook's entry


def earlier(out: Path) -> dict[str, Record]:
    """The entries that earlier runs left in `out`. Of a file that was cut off, those that are whole."""
    path = out / "run.json"
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    try:
        content = json.loads(text)
        if "undercount" not in content["versions"]:
            return {}
        if content["format"] != FORMAT:
            raise InputError(
                f"{path} has format {content['format']}, from a later release. Upgrade undercount, or give "
                "another --out."
            )
        return {name: {"versions": content["versions"]} | e for name, e in dict(content["notebooks"]).items()}
    except json.JSONDecodeError:
        return _salvaged(text) if _cut_off(out) else {}
    except (LookupError, TypeError):
        return {}


def finished(entries: dict[str, Record], place: Callable[[str], Path]) -> dict[str, Record]:
    """Those whose results are there to be read, in the order of the notebooks' numbers."""
    return {
        name: entry
        for name, entry in sorted(entries.items(), key=lambda item: item[1]["notebook"])
        if entry["status"] == "ok" and all((place(name) / file).is_file() for file in entry["files"])
    }


@cache
def _versions() -> dict[str, str]:
    packages = ("undercount", "numpy", "scipy", "pandas", "matplotlib", "papermill")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def causes(notebook: Notebook, given: dict[str, Any]) -> Record:
    """What an entry would be computed from now, apart from the files that it reads."""
    return {
        "parameters": {name: p.default for name, p in notebook.options.items()} | given,
        "versions": _versions(),
        "equations": provenance.checksum(*provenance.equations().values()),
        "code": notebook.code,
    }


def entry(notebook: Notebook, given: dict[str, Any], status: str, message: str, seconds: float) -> Record:
    """Without its results."""
    own = {"source": str(notebook.path), "defaults": causes(notebook, {})["parameters"]}
    return {
        "notebook": notebook.path.stem,
        "question": notebook.question,
        "status": status,
        "message": message,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "seconds": round(seconds, 1),
        **(own if notebook.home else {}),
        "given": given,
        **causes(notebook, given),
        "checksums": {},
        "summary": {},
        "files": [],
    }


def is_our_page(path: Path) -> bool:
    return path.is_file() and b'<meta name="generator" content="undercount">' in path.read_bytes()[:1000]


def _cut_off(out: Path) -> bool:
    """Whether `run.json` is the beginning of one of ours, or is gone from a folder whose index is ours."""
    path, opening = out / "run.json", f'{{\n "format": {FORMAT},\n "versions"'
    text = path.read_text(encoding="utf-8", errors="replace").strip("\0") if path.is_file() else ""
    return opening.startswith(text[: len(opening)]) and is_our_page(out / "index.html") and not text.endswith("\n}\n")


def _salvaged(text: str) -> dict[str, Record]:
    entries = {}
    for found in re.finditer(
        r'^  "([^"]+)": (\{.*?^  \})', text.partition('\n "notebooks"')[2], re.MULTILINE | re.DOTALL
    ):
        entries[found[1]] = json.loads(found[2])
    print(f"run.json was cut off. {len(entries)} of its entries were recovered; run the other notebooks again.")
    return entries


def foreign(out: Path, entries: dict[str, Record], notebooks: list[Notebook]) -> list[Path]:
    """Files that no run wrote, in the places where this run writes. One of the top files is refused at once."""
    cut_off = _cut_off(out)
    for name in ("claims.html", *(() if entries or cut_off else ("run.json", "claims.csv", "index.html"))):
        if (out / name).exists() and not (name == "claims.html" and is_our_page(out / name)):
            raise InputError(f"{out / name} was not written by undercount. Give another folder with --out.")
    ours = {out / name / file for name, entry in entries.items() for file in entry["written"]}
    # Where the list of files is lost, a folder that holds our page was ours.
    known = [n for n in notebooks if n.name in entries or not is_our_page(out / n.name / f"{n.path.stem}.html")]
    return [path for n in known for path in (out / n.name).rglob("*") if path.is_file() and path not in ours]


def checksums(notebook: Notebook, values: dict[str, Any]) -> dict[str, str]:
    """SHA-256 of the downloads and of the user's files that a notebook reads, given these `values`."""
    read = (*notebook.downloads, *(folder for folder in notebook.optional if not downloads.missing(folder)))
    found = {path: entry.sha256 for path, entry in downloads.registry().items() if path.startswith(read)}
    return found | {name: pooch.file_hash(str(file)) for name, file in named_files(notebook, values).items()}


def named_files(notebook: Notebook, values: dict[str, Any]) -> dict[str, Path]:
    """By the text that names them. Only the user's value of a `[file]` is relative to where the command was given."""
    found = {}
    for name, value in causes(notebook, values)["parameters"].items():
        start = Path() if name in values and name in notebook.paths else notebook.home or Path()
        if isinstance(value, str) and value and os.path.isfile(start / value):
            found[value] = start / value
    return found


def text(entries: dict[str, Record]) -> str:
    shipped = sorted([*DATA.rglob("*.csv"), *REFERENCE.rglob("*.csv")])
    content = {
        "format": FORMAT,
        "versions": _versions(),
        "seeds": {name: e["parameters"]["seed"] for name, e in entries.items() if "seed" in e["parameters"]},
        "checksums": {path.relative_to(ROOT).as_posix(): pooch.file_hash(str(path)) for path in shipped},
        "notebooks": entries,
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"
