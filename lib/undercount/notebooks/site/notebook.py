"""An executed notebook as HTML, by nbconvert with our own template."""

from functools import partial
from itertools import groupby
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

from undercount.display import GRID
from undercount.display.templating import TEMPLATES
from undercount.notebooks.site import markup

_WIDGET = "application/vnd.jupyter.widget-view+json"
_PRIORITY = [GRID, "text/html", "text/markdown", "image/svg+xml", "text/latex", "image/png", "image/jpeg", "text/plain"]


def _joined(cells: list[nbformat.NotebookNode]) -> nbformat.NotebookNode:
    """Code cells that follow one another share one fold. The answer comes first, and a widget needs a kernel."""
    outputs = [o for cell in cells for o in cell.outputs if _WIDGET not in o.get("data", {}) or GRID in o.data]
    outputs.sort(key=lambda output: not output.get("data", {}).get("text/markdown", "").startswith("**Answer.**"))
    return nbformat.v4.new_code_cell("\n\n".join(cell.source for cell in cells), outputs=outputs)


def body(path: Path, pages: dict[str, str], images: Path | None = None) -> str:
    """`pages` maps the targets of links to addresses. The text's images are in the folder `images`."""
    notebook = nbformat.read(path, 4)
    cells: list[nbformat.NotebookNode] = []
    for kind, run in groupby(notebook.cells, lambda cell: cell.cell_type):
        alike = list(run)
        cells += [_joined(alike)] if kind == "code" else alike
    notebook.cells, notebook.nbformat_minor = cells, 5
    exporter = HTMLExporter(
        template_name="base",
        template_file="notebook.html.j2",
        extra_template_paths=[str(TEMPLATES)],
        display_data_priority=_PRIORITY,
        config={"NbConvertBase": {"display_data_priority": _PRIORITY}},
        raw_mimetypes=["text/html", "text/plain", "text/markdown", "text/latex", "text/restructuredtext", ""],
        default_preprocessors=[],
    )
    exporter.register_filter(
        "prose", partial(markup.markdown, pages=pages, embed_images=True, path=str(images or path.parent))
    )
    exporter.register_filter("latex", markup.latex)
    return exporter.from_notebook_node(notebook)[0]
