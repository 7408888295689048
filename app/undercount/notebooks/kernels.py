"""Executing a notebook with papermill, in this interpreter, in a kernel that can be stopped from outside."""

import logging
import os
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbclient.util import run_sync

from undercount.common.errors import InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class NotebookError(RuntimeError):
    """A cell raised, or the kernel died. The message names the cell."""


def _cell(count: int, source: str) -> str:
    first_line = source.strip().partition("\n")[0]
    return f"cell In [{count}] (`{first_line}`)"


def _short_temporary() -> str:
    """The path of a socket may have only about 100 bytes."""
    folder = tempfile.gettempdir()
    return "/tmp" if os.name == "posix" and len(os.fsencode(folder)) > 60 else folder


class _OwnKernel(AsyncKernelManager):
    """With no folder of kernels to search, `python3` can only mean the running interpreter."""

    def __init__(self, sockets: str, home: Path | None) -> None:
        self._home = home
        # Socket files, unlike ports, cannot be taken by another run between choosing and binding them.
        where = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" else {}
        super().__init__(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **where)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        options |= {"cwd": str(self._home)} if self._home else {}
        await super().start_kernel(**options, env=_ONE_THREAD | dict(os.environ), stderr=subprocess.DEVNULL)

    def kill(self) -> None:
        """The kernel leads a process group, which holds its workers too."""
        process = getattr(self.provisioner, "process", None)
        if process and process.poll() is None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()


class Kernels:
    """The kernels of one run. `execute` may be called from several threads."""

    def __init__(self) -> None:
        self._running: list[_OwnKernel] = []
        self.stopped = False
        logging.getLogger("papermill").setLevel(logging.CRITICAL)

    def stop(self) -> None:
        self.stopped = True
        for kernel in list(self._running):
            kernel.kill()

    def execute(self, source: Path, target: Path, values: dict[str, Any], home: Path | None = None) -> None:
        """`home` is the folder that the notebook runs in, if not the current one."""
        if self.stopped:
            raise NotebookError("was not started")
        with tempfile.TemporaryDirectory(prefix="undercount-", dir=_short_temporary()) as sockets:
            kernel = _OwnKernel(sockets, home)
            started: list[str] = []
            self._running.append(kernel)
            try:
                papermill.execute_notebook(
                    *(str(path).replace("{", "{{").replace("}", "}}") for path in (source, target)),  # it formats them
                    values,
                    kernel_name="python3",
                    km=kernel,
                    progress_bar=False,
                    on_cell_execute=lambda cell, **_: started.append(cell.source),
                    request_save_on_cell_execute=False,
                )
            except papermill.PapermillExecutionError as error:
                message = error.evalue.strip().partition("\n")[0]
                if error.ename == "InputError":
                    raise InputError(message) from None
                raise NotebookError(
                    f"{_cell(error.exec_count, error.source)} raised {error.ename}: {message}"
                ) from None
            except DeadKernelError:
                raise NotebookError(f"the kernel died in {_cell(len(started), started[-1])}") from None
            finally:
                if kernel.has_kernel:
                    run_sync(kernel.shutdown_kernel)(now=True)
                self._running.remove(kernel)
