"""The files that a `Page` writes into `out`, and their record."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from undercount.common.errors import InputError
from undercount.display import declarations, provenance

_CAUSES = ("parameters", "inputs", "equations")


class Folder:
    """It holds the files of one setting of the parameters at a time, and never replaces an input."""

    def __init__(self, out: Path, notebook: str, inputs: dict[str, list[Path]], record: dict[str, Any]) -> None:
        """`inputs` has the files that each parameter names."""
        self.out, self.notebook, self.inputs = out, notebook, inputs
        self.path = out / f"{notebook.replace('/', '_')}{provenance.RECORD}"
        self.record = json.loads(json.dumps(record, default=str))

    def write(self, name: str, writer: Callable[[Path], object]) -> None:
        """A name may have subfolders."""
        path = self.out / name
        if parameter := self._naming(path):
            raise InputError(
                f"Writing {path} would replace the file that the parameter {parameter} names. It is untouched. "
                "Set out to another folder."
            )
        files = self._kept()
        path.parent.mkdir(parents=True, exist_ok=True)
        writer(path)
        self.describe(files | {name: provenance.checksum(path)})

    def describe(self, files: dict[str, str] | None = None) -> None:
        record = self.record | {"files": files or self._kept()}
        self.out.mkdir(parents=True, exist_ok=True)
        self.path.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")

    def _naming(self, path: Path) -> str:
        return next((name for name, files in self.inputs.items() if provenance.among(path, files)), "")

    def _kept(self) -> dict[str, str]:
        """The files so far. Those of other settings are removed, if we named them and nobody has changed them."""
        earlier = provenance.read(self.path)
        if all(earlier.get(cause) == self.record[cause] for cause in _CAUSES):
            return earlier["files"]
        code = "".join(declarations.cells(self.notebook))
        for name, noted in earlier.get("files", {}).items():
            path = self.out / name
            ours = name in ("claims.csv", "results.csv", *provenance.READ["fit"]) or f'"{name[:-4]}"' in code
            if ours and path.is_file() and provenance.checksum(path) == noted and not self._naming(path):
                path.unlink()
        return {}
