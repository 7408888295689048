"""Write what follows from the notebooks, `lib/` and `data/contents.csv`. It takes a second, and runs no notebook.

That is `data/shipped.json`, `notebooks/README.md`, the overview's table of contents, and each notebook's last line.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat

from undercount.display import provenance
from undercount.notebooks import catalogue
from undercount.sources.bundled import DATA, NOTEBOOKS

OPENING = """# Contents

Read the notebooks in this order: their numbers only name them.
Each asks one question, gives the answer first, and ends with a link to the next.
[The project's README](../README.md) has the three results in brief.
"""
ALL = "[Contents](README.md#contents)"


def table(order: list[catalogue.Notebook]) -> str:
    groups, rows = catalogue.contents(), ["| Subject | Notebook | Its question |", "|---|---|---|"]
    for before, each in zip([None, *order], order, strict=False):
        group = "" if before and groups[before.name] == groups[each.name] else groups[each.name]
        rows.append(f"| {group} | {each.path.stem[:2]} | [{each.question}]({each.path.name}) |")
    return "\n".join(rows)


def files() -> Iterator[tuple[Path, str]]:
    """Each with the text that it should have."""
    shipped = {each.name: each for each in catalogue.shipped()}
    defaults = {name: {key: p.default for key, p in each.options.items()} for name, each in shipped.items()}
    yield (
        DATA / "shipped.json",
        json.dumps({"defaults": defaults, "equations": provenance.equations()}, indent=1) + "\n",
    )

    order = [shipped[name] for name in catalogue.contents()]
    yield NOTEBOOKS / "README.md", f"{OPENING}\n{table(order)}\n"
    for each, following in zip(order, [*order[1:], None], strict=True):
        content = nbformat.read(each.path, 4)
        last = content.cells[-1]
        text = re.sub(r"\| Subject \| Notebook.*?(?=\n\n)", lambda _: table(order[1:]), last.source, flags=re.DOTALL)
        onward = f"Next: [{following.question}]({following.path.name})" if following else "This is the last notebook."
        last.source = f"{re.split(r'(?m)^(?:Next: |This is the last notebook)', text)[0].rstrip()}\n\n{onward} · {ALL}"
        yield each.path, nbformat.writes(content) + "\n"


def write() -> None:
    for path, text in list(files()):
        path.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write()
