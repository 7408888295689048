"""The exercises of the lessons, worked as their text says, against the answers printed there."""

import re
from unittest.mock import Mock

import nbformat
import pytest
from helpers import ROOT

from undercount.common.text import listing


def lesson(name):
    """The names that a lesson's cells define, and its exercises. The notebook's run is not needed."""
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    scope = {"page": Mock()}
    exec(cells[2].source.partition("\npage = ")[0], scope)
    for cell in cells:
        if "teaching" in cell.metadata.get("tags", []):
            exec(cell.source, scope)
    (text,) = (cell.source.partition("## Exercises")[2] for cell in cells if "## Exercises" in cell.source)
    return scope, text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["01_occitania.ipynb", "02_three_explanations.ipynb"])
def test_each_exercise_gives_its_printed_answer_in_three_readings(name):
    scope, text = lesson(name)
    answers = re.findall(r"\(\d\) <code>(.*?)</code> gives (.*?)[:.][\s<]", text)
    assert len(answers) == 2
    for code, printed in answers:
        assert listing(dict(eval(code, scope)).values()) == printed


def worked(name):
    """Each exercise's result, and its printed answer."""
    scope, text = lesson(name)
    results = []
    for exercise in re.findall(r"^\d\. .*", text, re.MULTILINE):
        *steps, last = re.findall(r"`(.*?)`", exercise)
        exec("\n".join(steps), scope)
        results.append(eval(last, scope))
    return results, re.findall(r"The (?:first|second) gives [a-z ]*(−?[\d,]+(?:\.\d+)?)", text)


@pytest.mark.downloads
def test_each_exercise_of_the_regional_fit_gives_its_printed_answer():
    results, answers = worked("04_regional_fit.ipynb")
    assert len(results) == len(answers) == 2
    for result, answer in zip(results, answers, strict=True):
        digits = len(answer.partition(".")[2]) or -2  # whole numbers are given to the hundred
        assert round(result, digits) == float(answer.replace("−", "-").replace(",", ""))
