"""What a result was computed from, besides its parameters: the equations, the files, and another notebook's fit."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import undercount_equations
from undercount.sources.bundled import REFERENCE, as_shipped

RECORD = ".record.json"  # ends the name of the file in which a `Page` describes the files beside it
FIT = "regional_fit"  # the notebook whose folder the parameter `fit` names
READ = {"fit": ("detection_rates.csv", "totals.csv", "infected.csv"), "results": ("claims.csv",)}  # of those folders


def checksum(*parts: str | Path) -> str:
    """SHA-256 of texts, and of the contents of files."""
    return hashlib.sha256(b"".join(p.read_bytes() if isinstance(p, Path) else p.encode() for p in parts)).hexdigest()


def equations() -> dict[str, str]:
    """A checksum of each file of `lib/` as it is now, whatever its line ends."""
    top = Path(undercount_equations.__file__).parent
    files = [path for path in sorted(top.rglob("*.py")) if ".ipynb_checkpoints" not in path.parts and path.is_file()]
    return {path.relative_to(top).as_posix(): checksum(path.read_text("utf-8", "replace")) for path in files}


LOADED = equations()  # Python goes on using a module as it was first imported


def differing(some: dict[str, str], others: dict[str, str]) -> list[str]:
    """A file that only one of them has takes effect only through an edit to another."""
    return [name for name in some if others.get(name, some[name]) != some[name]]


def edited() -> list[str]:
    """The files of `lib/` that this Python runs in another form than we shipped."""
    return differing(LOADED, as_shipped()["equations"])


def is_ours(value: object) -> bool:
    """Whether it is one of our modules, functions or results."""
    home = getattr(value, "__module__", None) or getattr(value, "__name__", None)
    return isinstance(home, str) and home.startswith("undercount")


def files(name: str, value: object) -> list[Path]:
    """The existing files that a parameter's value names, or that are read from the folder that it names."""
    texts = [each for each in (value if isinstance(value, list | tuple) else [value]) if isinstance(each, str | Path)]
    paths = [Path(text, inside) for text in texts if text for inside in (*READ.get(name, ()), "")]
    return [path for path in paths if os.path.isfile(path)]


def state(name: str, value: object) -> str:
    """A text that changes when a parameter does, or a file that it names."""
    plain = isinstance(value, str | int | float | list | tuple | dict | Path | None)
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in files(name, value)]
    return repr((value if plain else id(value), stamps))


def among(path: Path, others: Iterable[Path]) -> bool:
    """By whatever name or link."""
    return path.exists() and any(map(path.samefile, others))


def read(path: Path) -> dict[str, Any]:
    """A record. One that is missing or damaged is empty."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def as_recorded(path: Path) -> bool | None:
    """Whether a file is still as a page wrote it. None if no record beside it names it."""
    noted = [read(record).get("files", {}).get(path.name) for record in path.parent.glob(f"*{RECORD}")]
    checksums = [each["checksum"] for each in noted if each]
    return path.is_file() and checksum(path) in checksums if checksums else None


def of_fit(folder: str | Path) -> dict[str, Any]:
    """A fit's checksum, its parameters, and in words those that were changed. No folder means the stored reference."""
    place = Path(folder or REFERENCE / FIT)
    found = checksum(*files("fit", place))
    noted = read(place / f"{FIT}{RECORD}").get("files", {})
    if all(noted.get(name, {}).get("checksum") == checksum(*files("", place / name)) for name in READ["fit"]):
        used = {name: value for name, value in noted["totals.csv"]["from"].items() if name.isidentifier()}
        return {"checksum": found, "parameters": used, "changed": noted["totals.csv"]["changed"]}
    # Earlier releases wrote no such record, but the runner's entry or plain papermill's summary.
    entry = read(place.resolve().parent / "run.json").get("notebooks", {}).get(place.resolve().name, {})
    summary = entry.get("summary") or read(place / ".undercount-summary.json")
    if summary and not noted:
        return {"checksum": found, "parameters": entry.get("parameters", {}), "changed": summary.get("changed", "")}
    stored = {FIT: "", f"{FIT}_authors": "estimator = authors (default ours)"}
    words = {checksum(*files("fit", REFERENCE / name)): changed for name, changed in stored.items()}
    return {"checksum": found, "parameters": {}, "changed": words.get(found, "settings that were not recorded")}
