"""Markdown and LaTeX as HTML. Equations become MathML, so that no script has to be loaded."""

import re
from html import escape, unescape
from typing import Any
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element, SubElement, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup
from nbconvert.filters.markdown_mistune import InvalidNotebook, IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

_WITH_INTERVAL = re.compile(r'<td(?: nowrap(?:="")?)?>([^\s<]+) (\([^\s<]+ to [^\s<]+\)[ †]*)</td>')
_WITH_WORDS = re.compile(r'<td nowrap(?:="")?>([^<]*(?: |-[A-Z])[^<]*)</td>')


def equation(latex: str, display: str = "inline") -> str:
    """One that cannot be typeset is shown as it was typed."""
    try:
        math = convert_to_element(re.sub(r"(\\(?:begin|end))\{aligned\}", r"\1{align*}", latex), display=display)
    except Exception:  # latex2mathml has a dozen errors with no common base
        return f'<code title="This equation could not be typeset">{escape(latex)}</code>'
    for element in math.iter():  # its symbols are entities, and its own writer would unescape the user's text with them
        element.text = element.text and re.sub(r"&#x\w+;", lambda entity: unescape(entity[0]), element.text)
        element.attrib = {name: unescape(value) for name, value in element.items() if name not in ("href", "style")}
        if element.tag == "mi" and element.text in ("log", "ln", "exp"):  # as a name, "b log i" would read "blogi"
            element.tag = "mo"
            element.attrib = {"lspace": "0.17em", "rspace": "0.17em"}
    return tostring(_wrapping(math) if display == "block" else math, encoding="unicode", short_empty_elements=False)


def _wrapping(math: Element) -> Element:
    """Browsers never break a line of MathML. In pieces, it wraps at a wide space, or else before a sign."""
    block = Element("div", {"class": "equation"})
    part = SubElement(block, "span")
    for element in math[0]:
        if element.tag == "mspace" and element.get("width") == "2em":
            part = SubElement(block, "span")
            continue
        if not len(part) or element.text in ("=", "≈", "+", "×"):
            piece = SubElement(part, "math", displaystyle="true")
            if len(part) > 1:
                element.set("form", "infix")
        piece.append(element)
    return block


class _Renderer(IPythonRenderer):
    def __init__(self, pages: dict[str, str], **options: Any) -> None:
        super().__init__(**options)
        self.pages = pages

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A link into the project leads to that page of the site, or becomes text if there is none."""
        if (url.endswith(".ipynb") and not urlsplit(url).netloc) or url.startswith("../docs/") or url in self.pages:
            return super().link(text, self.pages[url], title) if url in self.pages else text
        return super().link(text, url, title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        try:
            return super().image(text, url, title)
        except InvalidNotebook:  # its attachment is gone
            return text

    def heading(self, text: str, level: int, **_: Any) -> str:
        anchor = re.sub(r"\W+", "-", unescape(re.sub("<[^>]*>", "", text)).lower()).strip("-")
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return equation(body)

    def block_math(self, body: str) -> str:
        return equation(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return equation(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def markdown(text: str, pages: dict[str, str] | None = None, **options: Any) -> Markup:
    """HTML in the text is escaped, unless `escape` is False. `pages` maps the targets of links to addresses."""
    html = MarkdownWithMath(renderer=_Renderer(pages or {}, **{"escape": True} | options)).render(text)
    return Markup(html.replace("<table>", '<div class="table"><table>').replace("</table>", "</table></div>"))


def python(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)))


def latex(text: str) -> Markup:
    """An output of type text/latex, with or without dollar signs."""
    return markdown(text) if "$" in text else Markup(equation(text, "block"))


def narrow_cells(html: str) -> str:
    """Mark where the cells of our tables may wrap on a phone: before an interval, or else between words."""
    html = _WITH_INTERVAL.sub(r'<td nowrap>\1 <span class="interval">\2</span></td>', html)
    return _WITH_WORDS.sub(r'<td nowrap class="words">\1</td>', html)
