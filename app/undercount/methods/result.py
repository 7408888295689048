"""What the results of both methods share."""

from base64 import b64encode
from html import escape
from pathlib import Path

from undercount.common.notes import Kind, of_kind
from undercount.common.style import alternative_text, png
from undercount.display.result import Model
from undercount.display.tables import notes_html


def files_among(*sources: object) -> tuple[Path, ...]:
    return tuple(Path(source).resolve() for source in sources if isinstance(source, str | Path))


class Result(Model):
    """As the last line of a cell it shows its answer, its main figure and its warnings."""

    notes: list[str]
    _inputs: tuple[Path, ...]

    @property
    def answer(self) -> str:
        """The finding in plain words. It holds no text from the user's files."""
        raise NotImplementedError

    @property
    def warnings(self) -> list[str]:
        return of_kind(self.notes, Kind.WARNING)

    @property
    def read(self) -> list[str]:
        """The notes on what each file held, to compare with what you know of it."""
        return of_kind(self.notes, Kind.READ)

    @property
    def synthetic(self) -> bool:
        return any(file.name.startswith("synthetic_") for file in self._inputs)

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
        return f"<p>{escape(self.answer)}</p>{images}{notes_html(self.warnings)}"

    def _repr_html_(self) -> str:
        return self.html("")
