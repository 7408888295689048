"""Holds the numbers in a notebook's Markdown cells to phrases that a test computes."""

import re

import nbformat
from helpers import ROOT

_UNREAD = [
    r"<details>.*?</details>",  # the exercises' answers, which test_exercises.py works out
    r"(?m:^\d\. |^Next: [^\n]*)",
]
_NO_NUMBERS = r"\$\$.*?\$\$|R0|R_0|\br0\b|COVID-19|SARS-CoV-2"  # a lesson's `assert` checks its equations


def markdown(notebook):
    """The text of `notebooks/NOTEBOOK.ipynb` on one line, with plain minus signs, and with links as their words."""
    cells = nbformat.read(ROOT / f"notebooks/{notebook}.ipynb", 4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    text = re.sub("|".join(_UNREAD), "", text, flags=re.DOTALL)
    text = re.sub(r"\[([^][]*)\]\(.*?\)", r"\1", text)
    return " ".join(text.replace("−", "-").split())


def faults(text, phrases):
    """The phrases that `text` lacks, and its numbers that are in no phrase, with the words around them.

    Give a phrase a word or two beside its number, or two numbers could change places unnoticed.
    """
    patterns = [rf"(?<![\d.,-]){re.escape(phrase)}(?![.,]?\d)" for phrase in phrases]
    found = [
        f"missing: {each}" for each, pattern in zip(phrases, patterns, strict=True) if not re.search(pattern, text)
    ]
    spans = [match.span() for pattern in [*patterns, _NO_NUMBERS] for match in re.finditer(pattern, text)]
    for number in re.finditer(r"\d+", text):
        if not any(start <= number.start() and number.end() <= end for start, end in spans):
            found.append(f"unchecked: {text[max(0, number.start() - 20) : number.end() + 20]}")
    return found
