"""The outside files listed in `data/registry.csv`: where they live, whether they are whole, and how to get them."""

import csv
import os
import threading
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pooch
import requests
from tqdm import tqdm

from undercount.errors import InputError
from undercount.inputs.bundled import DATA

PATIENCE = 6  # seconds to wait for a server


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
    more = f" ({len(faults) - 1} more files too)" if len(faults) > 1 else ""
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
        raise InputError(f"{len(wanted)} files are missing and UNDERCOUNT_OFFLINE forbids the network. {by_hand}")
    if wanted and not _answers(wanted[0].url):
        raise InputError(f"No network: {wanted[0].url} does not answer. {by_hand}")
    pooch.get_logger().setLevel("WARNING")
    for entry in tqdm(wanted, desc="Downloading", unit="file", disable=not wanted):
        target = folder() / entry.path
        try:
            pooch.retrieve(
                entry.url, entry.sha256, target.name, target.parent, downloader=pooch.HTTPDownloader(timeout=PATIENCE)
            )
        except ValueError:
            problems.append(f"{entry.path} arrived with the wrong checksum")
        except requests.HTTPError as error:
            problems.append(f"{entry.path} was refused with HTTP {getattr(error.response, 'status_code', '')}")
        except requests.RequestException:
            problems.append(f"{entry.path} was cut off")
            if not _answers(entry.url):
                break
        except OSError as error:
            raise InputError(
                f"Cannot write {target}: {error.strerror}. Set UNDERCOUNT_DATA to a writable folder."
            ) from None
    if problems:
        more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
        raise InputError(f"{'; '.join(problems[:3])}{more}. {by_hand}")
    return len(wanted)


def _answers(url: str) -> bool:
    """Ask from a thread that can be abandoned: a timeout covers neither a name lookup nor a host's many addresses."""
    answer: Future[bool] = Future()

    def ask() -> None:
        try:
            requests.head(url, timeout=PATIENCE)
        except requests.RequestException:
            answer.set_result(False)
        else:
            answer.set_result(True)

    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(PATIENCE)
    return answer.done() and answer.result()
