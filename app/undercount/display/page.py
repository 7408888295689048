"""What a notebook calls to check its parameters and to show and save prose, tables, figures and claims."""

import re
import sys
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from difflib import get_close_matches
from functools import partial
from html import escape
from math import nan
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from undercount.common.errors import InputError
from undercount.common.france import named
from undercount.common.style import alternative_text, png, shown
from undercount.common.text import estimate, estimates, factor, interval, listing, number, percent, span, spelt
from undercount.common.writing import earlier_table, write_csv
from undercount.display import BANNER, claims, declarations, parameters, provenance
from undercount.display.claims import readable_claims
from undercount.display.folder import Folder
from undercount.display.guard import Guard, Made
from undercount.display.result import Number
from undercount.display.tables import notes_html, table_html, table_text
from undercount.sources.bundled import as_shipped, example, printed_claims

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
DISEASE = ("severity", "asymptomatic", "admission_days")  # the assumptions among the parameters of a fit


def _display(rich: dict[str, Any], plain: str, **options: Any) -> None:
    """The plain text is what a diff and a terminal show. A notebook that was exported as a script has only that."""
    if get_ipython():
        display({"text/plain": plain} | rich, raw=True, **options)
    else:
        print(spelt(plain, getattr(sys.stdout, "encoding", None) or "utf-8"))


def say(text: str) -> None:
    """Prose whose numbers come from the computation."""
    text = re.sub(r"\n +", "\n", text.strip())
    _display({"text/markdown": text}, text)


def show(table: pd.DataFrame) -> None:
    """A table, rounded so that its stored form is the same on every processor."""
    _display({"text/html": table_html(table)}, table_text(table))


def show_notes(notes: list[str], fold: str = "") -> None:
    """Messages that may hold a user's labels, which must not be read as Markdown. `fold` hides them under a heading."""
    if notes:
        html = notes_html(notes)
        folded = f"<details><summary>{escape(fold)}</summary>{html}</details>"
        _display({"text/html": folded if fold else html}, "\n".join(notes))


def mismatch(what: str, by_hand: ArrayLike, library: ArrayLike) -> str:
    """The message of an `assert` that holds a cell's own calculation to the library's."""
    mine, ours = np.ravel(by_hand), np.ravel(library)
    if len(mine) == len(ours):
        worst = np.argmax(np.abs(mine - ours))
        found = f"this notebook's cells give {mine[worst]:.6g} where the library has {ours[worst]:.6g}"
    else:
        found = f"this notebook's cells give {len(mine)} values where the library has {len(ours)}"
    cause = "if you edited a cell above"
    if edited := provenance.edited():
        cause = f"since you edited {listing(edited)} in lib/, which these cells do not follow"
    return f"For {what}, {found}. That is expected {cause}: carry on, or delete this check."


def _remark(text: str, **metadata: bool) -> None:
    _display({"text/html": f'<p class="changed mathjax_ignore"><em>{escape(text)}</em></p>'}, text, metadata=metadata)


def _close_after_cell(figure: Figure) -> None:
    """Before Jupyter shows pyplot's open figures, which would show this one twice. Until then the cell can use it."""
    if (shell := get_ipython()) and (pyplot := sys.modules.get("matplotlib.pyplot")):

        def close() -> None:
            pyplot.close(figure)
            shell.events.unregister("post_execute", close)

        shell.events.callbacks["post_execute"].insert(0, close)


class Page:
    """One execution of a notebook. Files are written only when its parameter `out` names a folder."""

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        """Check the parameters in `namespace`, the notebook's globals, and convert them in place."""
        self.name = name
        self.claims = printed_claims()
        self._namespace = namespace
        self._results: dict[str, tuple[dict[str, Any], Made | None]] = {}
        self._summary: dict[str, Any] = {}  # what the runner reads
        shell = get_ipython()
        self._guard = Guard.of(shell, self) if shell and shell.user_ns is namespace else None
        namespace.update(self._values())
        if self.out:
            self.out.mkdir(parents=True, exist_ok=True)

    def _write(
        self, name: str = "", writer: Callable[[Path], object] | None = None, columns: Set[str] = frozenset()
    ) -> None:
        """A file and its record, or only the record. Claims are labelled with every parameter, and so use all."""
        if self.out:
            values = {key: self._namespace[key] for key in self._parameters() if key != "out"}
            used = self._guard.used if self._guard else None
            used = values | (used or {}) if used is None or name == "claims.csv" else used
            folder = Folder(self.out, self.name, {key: provenance.files(key, values[key]) for key in values}, used)
            if writer:
                folder.write(name, writer, self._changed_words(), columns)
            folder.describe(self._summary)

    def _parameters(self) -> dict[str, parameters.Parameter]:
        """nbval and a plain console keep no history of cells, and leave only the shipped notebook to go by."""
        declared = declarations.of_run(self._namespace) or declarations.shipped(self.name)
        return {name: parameter for name, parameter in declared.items() if name in self._namespace}

    def _values(self) -> dict[str, Any]:
        """As they are now: in JupyterLab people edit a parameter and run only some of the cells again."""
        return {name: parameter.convert(self._namespace[name]) for name, parameter in self._parameters().items()}

    @property
    def out(self) -> Path | None:
        given = self._namespace.get("out")
        return Path(str(given)) if isinstance(given, str | int | PathLike) and given else None

    @property
    def changed(self) -> list[str]:
        """The parameters that differ from their defaults, other than folders."""
        return list(self._changes(self._values()))

    def _changes(self, values: dict[str, Any]) -> dict[str, str]:
        """In words."""
        usual = declarations.defaults(self.name, self._namespace)
        return {
            name: f"{name} = {value}" + ("" if usual[name] == "" else f" (default {usual[name]})")
            for name, value in values.items()
            if (isinstance(value, np.ndarray) or value != usual[name]) and name not in ("out", "fit", "results")
        }

    def _stated(self) -> dict[str, Any]:
        """What a label names: the settings that the results in this statement were made with, and else the present."""
        found, made_with = {}, dict(self._guard.used or {}) if self._guard else {}
        for model in self._guard.models.values() if self._guard else ():
            made_with |= model.settings
        for name, parameter in self._parameters().items():
            found[name] = made_with.get(name, self._namespace[name])
            with suppress(InputError):  # a function may take what the notebook's range does not
                found[name] = parameter.convert(found[name])
        return found

    def _fit(self) -> dict[str, Any]:
        folder = self._stated().get("fit")
        return provenance.of_fit(folder) if isinstance(folder, str) and provenance.files("fit", folder) else {}

    def _changed_words(self) -> str:
        """Whatever makes this run a what-if: its parameters, its fit, or its equations."""
        words = list(self._changes(self._stated()).values())
        if changed := self._fit().get("changed"):
            words.append(f"a fit made with {changed}")
        if edited := provenance.edited():
            words.append(f"edited equations ({', '.join(edited)})")
        return listing(words) if words else ""

    def ignores(self, *names: str, but: Sequence[str] = (), what: str = "What follows") -> None:
        """Label what follows as ignoring these parameters, or all `but` some, if the reader changed one.

        The name `fit` stands for what that fit assumed about the disease.
        """
        ignored = [name for name in self.changed if name in (names or self.changed) and name not in but]
        if "fit" in names:
            used, usual = self._fit().get("parameters", {}), as_shipped()["defaults"][provenance.FIT]
            ignored += [f"fit's {name} = {used[name]}" for name in DISEASE if used.get(name) not in (None, usual[name])]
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
        self._values()  # refuses a value that is out of range
        if self._guard:
            self._guard.adopt()
        self._summary["answer"] = "\n\n".join(" ".join(paragraph.split()) for paragraph in text.split("\n\n"))
        self._summary.pop("changed", None)
        say(f"**Answer.** {text}")
        if words := self._changed_words():
            self._summary["changed"] = words
            _remark(f"This run {'changed' if self._changes(self._stated()) else 'used'} {words}.", **{BANNER: True})
        self._write()

    def results(self, *rows: Sequence[Any]) -> None:
        """Save the answer's numbers as `results.csv`. A row is `(result, unit, value)`, and may go on as a `Number`."""
        table = pd.DataFrame([Number(*row) for row in rows], columns=Number._fields)
        self._summary["published"] = table.set_index("result").published.dropna().astype(float).to_dict()
        table = table[["result", "value", "value_low", "value_high", "unit"]]
        if self.out and (path := self.out / "results.csv").exists() and not earlier_table(path, table):
            _remark(f"{path} is a file of yours, so the answer's numbers are not saved. Set out to another folder.")
        else:
            self.save(table, "results")

    def figure(self, figure: Figure, name: str) -> None:
        """Show and save a figure. The first one stands beside the answer on the site."""
        image, alt = png(figure), alternative_text(figure)
        data, metadata = shown(figure, image)
        _display(data, f"Figure {name}: {alt}", metadata=metadata)
        _close_after_cell(figure)
        if self._summary.get("figure") in (None, f"{name}.png"):
            self._summary |= {"figure": f"{name}.png", "alt": alt}
        self._write(f"{name}.png", lambda path: path.write_bytes(image))

    def save(self, table: pd.DataFrame, name: str) -> None:
        self._write(f"{name}.csv", partial(write_csv, table), set(map(str, table.columns)))

    def keep(self, *names: str) -> None:
        """Let these variables outlive edits to the parameters, as a baseline or a collection of results must."""
        if self._guard:
            self._guard.pinned |= {(name, id(self._namespace.get(name))) for name in names}

    def _listed(self, name: str) -> pd.Series:
        if name not in self.claims.index:
            near = "".join(f" Did you mean {each!r}?" for each in get_close_matches(name, self.claims.index, 1))
            raise InputError(
                f"The claim {name!r} is not listed in data/claims.csv.{near} Add its published value there, or save "
                "a number of your own with page.results."
            )
        return self.claims.loc[name]

    def printed(self, name: str) -> float:
        """The published value of a claim."""
        return float(self._listed(name).published)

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
        if words := self._changed_words():
            note = f"{note} Run with {words}.".strip()
        row = claims.judged(
            self._listed(name), float(ours), float(low), float(high), calibrated=calibrated, note=note, why=why
        )
        self._results[name] = row, self._guard.stamp() if self._guard else None

    def _current_claims(self) -> dict[str, dict[str, Any]]:
        """A claim of other parameters is dropped if its cell has run again, and else that cell must."""
        if guard := self._guard:
            for name, (_, made) in list(self._results.items()):
                if made and guard.outdated(made) and guard.counts.get(made.cell, 0) > made.count:
                    del self._results[name]
            guard.require(made for _, made in self._results.values() if made)
        return {name: row for name, (row, _) in self._results.items()}

    def close(self) -> None:
        """Show this notebook's claims, and leave them with the answer for the runner."""
        ledger = claims.ledger(self.claims[self.claims.notebook == self.name], self._current_claims(), {})
        if len(ledger):
            long = ledger.id.str.startswith("table1_") & (ledger.verdict == "reproduced")
            show(readable_claims(ledger[~long]).drop(columns="kind"))
            if long.any():
                say(
                    f"Another {long.sum()} cells of Table 1 pass the rule; `claims.csv` lists them. They are not "
                    "independent tests."
                )
            self.save(ledger, "claims")
        if "answer" not in self._summary and (words := self._changed_words()):
            self._summary["changed"] = words
        self._write()
