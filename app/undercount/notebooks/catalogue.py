"""Which notebooks there are, and what each asks and needs."""

import csv
import json
import re
from dataclasses import dataclass
from pathlib import Path

from undercount.common.errors import InputError
from undercount.display.parameters import Parameter, declared
from undercount.display.provenance import checksum
from undercount.sources.bundled import DATA, NOTEBOOKS


@dataclass(frozen=True)
class Notebook:
    path: Path
    question: str
    parameters: dict[str, Parameter]
    downloads: tuple[str, ...]  # folders of the registry, from the notebook's metadata
    optional: tuple[str, ...] = ()  # those that it reads if they are there
    code: str = ""  # a checksum of its cells

    @property
    def name(self) -> str:
        """Without its number: also the name of its folder of results."""
        return re.sub(r"^\d+_", "", self.path.stem)

    @property
    def home(self) -> Path | None:
        """A user's notebook runs in its own folder, as in JupyterLab. A shipped one runs where the command does."""
        folder = self.path.resolve().parent
        return None if folder == NOTEBOOKS.resolve() else folder

    @property
    def paths(self) -> list[str]:
        return [name for name, parameter in self.parameters.items() if parameter.allowed in ("file", "folder")]

    @property
    def options(self) -> dict[str, Parameter]:
        """The parameters that the runner leaves to the user."""
        return {name: parameter for name, parameter in self.parameters.items() if name not in ("out", "results")}


def read(path: Path) -> Notebook:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        sources = [("".join(cell["source"]), cell["metadata"].get("tags", [])) for cell in content["cells"]]
        parameters = declared("\n".join(source for source, tags in sources if "parameters" in tags))
        question = sources[0][0].partition("\n")[0].lstrip("# ")
    except (ValueError, LookupError, TypeError, SyntaxError):
        raise InputError(f"{path} is not a readable notebook: open it in JupyterLab and save it again.") from None
    needs = content["metadata"].get("undercount", {})
    downloads, optional = (tuple(needs.get(kind, [])) for kind in ("downloads", "optional"))
    return Notebook(path, question, parameters, downloads, optional, checksum(*(source for source, _ in sources)))


def shipped() -> list[Notebook]:
    return [read(path) for path in sorted(NOTEBOOKS.glob("*.ipynb"))]


def contents() -> dict[str, str]:
    """Our notebooks' names in the order of reading, each with its group."""
    rows = csv.DictReader((DATA / "contents.csv").read_text(encoding="utf-8").splitlines())
    return {row["notebook"].partition("_")[2]: row["group"] for row in rows}


def select(names: tuple[str, ...]) -> list[Notebook]:
    """Notebooks by name, with or without the number, or by the path of a file. No names means all."""
    known = shipped()
    aliases = {alias: n for n in known for alias in (n.name, n.path.stem, n.path.name, n.path.stem[:2])}
    chosen = {}
    for name in names:
        notebook = read(Path(name)) if name.endswith(".ipynb") and Path(name).is_file() else aliases.get(name)
        if notebook is None:
            raise InputError(f"Unknown notebook {name!r}: choose from {', '.join(n.name for n in known)}.")
        chosen[notebook.name] = notebook
    return list(chosen.values()) or known
