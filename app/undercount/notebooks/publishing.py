"""People publish a results folder, so its pages and notebooks must not show where it was built."""

import json
import re
from html import escape
from pathlib import Path
from typing import Any

from papermill.translators import translate_parameters

from undercount.sources.bundled import ROOT


def without_paths(text: str, *folders: Path) -> str:
    """A path in the current folder becomes relative. One in `folders`, or in the user's home, loses its beginning."""
    shorter = {folder.resolve().parent: "…/" for folder in folders} | {Path.home(): "~/", ROOT: "", Path.cwd(): ""}
    for start in sorted(shorter, key=lambda start: (shorter[start] != "", -len(start.parts))):
        for spelt in {str(start), escape(str(start))} if start.name else ():
            text = re.sub(rf"(?<![\w+/.…~]){re.escape(spelt)}[/\\]", shorter[start], text)
    return text


def clean(path: Path, stage: Path, *folders: Path) -> None:
    """Rewrite an executed notebook, or a page's record, with the final folder in place of the staging one."""
    # However the rest of the path was escaped, the staging folder's own name is plain.
    content = json.loads(re.sub(rf"(/|\\+){re.escape(stage.name)}", "", path.read_text(encoding="utf-8")))

    def public(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: public(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(public, value))
        return without_paths(value, stage.parent, *folders) if isinstance(value, str) else value

    cells = content.get("cells", [])
    content = public(content | {"cells": []}) | {"cells": cells} if cells else public(content)
    for cell in cells:  # the user's own code stays as it is
        cell |= {"outputs": public(cell["outputs"])} if "outputs" in cell else {}
        if "injected-parameters" in cell["metadata"].get("tags", []):
            cell["source"] = translate_parameters("python3", "python", content["metadata"]["papermill"]["parameters"])
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
