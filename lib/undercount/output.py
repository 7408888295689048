"""Writing results: whole or not at all, and never over a user's own files."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from undercount.errors import InputError


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Seven significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    table.map(inert).rename(columns=inert).to_csv(path, index=False, float_format="%.7g", lineterminator="\n")


@contextmanager
def staged(out: Path, keep: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `out` if the block succeeds. Files in `keep` are never replaced."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".undercount-", dir=out.resolve())
    except OSError as error:
        raise InputError(f"Cannot write into {out}: {error.strerror}. Give another folder with --out.") from None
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
