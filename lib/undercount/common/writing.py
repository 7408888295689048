"""Writing results: whole or not at all, and never over a user's own files."""

import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from undercount.common.errors import InputError

STAGING = ".undercount-"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Seven significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    table.map(inert).rename(columns=inert).to_csv(path, index=False, float_format="%.7g", lineterminator="\n")


def _unwritable(out: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write into {out}: {error.strerror}. Give another folder with --out.")


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Wait until no other run writes into `out`, and clear away what killed runs left there.

    The lock is on the folder itself, so it leaves no file and ends with the process.
    Windows and some network disks have none.
    """
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = os.open(out, os.O_RDONLY) if os.name == "posix" else None
    except OSError as error:
        raise _unwritable(out, error) from None
    try:
        if folder is not None and _lock(folder, out):
            for stale in out.glob(f"{STAGING}*"):
                if re.fullmatch(rf"{re.escape(STAGING)}\w{{8}}", stale.name):
                    shutil.rmtree(stale, ignore_errors=True)
        yield
    finally:
        if folder is not None:
            os.close(folder)


def _lock(folder: int, out: Path) -> bool:
    import fcntl

    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print(f"Waiting for another run that writes into {out}.", flush=True)
        fcntl.flock(folder, fcntl.LOCK_EX)
    except OSError:
        return False
    return True


@contextmanager
def staged(out: Path, keep: Iterable[Path] = ()) -> Iterator[Path]:
    """A folder in a `locked` one, whose files move up if the block succeeds. It never replaces those in `keep`."""
    try:
        scratch = tempfile.TemporaryDirectory(prefix=STAGING, dir=out.resolve())
    except OSError as error:
        raise _unwritable(out, error) from None
    with scratch as name:
        yield Path(name)
        moves = {path: out / path.relative_to(name) for path in sorted(Path(name).rglob("*")) if path.is_file()}
        for target in moves.values():
            if target.is_dir() or target.parent.is_file() or (target.exists() and any(map(target.samefile, keep))):
                raise InputError(f"Writing {target} would replace a file of yours. Give another folder with --out.")
        with _uninterrupted():
            for path, target in moves.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(path, target)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def earlier_table(path: Path, empty: pd.DataFrame) -> bool:
    """Whether an earlier run left this table. It is then emptied, so that it is not taken for a result of this one."""
    return path.is_file() and path.read_bytes().startswith(f"{','.join(empty.columns)}\n".encode())
