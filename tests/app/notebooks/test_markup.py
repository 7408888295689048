import pandas as pd
import pytest

from undercount.display.tables import table_html
from undercount.notebooks.site.markup import markdown, narrow_cells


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


def test_an_equation_can_wrap_at_a_wide_space_and_before_a_sign_and_loses_nothing():
    html = markdown(r"$$a = \frac{b + c}{2} \qquad d = -e$$")
    assert (html.count("<span>"), html.count("<math"), html.striptags()) == (2, 4, "a=b+c2d=−e")


def test_a_cell_may_wrap_before_its_interval_or_between_words_but_not_in_a_date():
    cells = ["−1 (−2 to 0)", "a rate per day", "2020-03-17", "<b> (<i> to <u>)"]
    html = narrow_cells(table_html(pd.DataFrame({"a": cells})))
    assert '−1 <span class="interval">(−2 to 0)</span>' in html and 'class="words">a rate per day' in html
    assert "<td nowrap>2020-03-17" in html and "<b>" not in html
