"""One run at a time in a folder of results. A lock ends with its process, and leaves no file."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def held(folder: Path) -> Iterator[bool]:
    """Wait for the folder's lock. It gives False on a disk that has no locks, as some network disks do."""
    if sys.platform == "win32":  # it locks only files, and deletes this one when the last run closes it
        handle, attempt = os.open(folder / ".undercount.lock", os.O_RDWR | os.O_CREAT | os.O_TEMPORARY), _on_windows
    else:
        handle, attempt = os.open(folder, os.O_RDONLY), _on_posix
    try:
        waited = False
        while (fault := attempt(handle)) in (errno.EAGAIN, errno.EACCES):
            if not waited:
                print(f"Waiting for another run that writes into {folder}.", flush=True)
            waited = True
            time.sleep(0.1)
        yield not fault
    finally:
        os.close(handle)


def _on_posix(handle: int) -> int | None:
    """The number of the error, if the lock was not taken."""
    import fcntl

    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno
    return None


def _on_windows(handle: int) -> int | None:
    import msvcrt

    try:
        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)  # type: ignore[attr-defined]
    except OSError as error:
        return error.errno
    return None
