import pytest

from undercount.notebooks.site.markup import markdown


@pytest.mark.parametrize("command", ["text", "textbf", "mbox", "operatorname", "href{javascript:alert(1)}"])
@pytest.mark.parametrize("text", ["<script>alert(1)</script>", "&#x3C;script&#x3E;", "&lt;script&gt;"])
def test_text_in_an_equation_stays_text(command, text):
    html = markdown(rf"$\{command}{{{text}}}$")
    assert "<script" not in html and 'href="' not in html and "script" in html.replace("</mi><mi>", "")


def test_symbols_and_aligned_equations_are_typeset():
    html = markdown(r"$$\begin{aligned} a &= \alpha \\ b &< 2 \end{aligned}$$")
    assert html.count("<mtr>") == 2 and "α" in html and "&lt;" in html and "&amp;" not in html


def test_a_function_stands_apart_from_its_neighbours():
    assert '<mi>b</mi><mo lspace="0.17em" rspace="0.17em">log</mo><mi>i</mi>' in markdown(r"$b \log i$")


def test_only_links_to_absent_local_notebooks_become_text():
    assert 'href="https://example.org/a.ipynb"' in markdown("[there](https://example.org/a.ipynb)")
    assert markdown("[here](a.ipynb)").strip() == "<p>here</p>"
