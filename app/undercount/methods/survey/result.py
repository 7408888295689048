"""What `serosurvey` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import labelled
from undercount.common.text import percent
from undercount.display.result import Number
from undercount.methods.result import Result
from undercount.methods.survey import figures, report


@dataclass(frozen=True, repr=False)
class Serosurvey(Result):
    """What `serosurvey` found."""

    prevalence: pd.DataFrame  # one row per group, in fractions
    notes: list[str]  # which column was taken for what, and what was left out
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    overall: pd.DataFrame = field(default_factory=pd.DataFrame)  # all groups together, if they are parts of one sample
    _cutoff: str = field(default="", repr=False)  # such as 1:40, where the titres are dilutions
    _for_notebook: tuple[str, ...] = field(default=(), repr=False)
    _reword: Callable[[str], str] = field(default=str, repr=False, compare=False)

    def _estimated(self) -> pd.DataFrame:
        return (self.overall if len(self.overall) else self.prevalence).dropna(subset="prevalence")

    @property
    def numbers(self) -> list[Number]:
        """Those of the answer: of all groups together, or else of the last."""
        last = self._estimated().tail(1).reset_index(drop=True).reindex([0]).iloc[0]
        return [self._percent("With antibodies", last, "prevalence"), self._percent("Tested positive", last, "crude")]

    @property
    def answer(self) -> str:
        estimated = self._estimated()
        if estimated.empty:
            return "No group has an estimate."
        last = estimated.iloc[-1]
        where = f"In the last of the {len(estimated)} groups, an" if len(estimated) > 1 else "An"
        return labelled(
            f"{where} estimated {percent(last, 'prevalence')} of people have antibodies. "
            f"Before any weighting or correction, {last.crude:.1%} tested positive"
            f"{self._cutoff and f', counting titres from {self._cutoff} on'}.",
            self.synthetic,
        )

    def summary(self, overall: bool = False) -> pd.DataFrame:
        return report.survey_summary(self.overall if overall else self.prevalence)

    def readable(self, overall: bool = False) -> pd.DataFrame:
        """`summary`, with the prevalence next to the group's name, where a phone shows it."""
        table = self.summary(overall)
        table.insert(table.columns.get_loc("tested"), "prevalence %", table.pop("prevalence %"))
        return table

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        return {"prevalence": lambda: figures.prevalence(self.prevalence, self.synthetic)}

    def save(self, out: str | Path) -> None:
        """Write `report.html`, `prevalence.csv`, `prevalence.png`, `notes.txt` and any `overall.csv` into a folder."""
        report.save(self, self.prevalence, self.overall, Path(out), self._inputs)
