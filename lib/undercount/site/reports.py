"""The files that `serosurvey` and `detection` leave for their user."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from undercount.backcalculation import flags
from undercount.backcalculation.weekly import SHARES
from undercount.output import locked, staged, write_csv
from undercount.plots import own
from undercount.plots.style import alternative_text, png
from undercount.site.templating import fill
from undercount.text import estimates, number

PANELS = 12  # regions in one figure
FILES = {
    "rates": "detection_rates.csv",
    "by_age": "detection_rates_by_age.csv",
    "surveys": "surveys.csv",
    "sensitivity": "sensitivity.csv",
}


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


def _earlier_table(path: Path, empty: pd.DataFrame) -> bool:
    """Whether an earlier run left this table. It is then emptied, so that it is not taken for a result of this one."""
    return path.is_file() and path.read_bytes().startswith(f"{','.join(empty.columns)}\n".encode())


def save_survey(
    prevalence: pd.DataFrame,
    overall: pd.DataFrame,
    notes: list[str],
    out: Path,
    inputs: tuple[Path, ...],
    synthetic: bool,
) -> None:
    with locked(out), staged(out, keep=inputs) as stage:
        write_csv(prevalence, stage / "prevalence.csv")
        if len(overall) or _earlier_table(out / "overall.csv", overall):
            write_csv(overall, stage / "overall.csv")
        (stage / "prevalence.png").write_bytes(png(own.prevalence(prevalence, synthetic)))
        (stage / "notes.txt").write_text("".join(f"{note}\n" for note in notes), encoding="utf-8")


def _epidemic_figures(tables: dict[str, pd.DataFrame], counted: str, synthetic: bool) -> Iterator[tuple[str, Figure]]:
    """Each figure with its name. One with many panels is split into pages."""
    rates, by_age = tables["rates"], tables["by_age"]
    drawings: list[tuple[str, pd.DataFrame, Callable[..., Figure]]] = [
        ("rates", rates, partial(own.rates, counted=counted)),
        ("infections", rates, own.infections),
        ("surveys", tables["surveys"], own.surveys),
        ("fit", tables["admissions"], own.fit),
        ("fit_deaths", tables["deaths"], partial(own.fit, role="deaths")),
        *((share, rates.dropna(subset=share), partial(own.share, column=share)) for share in SHARES.values()),
    ]
    if len(by_age) and by_age.region.nunique() == 1:
        drawings.append(("rates_by_age", by_age.assign(region=by_age.age), partial(own.rates, counted=counted)))
    for name, table, draw in drawings:
        if len(table):
            panels = own.survey_groups(table) if name == "surveys" else table.region
            for page, rows in table.groupby(pd.factorize(panels)[0] // PANELS):
                yield f"{name}_{page + 1}.png" if page else f"{name}.png", draw(rows, synthetic)


def save_epidemic(
    tables: dict[str, pd.DataFrame],
    notes: list[str],
    counted: str,
    out: Path,
    inputs: tuple[Path, ...],
    synthetic: bool,
) -> None:
    rates, figures = tables["rates"], {}
    files = {file: tables[name] for name, file in FILES.items() if len(tables[name]) or name == "sensitivity"}
    with locked(out), staged(out, keep=inputs) as stage:
        for file, table in files.items():
            write_csv(table, stage / file)
        for name, file in FILES.items():
            if file not in files and _earlier_table(out / file, tables[name]):
                write_csv(tables[name], stage / file)
        for file, figure in _epidemic_figures(tables, counted, synthetic):
            (stage / file).write_bytes(png(figure))
            figures[file] = alternative_text(figure)
        report = fill(
            "report",
            title="Detection rates (synthetic data)" if synthetic else "Detection rates",
            counted=counted,
            summary=epidemic_summary(rates),
            by_age=epidemic_summary(tables["by_age"]) if len(tables["by_age"]) else None,
            files=list(files),
            figures=figures,
            sensitivity=sensitivity_summary(tables["sensitivity"]),
            flags=rates.flag.str.split("; ").explode().value_counts().drop("", errors="ignore").to_dict(),
            notes=notes,
        )
        (stage / "report.html").write_text(report, encoding="utf-8")
