"""Where a running notebook declared its parameters. A kernel does not see the tags of cells."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from undercount.display.parameters import Parameter, declared, unknown
from undercount.sources.bundled import NOTEBOOKS, as_shipped

_declared = cache(declared)
_CELL_MARK = re.compile(r"^# (?:In ?\[.*\]:|%%.*)\s*", re.MULTILINE)  # of nbconvert and of jupytext
_EARLIER_DEFAULTS: dict[str, dict[str, Any]] = {  # which users' copies of released notebooks still declare
    "robustness": {"epidemics": 200},
    "own_epidemic": {"admitted_share": 0.0, "not_cumulative": "no"},
}


def of_run(namespace: dict[str, Any]) -> dict[str, Parameter]:
    """From the notebook's own cells, so that it is checked against itself.

    The parameters are in the cell before the one that papermill injects, or else in the latest that annotates `out`.
    papermill only warns about a misspelt name.
    """
    history = _history(namespace)
    for at, cell in enumerate(history[1:], 1):
        if cell.startswith("# Parameters\n") and (found := _declared(history[at - 1])):
            for name in re.findall(r"^(\w+) = ", cell, re.MULTILINE):
                if name not in found:
                    raise unknown(name, list(found))
            return found
    return next((_declared(cell) for cell in reversed(history) if re.search(r"^out: ", cell, re.MULTILINE)), {})


def _history(namespace: dict[str, Any]) -> list[str]:
    """Those of an exported script up to the line that makes its page, or those that the kernel has run."""
    script = Path(namespace.get("__file__", ""))
    if script.suffix not in (".py", ".txt") or not script.is_file():  # nbconvert makes .txt of earlier releases
        return list(namespace.get("In", []))
    opening = re.split(r"^\w+ = Page\(", script.read_text(encoding="utf-8", errors="replace"), flags=re.MULTILINE)[0]
    return _CELL_MARK.split(opening)


@cache
def cells(name: str) -> dict[str, list[str]]:
    """The code of our own notebook of that name, if there is one, with each cell's tags."""
    paths = [path for path in NOTEBOOKS.glob("*.ipynb") if path.stem.partition("_")[2] == name]
    found = [cell for path in paths for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]]
    return {"".join(c["source"]).strip(): c["metadata"].get("tags", []) for c in found if c["cell_type"] == "code"}


def shipped(name: str) -> dict[str, Parameter]:
    return _declared("\n".join(source for source, tags in cells(name).items() if "parameters" in tags))


def defaults(name: str, namespace: dict[str, Any]) -> dict[str, Any]:
    """What counts as unchanged. An edited cell declares its own defaults, so those that we shipped come first.

    A default of an earlier release is no edit. Where the cells cannot be seen, only the value can show it.
    """
    own, ours = of_run(namespace), shipped(name)
    found = {key: parameter.default for key, parameter in (ours | own).items()} | as_shipped()["defaults"].get(name, {})
    for key, earlier in _EARLIER_DEFAULTS.get(name, {}).items():
        if key in own and own[key].default == earlier:
            found[key] = earlier
        elif not own and ours[key].convert(namespace.get(key, earlier)) == ours[key].convert(earlier):
            found[key] = ours[key].convert(earlier)
    return found
