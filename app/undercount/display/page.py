"""What a notebook calls to check its parameters and to show and save prose, tables, figures and claims."""

import json
import re
import sys
from collections.abc import Sequence
from html import escape
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from undercount.common.errors import InputError
from undercount.common.france import named
from undercount.common.style import alternative_text, png, shown
from undercount.common.text import estimate, estimates, factor, interval, listing, number, percent, span, spelt
from undercount.common.writing import write_csv
from undercount.display import BANNER, SUMMARY, claims, declarations, parameters
from undercount.display.claims import readable_claims
from undercount.display.result import Number
from undercount.display.tables import notes_html, table_html
from undercount.sources.bundled import example, printed_claims

__all__ = ["Page", "example", "mismatch", "say", "show", "show_notes"]
__all__ += [
    "estimate",
    "estimates",
    "factor",
    "interval",
    "listing",
    "named",
    "number",
    "percent",
    "span",
]  # for numbers in prose


def _display(rich: Any, plain: str, **options: Any) -> None:
    """A notebook that was exported as a script has only a console."""
    if get_ipython():
        display(rich, **options)
    else:
        print(spelt(plain, getattr(sys.stdout, "encoding", None) or "utf-8"))


def say(text: str) -> None:
    """Prose whose numbers come from the computation."""
    text = re.sub(r"\n +", "\n", text.strip())
    _display(Markdown(text), text)


def show(table: pd.DataFrame) -> None:
    """A table, rounded so that its stored form is the same on every processor."""
    _display(HTML(table_html(table)), table.to_string(index=any(table.index.names), float_format=number))


def show_notes(notes: list[str], fold: str = "") -> None:
    """Messages that may hold a user's labels, which must not be read as Markdown. `fold` hides them under a heading."""
    if notes:
        html = notes_html(notes)
        folded = f"<details><summary>{escape(fold)}</summary>{html}</details>"
        _display(HTML(folded if fold else html), "\n".join(notes))


def mismatch(what: str, by_hand: ArrayLike, library: ArrayLike) -> str:
    """The message of an `assert` that holds a cell's own calculation to the library's."""
    mine, ours = np.ravel(by_hand), np.ravel(library)
    if len(mine) == len(ours):
        worst = np.argmax(np.abs(mine - ours))
        found = f"this notebook's cells give {mine[worst]:.6g} where the library has {ours[worst]:.6g}"
    else:
        found = f"this notebook's cells give {len(mine)} values where the library has {len(ours)}"
    return f"For {what}, {found}. That is expected if you edited a cell above: carry on, or delete this check."


def _remark(text: str, **metadata: bool) -> None:
    _display(HTML(f'<p class="changed mathjax_ignore"><em>{escape(text)}</em></p>'), text, metadata=metadata)


class Page:
    """One execution of a notebook. Files are written only when its parameter `out` names a folder."""

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        """Check the parameters in `namespace`, the notebook's globals, and convert them in place."""
        self.name = name
        self.claims = printed_claims()
        self._namespace = namespace
        self._results: dict[str, dict[str, Any]] = {}
        self._summary: dict[str, str] = {}
        namespace.update(self._values())
        if self.out:
            self.out.mkdir(parents=True, exist_ok=True)

    def _parameters(self) -> dict[str, parameters.Parameter]:
        """nbval and a plain console keep no history of cells, and leave only the shipped notebook to go by."""
        declared = declarations.of_run(self._namespace) or declarations.shipped(self.name)
        return {name: parameter for name, parameter in declared.items() if name in self._namespace}

    def _values(self) -> dict[str, Any]:
        """As they are now: in JupyterLab people edit a parameter and run only some of the cells again."""
        return {name: parameter.convert(self._namespace[name]) for name, parameter in self._parameters().items()}

    @property
    def out(self) -> Path | None:
        return Path(str(self._namespace["out"])) if self._namespace.get("out") else None

    @property
    def changed(self) -> list[str]:
        """The parameters that differ from their defaults, other than folders."""
        return list(self._changes())

    def _changes(self) -> dict[str, str]:
        """In words."""
        usual = declarations.defaults(self.name, self._namespace)
        return {
            name: f"{name} = {value}" + ("" if usual[name] == "" else f" (default {usual[name]})")
            for name, value in self._values().items()
            if value != usual[name] and name not in ("out", "fit", "results")
        }

    def ignores(self, *names: str, but: Sequence[str] = (), what: str = "What follows") -> None:
        """Label what follows as ignoring these parameters, or all `but` some, if the reader changed one."""
        ignored = [name for name in self.changed if name in (names or self.changed) and name not in but]
        if ignored:
            _remark(f"{what} ignores your {listing(ignored)}.")

    def describes_default(self, *names: str, but: Sequence[str] = ()) -> None:
        """Label the commentary that follows as true of the default run only, if one of these parameters changed."""
        if changed := [name for name in self.changed if name in (names or self.changed) and name not in but]:
            _remark(f"The text below describes the default run. With your {listing(changed)}, go by the numbers.")

    def given(self, but: Sequence[str] = (), unless_zero: Sequence[str] = ()) -> dict[str, Any]:
        """The parameters that are not empty, as keywords for a function that takes the same names."""
        values = self._values()
        if not values:
            raise InputError(
                "The parameters of this notebook cannot be found, so they would be ignored. Run it in Jupyter, with "
                'papermill or as a file, and keep the line `out: str = ""` among them.'
            )
        zero = [name for name in unless_zero if not str(values.get(name, "")).strip("0.")]
        return {name: value for name, value in values.items() if value != "" and name not in ("out", *but, *zero)}

    def answer(self, text: str) -> None:
        """The finding in plain words, which the site repeats."""
        self._summary["answer"] = "\n\n".join(" ".join(paragraph.split()) for paragraph in text.split("\n\n"))
        say(f"**Answer.** {text}")
        if changes := self._changes():
            _remark(f"This run changed {listing(changes.values())}.", **{BANNER: True})

    def results(self, *rows: Sequence[Any]) -> None:
        """Save the answer's numbers as `results.csv`. A row is `(result, unit, value)`, and may go on as a `Number`."""
        table = pd.DataFrame([Number(*row) for row in rows], columns=Number._fields)
        self.save(table[["result", "value", "value_low", "value_high", "unit"]], "results")

    def figure(self, figure: Figure, name: str) -> None:
        """Show and save a figure. The first one stands beside the answer on the site."""
        image, alt = png(figure), alternative_text(figure)
        data, metadata = shown(figure, image)
        _display(data, f"Figure {name}: {alt}", metadata=metadata, raw=True)
        self._summary = {"figure": f"{name}.png", "alt": alt} | self._summary
        if self.out:
            self._path(f"{name}.png").write_bytes(image)

    def save(self, table: pd.DataFrame, name: str) -> None:
        if self.out:
            write_csv(table, self._path(f"{name}.csv"))

    def _path(self, name: str) -> Path:
        """A name may have subfolders."""
        path = Path(self.out or "", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def printed(self, name: str) -> float:
        """The published value of a claim."""
        return float(self.claims.published[name])

    def claim(
        self,
        name: str,
        ours: float,
        low: float = nan,
        high: float = nan,
        *,
        calibrated: bool = False,
        note: str = "",
        why: str = "",
    ) -> None:
        """Set our value against the printed one of `data/claims.csv`, in the paper's units."""
        if changes := self._changes():
            note = f"{note} Run with {listing(changes.values())}.".strip()
        self._results[name] = claims.judged(
            self.claims.loc[name], float(ours), float(low), float(high), calibrated=calibrated, note=note, why=why
        )

    def close(self) -> None:
        """Show this notebook's claims, and leave them with the answer for the runner."""
        ledger = claims.ledger(self.claims[self.claims.notebook == self.name], self._results, {})
        if len(ledger):
            long = ledger.id.str.startswith("table1_") & (ledger.verdict == "reproduced")
            show(readable_claims(ledger[~long]).drop(columns="kind"))
            if long.any():
                say(
                    f"Another {long.sum()} cells of Table 1 pass the rule; `claims.csv` lists them. They are not "
                    "independent tests."
                )
            self.save(ledger, "claims")
        if self.out:
            changed = {"changed": listing(self._changes().values())} if self.changed else {}
            self._path(SUMMARY).write_text(json.dumps(self._summary | changed, indent=1), encoding="utf-8")
