"""The exercises of the lessons on Pullano et al., worked as their text says, against the answers printed there."""

import re
from unittest.mock import Mock

import nbformat
import pytest
from helpers import ROOT


def worked(name):
    """Each exercise's result after the lesson's cells, and its printed answer. The notebook's run is not needed."""
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    scope = {"page": Mock()}
    exec(cells[2].source.partition("\npage = ")[0], scope)
    for cell in cells:
        if "teaching" in cell.metadata.get("tags", []):
            exec(cell.source, scope)
    (text,) = (cell.source.partition("## Exercises")[2] for cell in cells if "## Exercises" in cell.source)
    results = []
    for exercise in re.findall(r"^\d\. .*", text, re.MULTILINE):
        *steps, last = re.findall(r"`(.*?)`", exercise)
        exec("\n".join(steps), scope)
        results.append(eval(last, scope))
    return results, re.findall(r"The (?:first|second) gives [a-z ]*(−?[\d,]+(?:\.\d+)?)", text)


@pytest.mark.parametrize(
    "name", ["03_power_law.ipynb", pytest.param("04_regional_fit.ipynb", marks=pytest.mark.downloads)]
)
def test_each_exercise_gives_its_printed_answer(name):
    results, answers = worked(name)
    assert len(results) == len(answers) == 2
    for result, answer in zip(results, answers, strict=True):
        digits = len(answer.partition(".")[2]) or -2  # whole numbers are given to the hundred
        assert round(result, digits) == float(answer.replace("−", "-").replace(",", ""))
