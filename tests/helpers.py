import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import nbformat
import pytest

from undercount import cli

ROOT = Path(__file__).parents[1]


def undercount(*arguments, cwd=None, **environment):
    """Run the command as a user would."""
    line = [sys.executable, "-m", "undercount", *map(str, arguments)]
    return subprocess.run(
        line, capture_output=True, text=True, cwd=cwd, env=os.environ | {k: str(v) for k, v in environment.items()}
    )


def in_process(*arguments):
    """The same without a new Python, whose imports take seconds. For tests that are not about the process."""
    line, out, errors, code = ["undercount", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", line), patch("signal.signal"), redirect_stdout(out), redirect_stderr(errors):
        try:
            cli.main()
        except SystemExit as leaving:
            code = leaving.code
    return subprocess.CompletedProcess(line, code, out.getvalue(), errors.getvalue())


def assert_refused(result, *words):
    assert result.returncode == 2, result.stderr
    assert len(result.stderr.splitlines()) == 1, result.stderr
    assert all(word in result.stderr for word in words), result.stderr


def sample(name):
    path = Path(os.environ.get("UNDERCOUNT_SAMPLES", "")) / name
    if not path.is_file():
        pytest.skip("UNDERCOUNT_SAMPLES does not name the folder of outside samples")
    return path


def write_notebook(path, *sources):
    cells = [nbformat.v4.new_markdown_cell("# A question?"), *map(nbformat.v4.new_code_cell, sources)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def with_parameters(path, declared, *sources):
    notebook = nbformat.read(write_notebook(path, declared, *sources), 4)
    notebook.cells[1].metadata.tags = ["parameters"]
    nbformat.write(notebook, path)
    return path
