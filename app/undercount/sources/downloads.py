"""The outside files listed in `data/registry.csv`: where they live, whether they are whole, and how to get them."""

import csv
import hashlib
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pooch
import requests
from tqdm import tqdm

from undercount.common.errors import InputError
from undercount.common.text import several
from undercount.sources import fetching
from undercount.sources.bundled import DATA


class Entry(NamedTuple):
    path: str
    sha256: str
    url: str


@cache
def registry() -> dict[str, Entry]:
    with (DATA / "registry.csv").open(encoding="utf-8") as file:
        return {row["path"]: Entry(**row) for row in csv.DictReader(file)}


def folder() -> Path:
    return Path(os.environ.get("UNDERCOUNT_DATA") or pooch.os_cache("undercount")).expanduser()


def _fault(entry: Entry) -> str:
    path = folder() / entry.path
    if not path.is_file():
        return "is missing"
    return "" if pooch.file_hash(str(path)) == entry.sha256 else "does not match its checksum"


def missing(*prefixes: str) -> str:
    """Why the files under these paths cannot be used, with the remedy; empty when all are whole."""
    faults = [(path, fault) for path, e in registry().items() if path.startswith(prefixes) and (fault := _fault(e))]
    if not faults:
        return ""
    more = f" ({several(len(faults) - 1, 'more file')} too)" if len(faults) > 1 else ""
    return "The download {} {}".format(*faults[0]) + f"{more}. Run `undercount data`, or set UNDERCOUNT_DATA to a copy."


def local(path: str) -> Path:
    """A downloaded file, checked against the registry."""
    if problem := missing(path):
        raise InputError(problem)
    return folder() / path


def fetch(entries: list[Entry]) -> int:
    """Download what is missing and return how many files that was. A file that is already there is never replaced."""
    faults = {entry: fault for entry in entries if (fault := _fault(entry))}
    wanted = [entry for entry in faults if not (folder() / entry.path).exists()]
    problems = [f"{entry.path} {faults[entry]}: move it away and run again" for entry in faults if entry not in wanted]
    by_hand = f"By hand: save each url of {DATA / 'registry.csv'} at its path under {folder()}."
    if wanted and os.environ.get("UNDERCOUNT_OFFLINE", "0") not in ("", "0"):
        absent = several(len(wanted), "file is", "files are")
        raise InputError(f"{absent} missing and UNDERCOUNT_OFFLINE forbids the network. {by_hand}")
    with requests.Session() as session:
        for entry in tqdm(wanted, desc="Downloading", unit="file", disable=not wanted):
            try:
                _save(entry, fetching.get(session, entry.url))
            except fetching.Failure as failure:
                problems.insert(0 if failure.everywhere else len(problems), f"{entry.path} {failure}")
                if failure.everywhere:
                    break
    if problems:
        more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
        done = sum(not _fault(entry) for entry in entries)
        raise InputError(
            f"{'; '.join(problems[:3])}{more}. {done} of {len(entries)} files are here, and running `undercount data` "
            f"again resumes with the rest. {by_hand}"
        )
    return len(wanted)


def _save(entry: Entry, content: bytes) -> None:
    """Whole or not at all, and as readable as any other new file."""
    if hashlib.sha256(content).hexdigest() != entry.sha256:
        raise fetching.Failure("arrived with the wrong checksum")
    target = folder() / entry.path
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Set UNDERCOUNT_DATA to a writable folder."
        ) from None
