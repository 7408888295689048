"""The files that `serosurvey` leaves for its user."""

from importlib.metadata import version
from pathlib import Path

import pandas as pd

from undercount.common.style import alternative_text, labelled, png
from undercount.common.text import estimates, number
from undercount.common.writing import earlier_table, locked, staged, write_csv
from undercount.display.templating import fill
from undercount.methods.result import Result


def survey_summary(prevalence: pd.DataFrame) -> pd.DataFrame:
    prevalence = prevalence.round(6)
    return prevalence.loc[:, :"positive"].assign(
        **{
            "crude %": estimates(prevalence, "crude", 100),
            "prevalence %": estimates(prevalence, "prevalence", 100),
            "design effect": prevalence.design_effect.map(number),
        }
        | ({"ratio to the first": estimates(prevalence, "ratio")} if "ratio" in prevalence else {})
    )


def save(found: Result, prevalence: pd.DataFrame, overall: pd.DataFrame, out: Path, inputs: tuple[Path, ...]) -> None:
    with locked(out), staged(out, keep=inputs) as stage:
        write_csv(prevalence, stage / "prevalence.csv")
        if len(overall) or earlier_table(out / "overall.csv", overall):
            write_csv(overall, stage / "overall.csv")
        figure = found.plot()
        (stage / "prevalence.png").write_bytes(png(figure))
        report = fill(
            "survey_report",
            title=labelled("What share of people have antibodies?", found.synthetic),
            found=found,
            version=version("undercount"),
            main=("prevalence",),
            figures={"prevalence.png": alternative_text(figure)},
            files=["prevalence.csv", "overall.csv"] if len(overall) else ["prevalence.csv"],
        )
        (stage / "report.html").write_text(report, encoding="utf-8")
        (stage / "notes.txt").write_text("".join(f"{note}\n" for note in found.notes), encoding="utf-8")
