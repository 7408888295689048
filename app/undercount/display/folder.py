"""The files that a `Page` writes into `out`, and their record."""

import json
from collections.abc import Callable, Set
from importlib.metadata import version
from pathlib import Path
from typing import Any

from undercount.common.errors import InputError
from undercount.display import declarations, provenance


class Folder:
    """It never replaces an input. A file of ours goes when something is written from other values of its causes."""

    def __init__(self, out: Path, notebook: str, inputs: dict[str, list[Path]], used: dict[str, Any]) -> None:
        """`inputs` has the files that each parameter names, and `used` the parameters behind what is written now."""
        self.out, self.notebook, self.inputs = out, notebook, inputs
        self.path = out / f"{notebook.replace('/', '_')}{provenance.RECORD}"
        contents = {f"checksum of {name}": provenance.checksum(*inputs[name]) for name in used if inputs.get(name)}
        contents["checksum of lib"] = provenance.checksum(*provenance.LOADED.values())
        self.causes = json.loads(json.dumps(used | contents, default=str))
        self.files: dict[str, dict[str, Any]] = provenance.read(self.path).get("files", {})

    def write(self, name: str, writer: Callable[[Path], object], changed: str, columns: Set[str]) -> None:
        """A name may have subfolders. `changed` says in words what made this a what-if."""
        path = self.out / name
        if parameter := self._naming(path):
            raise InputError(
                f"Writing {path} would replace the file that the parameter {parameter} names. It is untouched. "
                "Set out to another folder."
            )
        if self._is_ours(name) and self._holds_another_table(path, columns):
            raise InputError(
                f"Writing {path} would replace a table of yours. It is untouched. Set out to another folder."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        writer(path)
        self.files[name] = {"checksum": provenance.checksum(path), "from": self.causes, "changed": changed}
        if not self._is_ours(name):  # it may be an earlier result that the user kept, which outdates nothing
            self.causes = {}

    def describe(self, summary: dict[str, Any]) -> None:
        """Write the record, after removing what is outdated."""
        for name, noted in list(self.files.items()):
            if any(self.causes.get(cause, value) != value for cause, value in noted["from"].items()):
                self._remove(name)
        record = {"version": version("undercount"), "summary": summary, "files": self.files}
        self.out.mkdir(parents=True, exist_ok=True)
        self.path.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")

    def _naming(self, path: Path) -> str:
        return next((name for name, files in self.inputs.items() if provenance.among(path, files)), "")

    def _is_ours(self, name: str) -> bool:
        """Whether our own notebook gives a file that name."""
        code = "".join(declarations.cells(self.notebook))
        return name in ("claims.csv", "results.csv", *provenance.READ["fit"]) or f'"{Path(name).stem}"' in code

    def _holds_another_table(self, path: Path, columns: Set[str]) -> bool:
        """One that no page has recorded. Earlier releases recorded none, but theirs have most of these columns."""
        if not path.is_file() or provenance.as_recorded(path):
            return False
        header = path.read_bytes().partition(b"\n")[0].decode(errors="replace").strip().split(",")
        return len(columns & set(header)) < len(columns) / 2

    def _remove(self, name: str) -> None:
        """Only if our own notebook gives it that name, and nobody has changed it."""
        path = self.out / name
        if self._is_ours(name) and provenance.as_recorded(path) and not self._naming(path):
            path.unlink()
            del self.files[name]
