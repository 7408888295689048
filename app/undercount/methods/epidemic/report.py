"""The files that `detection` leaves for its user."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from undercount.backcalculation import flags
from undercount.common.style import alternative_text, labelled, png
from undercount.common.text import estimates, number
from undercount.common.writing import earlier_table, locked, staged, write_csv
from undercount.display.templating import fill
from undercount.methods.result import Result

Pages = dict[str, list[Callable[[], Figure]]]  # each figure by name, in as many pages as its panels need
FILES = {
    "rates": "detection_rates.csv",
    "by_age": "detection_rates_by_age.csv",
    "surveys": "surveys.csv",
    "sensitivity": "sensitivity.csv",
}


def epidemic_summary(rates: pd.DataFrame) -> pd.DataFrame:
    """Each region, or each region and age. Weeks over 100% count in full; only those that lack data are left out."""
    keys = [column for column in ("region", "age") if column in rates]
    rates = rates.assign(text=estimates(rates, "rate", 100), detected=rates.rate_raw * rates.projected)
    every, supported, unflagged = (
        weeks.groupby(keys, sort=False) for weeks in (rates, rates[flags.supported(rates)], rates[rates.flag == ""])
    )
    columns = {
        "weeks": every.size(),
        "flagged": every.flag.agg(lambda flag: (flag != "").sum()),
        "over 100%": every.rate_raw.agg(lambda rate: (rate > 1).sum()),
        "median rate %": (100 * supported.rate_raw.median()).map(number),
        "overall rate %": (100 * supported.detected.sum() / supported.projected.sum()).map(number),
        "last week without a flag": unflagged.week.last(),
        "its rate %": unflagged.text.last(),
    }
    return pd.DataFrame(columns, every.size().index).fillna("").reset_index()


def sensitivity_summary(sensitivity: pd.DataFrame) -> pd.DataFrame:
    rounded = (100 * sensitivity.drop(columns="assumption").astype(float)).round()
    return pd.DataFrame(
        {
            "assumption": sensitivity.assumption,
            "change in a weekly rate, % (median, 5th to 95th percentile)": estimates(rounded, "change"),
        }
    )


def save(found: Result, pages: Pages, out: Path, inputs: tuple[Path, ...]) -> None:
    """`found` has the tables of FILES."""
    tables = {file: getattr(found, name) for name, file in FILES.items()}
    rates, by_age = tables[FILES["rates"]], tables[FILES["by_age"]]
    written = [file for file, table in tables.items() if len(table) or file == FILES["sensitivity"]]
    with locked(out), staged(out, keep=inputs) as stage:
        for file, table in tables.items():
            if file in written or earlier_table(out / file, table):
                write_csv(table, stage / file)
        described = {}
        for name, drawings in pages.items():
            for page, draw in enumerate(drawings, 1):
                file, figure = f"{name}_{page}.png" if page > 1 else f"{name}.png", draw()
                (stage / file).write_bytes(png(figure))
                described[file] = alternative_text(figure)
        report = fill(
            "epidemic_report",
            title=labelled("How many were infected, and how many did testing find?", found.synthetic),
            found=found,
            version=version("undercount"),
            main=("rates", "infected"),
            by_age=epidemic_summary(by_age) if len(by_age) else None,
            files=written,
            figures=described,
            flags=flags.of(rates).explode().value_counts().to_dict(),
        )
        (stage / "report.html").write_text(report, encoding="utf-8")
