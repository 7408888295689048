"""The files that `serosurvey` and `detection` leave for their user."""

from pathlib import Path

import pandas as pd

from undercount.output import staged, write_csv
from undercount.plots import own
from undercount.plots.style import alternative_text, png
from undercount.site.render import fill
from undercount.text import estimates, number

PANELS = 12  # regions in one figure


def survey_summary(prevalence: pd.DataFrame) -> pd.DataFrame:
    return prevalence.loc[:, :"positive"].assign(
        **{
            "crude %": estimates(prevalence, "crude", 100),
            "prevalence %": estimates(prevalence, "prevalence", 100),
            "design effect": prevalence.design_effect.map(number),
        }
    )


def epidemic_summary(rates: pd.DataFrame) -> pd.DataFrame:
    """Each region over the weeks without a flag."""
    trusted = rates[rates.flag == ""].assign(text=lambda weeks: estimates(weeks, "rate", 100)).groupby("region")
    summary = pd.DataFrame(
        {
            "weeks": rates.groupby("region", sort=False).size(),
        }
    ).assign(
        flagged=(rates.flag != "").groupby(rates.region).sum(),
        **{
            "median rate %": (100 * trusted.rate.median()).map(number),
            "last week without a flag": trusted.week.last(),
            "its rate %": trusted.text.last(),
        },
    )
    return summary.fillna("").reset_index()


def sensitivity_summary(sensitivity: pd.DataFrame) -> pd.DataFrame:
    rounded = (100 * sensitivity.drop(columns="assumption").astype(float)).round()
    return pd.DataFrame(
        {
            "assumption": sensitivity.assumption,
            "change in a weekly rate, % (median, 5th to 95th percentile)": estimates(rounded, "change"),
        }
    )


def save_survey(
    prevalence: pd.DataFrame, notes: list[str], out: Path, inputs: tuple[Path, ...], synthetic: bool
) -> None:
    with staged(out, keep=inputs) as stage:
        write_csv(prevalence, stage / "prevalence.csv")
        (stage / "prevalence.png").write_bytes(png(own.prevalence(prevalence, synthetic)))
        (stage / "notes.txt").write_text("".join(f"{note}\n" for note in notes), encoding="utf-8")


def save_epidemic(
    rates: pd.DataFrame,
    admissions: pd.DataFrame,
    sensitivity: pd.DataFrame,
    notes: list[str],
    out: Path,
    inputs: tuple[Path, ...],
    synthetic: bool,
) -> None:
    regions, figures = rates.region.unique(), {}
    with staged(out, keep=inputs) as stage:
        write_csv(rates, stage / "detection_rates.csv")
        write_csv(sensitivity, stage / "sensitivity.csv")
        for name, draw, table in (("rates", own.rates, rates), ("fit", own.fit, admissions)):
            for page, first in enumerate(range(0, len(regions), PANELS), 1):
                figure = draw(table[table.region.isin(regions[first : first + PANELS])], synthetic)
                file = f"{name}.png" if page == 1 else f"{name}_{page}.png"
                (stage / file).write_bytes(png(figure))
                figures[file] = alternative_text(figure)
        flags = rates.flag.str.split("; ").explode().value_counts().drop("", errors="ignore")
        report = fill(
            "report",
            title="Detection rates" + " (synthetic data)" * synthetic,
            summary=epidemic_summary(rates),
            figures=figures,
            sensitivity=sensitivity_summary(sensitivity),
            flags=flags.to_dict(),
            notes=notes,
        )
        (stage / "report.html").write_text(report, encoding="utf-8")
