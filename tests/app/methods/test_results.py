"""What the two methods return, as the last line of a cell."""

import pandas as pd
import pytest

import undercount
from undercount.sources.bundled import example


def test_a_survey_shows_its_answer_its_figure_and_its_warnings():
    survey = pd.DataFrame({"result": [1] * 20 + [0] * 80, "village": ["<a>", "b"] * 50})
    found = undercount.serosurvey(survey)
    shown = found._repr_html_()
    assert "20% (95% interval 12.7% to 29.2%)" in shown and "data:image/png" in shown and "village" in shown
    assert "<a>" not in shown and repr(found).splitlines() == [found.answer, *found.warnings]


def test_an_epidemic_shows_its_answer_and_draws_each_figure():
    files = [example(name) for name in ("admissions", "cases", "population")]
    found, truth = undercount.detection(*files, admitted_share=0.08, refit=False), pd.read_csv(example("truth"))
    share = 100 * (truth.truth @ truth.symptomatic) / truth.symptomatic.sum()
    assert float(found.answer.partition("Testing found ")[2].partition("%")[0]) == pytest.approx(share, abs=2)
    assert found.answer.startswith("Synthetic data") and "data:image/png" in found._repr_html_()
    assert "admissions" in found.plot("fit").get_suptitle()
    with pytest.raises(undercount.InputError, match="infections"):
        found.plot("fit_deaths")


def test_each_report_opens_with_the_answer_what_was_read_and_its_figure(tmp_path):
    files = [example(name) for name in ("admissions", "cases", "population")]
    for name, found in (
        ("epidemic", undercount.detection(*files, refit=False)),
        ("survey", undercount.serosurvey(example("survey"), by="round")),
    ):
        found.save(tmp_path / name)
        body = (tmp_path / name / "report.html").read_text().partition("</h1>")[2]
        assert body.split("</p>")[0].endswith(found.answer) and "95% interval" in found.answer
        assert body.index("What was read") < body.index("<img") < body.index("What it rests on")
