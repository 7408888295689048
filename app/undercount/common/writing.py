"""Writing results: whole or not at all, and never over a user's own files."""

import errno
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import pandas as pd

from undercount.common import locking
from undercount.common.errors import InputError

STAGING = ".undercount-"
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Seven significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    table.map(inert).rename(columns=inert).to_csv(path, index=False, float_format="%.7g", lineterminator="\n")


def _unwritable(out: Path, error: OSError) -> InputError:
    remedy = "Free some space there, or give" if error.errno in _FULL else "Give"
    return InputError(f"Cannot write into {out}: {error.strerror}. {remedy} another folder with --out.")


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Wait until no other run writes into `out`, and clear away what killed runs left there."""
    with ExitStack() as stack:
        try:
            out.mkdir(parents=True, exist_ok=True)
            alone = stack.enter_context(locking.held(out))
        except OSError as error:
            raise _unwritable(out, error) from None
        for stale in out.glob(f"{STAGING}*") if alone else ():
            if re.fullmatch(rf"{re.escape(STAGING)}\w{{8}}", stale.name):
                shutil.rmtree(stale, ignore_errors=True)
        yield


@contextmanager
def staged(out: Path, keep: Iterable[Path] = (), obsolete: Iterable[Path] = ()) -> Iterator[Path]:
    """A folder in a `locked` one, whose files move up if the block succeeds. The `obsolete` files then go.

    It never replaces or removes those in `keep`.
    """
    with _scratch(out) as stage:
        try:
            yield stage
        except OSError as error:
            if error.errno in _FULL:
                raise _unwritable(out, error) from None
            raise
        moves = {path: out / path.relative_to(stage) for path in sorted(stage.rglob("*")) if path.is_file()}
        for target in moves.values():
            if target.is_dir() or target.parent.is_file() or (target.exists() and any(map(target.samefile, keep))):
                raise InputError(f"Writing {target} would replace a file of yours. Give another folder with --out.")
        with _scratch(out) as backups, _uninterrupted():
            _move_all(moves, backups)
            for path in obsolete:
                with suppress(OSError):
                    if not any(map(path.samefile, keep)):
                        path.unlink()


@contextmanager
def _scratch(out: Path) -> Iterator[Path]:
    try:
        folder = tempfile.TemporaryDirectory(prefix=STAGING, dir=out.resolve())
    except OSError as error:
        raise _unwritable(out, error) from None
    with folder as name:
        yield Path(name)


def _move_all(moves: dict[Path, Path], backups: Path) -> None:
    """If one file cannot move, as when a spreadsheet holds it open, put back those that did."""
    with ExitStack() as undo:
        for number, (path, target) in enumerate(moves.items()):
            backup = backups / str(number)
            try:
                for folder in reversed([each for each in target.parents if not each.exists()]):
                    folder.mkdir()
                    undo.callback(folder.rmdir)
                if target.exists():
                    _keep_copy(target, backup)
                os.replace(path, target)
            except OSError as error:
                raise InputError(
                    f"Cannot write {target}: {error.strerror}. The earlier results are unchanged. Close that file if "
                    "it is open, or give another folder with --out."
                ) from None
            undo.callback(partial(os.replace, backup, target) if backup.exists() else target.unlink)
        undo.pop_all()


def _keep_copy(path: Path, backup: Path) -> None:
    try:
        os.link(path, backup)
    except OSError:  # some disks have no links
        shutil.copy2(path, backup)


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
