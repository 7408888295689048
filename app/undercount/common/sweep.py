"""Many independent tasks, on this machine's cores or on a Dask cluster, with the same numbers either way."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed, parallel_config
from tqdm.auto import tqdm

from undercount.common.errors import InputError

T = TypeVar("T")


def stream(seed: int, *names: object) -> np.random.Generator:
    """Random numbers that depend on the seed and the task's own names only, not on what else runs."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])


def sweep(
    task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], label: str, workers: int = 1, scheduler: str = ""
) -> list[T]:
    """`task(*each)` in order. `workers=0` uses every core; `scheduler` is the address of a Dask scheduler."""
    with _backend(scheduler):
        parallel = Parallel(-1 if scheduler else workers or -1, return_as="generator_unordered")
        results = parallel(delayed(_numbered)(at, task, each) for at, each in enumerate(arguments))
        done = dict(iter(tqdm(results, label, len(arguments), leave=False, delay=0.5, disable=not label)))
    return [done[at] for at in range(len(arguments))]


def _numbered(at: int, task: Callable[..., T], arguments: tuple[Any, ...]) -> tuple[int, T]:
    return at, task(*arguments)


@contextmanager
def _backend(scheduler: str) -> Iterator[None]:
    if not scheduler:
        yield
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError:
        raise InputError('A scheduler needs the Dask extra: run pip install ".[dask]" in the project.') from None
    except (OSError, ValueError):
        raise InputError(
            f"Parameter scheduler: no Dask scheduler answers at {scheduler!r}. Start one, or leave it empty."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=5)
        except TimeoutError:
            raise InputError(
                f"Parameter scheduler: the cluster at {scheduler!r} has no worker. Start one, or leave it empty."
            ) from None
        with parallel_config(backend="dask"):
            yield
