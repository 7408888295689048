"""Fill the templates. Text is escaped, and equations become MathML so that no script has to be loaded."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import quote

import mistune
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

from undercount import claims
from undercount.site.tables import table_html
from undercount.text import readable_claims


class _Renderer(mistune.HTMLRenderer):
    def __init__(self, pages: dict[str, str]) -> None:
        super().__init__(escape=True)
        self.pages = pages

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A link to a notebook leads to its page, or becomes text if that notebook has none."""
        if url.endswith(".ipynb"):
            return super().link(text, self.pages[url], title) if url in self.pages else text
        return super().link(text, url, title)

    def inline_math(self, text: str) -> str:
        return convert(text)

    def block_math(self, text: str) -> str:
        return f'<div class="equation">{convert(text, display="block")}</div>'


def _markdown(text: str, pages: dict[str, str] | None = None) -> Markup:
    html = str(mistune.create_markdown(renderer=_Renderer(pages or {}), plugins=["math", "table"])(text))
    return Markup(html.replace("<table>", '<div class="table"><table>').replace("</table>", "</table></div>"))


def fill(template: str, **values: Any) -> str:
    environment = Environment(loader=PackageLoader("undercount.site"), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"markdown": _markdown, "table": lambda table: Markup(table_html(table)), "quote": quote}
    return environment.get_template(f"{template}.html").render(**values)


def notebook_page(path: Path, title: str, pages: dict[str, str]) -> str:
    """`pages` maps the file names of notebooks to the addresses of their pages."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return fill("notebook", title=title, cells=cells, pages=pages, file=path.name)


def index_page(done: dict[str, dict[str, Any]], absent: list[dict[str, Any]], ledger: pd.DataFrame) -> str:
    ledger = ledger.assign(paper=claims.paper(ledger))
    rows = readable_claims(ledger).join(ledger[["id", "paper", "source", "notebook"]]).to_dict("records")
    counts = claims.counts(ledger, "paper")
    return fill(
        "index", title="Undercount", done=done, absent=absent, claims=rows, counts=counts, verdicts=claims.VERDICTS
    )
