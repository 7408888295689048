"""What the results of both methods share."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

from undercount.common.notes import Kind, Note, of_kind
from undercount.common.style import alternative_text, png
from undercount.common.text import interval
from undercount.display.result import Model, Number
from undercount.display.tables import notes_html


def files_among(*sources: object) -> tuple[Path, ...]:
    return tuple(Path(source).resolve() for source in sources if isinstance(source, str | Path))


class Result(Model):
    """As the last line of a cell it shows its answer, its main figure and its warnings."""

    notes: list[str]
    _inputs: tuple[Path, ...]
    _reword: Callable[[str], str]
    _for_notebook: tuple[str, ...] = ()  # warnings that the command has no need of

    @property
    def answer(self) -> str:
        """The finding in plain words. It holds no text from the user's files."""
        raise NotImplementedError

    @property
    def warnings(self) -> list[str]:
        return of_kind(self.notes, Kind.WARNING)

    @property
    def limits(self) -> list[str]:
        """The notes that the answer must not be read without."""
        return of_kind(self.notes, Kind.LIMIT)

    @property
    def read(self) -> list[str]:
        """The notes on what each file held, to compare with what you know of it."""
        return of_kind(self.notes, Kind.READ)

    @property
    def synthetic(self) -> bool:
        return any(file.name.startswith("synthetic_") for file in self._inputs)

    def _in_notebook(self: Any, reword: Callable[[str], str]) -> Any:
        """The same, with its remedies reworded."""
        notes = [Note(reword(note), getattr(note, "kind", Kind.PLAIN)) for note in self.notes]
        return replace(self, notes=[*notes, *self._for_notebook], _reword=reword)

    def _percent(self, name: str, row: Any, column: str, unit: str = "%") -> Number:
        return Number(name, unit + ", synthetic" * self.synthetic, *interval(row, column, 100))

    def __repr__(self) -> str:
        return "\n".join([self.answer, *self.warnings])

    def html(self, *figures: str) -> str:
        """The answer, the figures of these names, and the warnings."""
        images = ""
        for figure in map(self.plot, figures):
            source = f"data:image/png;base64,{b64encode(png(figure)).decode()}"
            images += (
                f'<img src="{source}" alt="{escape(alternative_text(figure))}" style="max-width: min(100%, 48em)">'
            )
        return f"<p>{escape(self.answer)}</p>{images}{notes_html(self.limits + self.warnings)}"

    def _repr_html_(self) -> str:
        return self.html("")
