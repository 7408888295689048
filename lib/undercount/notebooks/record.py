"""`run.json`: what ran, with which versions, parameters and inputs, and which files it wrote."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pooch

from undercount.errors import InputError
from undercount.inputs import downloads
from undercount.inputs.bundled import DATA, REFERENCE, ROOT
from undercount.notebooks.catalogue import Notebook

FORMAT = 1
Record = dict[str, Any]  # one notebook's entry


def earlier(out: Path) -> dict[str, Record]:
    """The entries that earlier runs left in `out`."""
    try:
        content = json.loads((out / "run.json").read_text(encoding="utf-8"))
        return content["notebooks"] if "undercount" in content["versions"] else {}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def foreign(out: Path, entries: dict[str, Record], notebooks: list[Notebook]) -> list[Path]:
    """Files that no run wrote, in the places where this run writes. One of the three top files is refused at once."""
    for name in () if entries else ("run.json", "claims.csv", "index.html"):
        if (out / name).exists():
            raise InputError(f"{out / name} was not written by undercount. Give another folder with --out.")
    ours = {out / name / file for name, entry in entries.items() for file in entry["written"]}
    return [path for n in notebooks for path in (out / n.name).glob("*") if path.is_file() and path not in ours]


def checksums(notebook: Notebook, values: dict[str, Any]) -> dict[str, str]:
    """SHA-256 of the downloads and of the user's files that a notebook reads."""
    found = {path: entry.sha256 for path, entry in downloads.registry().items() if path.startswith(notebook.downloads)}
    files = [values[name] for name, p in notebook.parameters.items() if p.allowed == "file" and values.get(name)]
    return found | {file: pooch.file_hash(file) for file in files}


def text(entries: dict[str, Record]) -> str:
    packages = ("undercount", "numpy", "scipy", "pandas", "matplotlib", "papermill")
    shipped = sorted([*DATA.rglob("*.csv"), *REFERENCE.rglob("*.csv")])
    content = {
        "format": FORMAT,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in packages},
        "seeds": {name: e["parameters"]["seed"] for name, e in entries.items() if "seed" in e["parameters"]},
        "checksums": {path.relative_to(ROOT).as_posix(): pooch.file_hash(str(path)) for path in shipped},
        "notebooks": entries,
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"
