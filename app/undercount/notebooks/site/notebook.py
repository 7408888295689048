"""An executed notebook as HTML, by nbconvert with our own template."""

import re
from functools import partial
from itertools import groupby
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

import undercount_equations
from undercount.display import BANNER, GRID
from undercount.display.templating import TEMPLATES, fill
from undercount.notebooks.site import anchors, markup
from undercount.released import home

_WIDGET = "application/vnd.jupyter.widget-view+json"
_LINK = re.compile(r"\((\.\./(?:lib|app)/((?:\w+/)+\w+)\.py)(?:#(\w+))?\)")  # to a module, or a name in it
_PACKAGES = {
    "undercount": Path(__file__).parents[2],
    "undercount_equations": Path(undercount_equations.__file__).parent,
}
_PRIORITY = [GRID, "text/html", "text/markdown", "image/svg+xml", "text/latex", "image/png", "image/jpeg", "text/plain"]


def _joined(cells: list[nbformat.NotebookNode]) -> nbformat.NotebookNode:
    """Code cells that follow one another share one fold. The answer comes first."""
    outputs = [shown for cell in cells for output in cell.outputs for shown in _without_a_kernel(output)]
    outputs = [output for output in outputs if BANNER not in output.get("metadata", {})]
    outputs.sort(key=lambda output: not output.get("data", {}).get("text/markdown", "").startswith("**Answer.**"))
    source = "\n\n".join(cell.source for cell in cells)
    return nbformat.v4.new_code_cell(source, outputs=outputs, metadata={"teaching": _teaches(cells[0])})


def _without_a_kernel(output: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    """A line stands for a widget. A progress bar leaves nothing."""
    data = output.get("data", {})
    if _WIDGET not in data or GRID in data:
        return [output]
    line = '<p class="aside">A widget stands here. It needs a running notebook, so open this one in JupyterLab.</p>'
    is_bar = re.search(r"\[\d\d:\d\d.*/s\]|%\|", data.get("text/plain", ""))
    return [] if is_bar else [nbformat.v4.new_output("display_data", {"text/html": line})]


def _teaches(cell: nbformat.NotebookNode) -> bool:
    """Such a cell is shown open, and alone."""
    return "teaching" in cell.metadata.get("tags", [])


def _sources(text: str) -> dict[str, Path]:
    """Our files by the text's links to them. The site has no copy of the project, so the page carries them."""
    files = {}
    for link, path, _ in _LINK.findall(text):
        package, *inside = home(path.replace("/", ".")).split(".")
        if package in _PACKAGES:
            files[link] = _PACKAGES[package].joinpath(*inside).with_suffix(".py")
    return {link: file for link, file in files.items() if file.is_file()}


def body(path: Path, pages: dict[str, str], images: Path | None = None) -> str:
    """`pages` maps the targets of links to addresses. The text's images are in the folder `images`."""
    notebook = nbformat.read(path, 4)
    cells: list[nbformat.NotebookNode] = []
    for (kind, _), run in groupby(notebook.cells, lambda cell: (cell.cell_type, _teaches(cell) and id(cell))):
        alike = list(run)
        cells += [_joined(alike)] if kind == "code" else alike
    notebook.cells = cells
    notebook.nbformat_minor = 5
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    listings, pages = {}, dict(pages)
    for at, (link, file) in enumerate(_sources(text).items()):
        listings[link] = anchors.functions(markup.python(file.read_text(encoding="utf-8")), f"source-{at}")
        names = re.findall(rf'id="source-{at}-(\w+)"', listings[link])
        pages |= {f"{link}#{name}": f"#source-{at}" for target, _, name in _LINK.findall(text) if target == link}
        pages |= {link: f"#source-{at}"} | {f"{link}#{name}": f"#source-{at}-{name}" for name in names}
    exporter = HTMLExporter(
        template_name="base",
        template_file="notebook.html.j2",
        extra_template_paths=[str(TEMPLATES)],
        config={"NbConvertBase": {"display_data_priority": _PRIORITY}},
        raw_mimetypes=["text/html", "text/plain", "text/markdown", "text/latex", "text/restructuredtext", ""],
        default_preprocessors=[],
    )
    exporter.register_filter(
        "prose", partial(markup.markdown, pages=pages, embed_images=True, path=str(images or path.parent))
    )
    exporter.register_filter("latex", markup.latex)
    exporter.register_filter("python", markup.python)
    return exporter.from_notebook_node(notebook)[0] + fill("sources", listings=listings)
