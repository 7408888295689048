"""What `serosurvey` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import labelled
from undercount.common.text import percent
from undercount.methods.result import Result
from undercount.methods.survey import figures, report


@dataclass(frozen=True, repr=False)
class Serosurvey(Result):
    """What `serosurvey` found."""

    prevalence: pd.DataFrame  # one row per group, in fractions
    notes: list[str]  # which column was taken for what, and what was left out
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    overall: pd.DataFrame = field(default_factory=pd.DataFrame)  # all groups together, if they are parts of one sample

    @property
    def answer(self) -> str:
        estimated = (self.overall if len(self.overall) else self.prevalence).dropna(subset="prevalence")
        if estimated.empty:
            return "No group has an estimate."
        last = estimated.iloc[-1]
        where = f"In the last of the {len(estimated)} groups, an" if len(estimated) > 1 else "An"
        return labelled(
            f"{where} estimated {percent(last, 'prevalence')} of people have antibodies. "
            f"Before any weighting or correction, {last.crude:.1%} tested positive.",
            self.synthetic,
        )

    def summary(self, overall: bool = False) -> pd.DataFrame:
        return report.survey_summary(self.overall if overall else self.prevalence)

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        return {"prevalence": lambda: figures.prevalence(self.prevalence, self.synthetic)}

    def save(self, out: str | Path) -> None:
        """Write `report.html`, `prevalence.csv`, `prevalence.png`, `notes.txt` and any `overall.csv` into a folder."""
        report.save(self, self.prevalence, self.overall, Path(out), self._inputs)
