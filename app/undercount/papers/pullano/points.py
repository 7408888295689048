"""The points of the power law, from whatever a user gives."""

from os import PathLike
from typing import Any

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.france import PLACES, STUDIED
from undercount.papers.pullano.regional import RegionalFit

_RATES = ("percent", "rate_raw", "rate")  # in order of preference
_FRENCH = {name.casefold() for short in STUDIED for name in (short, PLACES[short].name)}


def points_of(rates: Any) -> pd.DataFrame:
    """`region`, `week`, `incidence` and `percent`, which is NaN in a row that is not to be used."""
    if isinstance(rates, RegionalFit):
        points = rates.results.points()
        return points.assign(artefact=points.region.isin(rates.on_floor) & (points.percent > 95))
    is_file = isinstance(rates, str | PathLike)
    name = str(rates) if is_file else "rates"
    table = _read(rates) if is_file else getattr(rates, "rates", rates)
    if not isinstance(table, pd.DataFrame) or "incidence" not in table or not set(_RATES) & set(table):
        raise InputError(f"{name} needs the columns incidence and rate. Give such a table, or what detection returns.")
    indexed = [level for level in ("region", "week") if level in table.index.names and level not in table]
    table = (table.reset_index(indexed) if indexed else table).reset_index(drop=True)
    column = next(each for each in _RATES if each in table)
    try:
        percent = table[column].astype(float) * (1 if column == "percent" else 100)
        incidence = table.incidence.astype(float)
    except ValueError as error:
        raise InputError(f"{name} must hold numbers: {error}. Correct that cell.") from None
    if column == "rate" and percent.median() > 100:
        raise InputError(f"{name} has a column rate that is mostly over 1. Give fractions, or name the column percent.")
    if "flag" in table:
        from undercount.backcalculation import flags  # only the tables of `detection` need it

        percent = percent.where(flags.supported(table.fillna({"flag": ""})))
    if "region" in table:
        percent = percent.mask(_sum_of_its_regions(table.region))
    labels = pd.DataFrame({"region": table.get("region", "all"), "week": table.get("week", table.index)}, table.index)
    return labels.apply(_comparable).assign(incidence=incidence, percent=percent, artefact=False)


def _comparable(labels: pd.Series) -> pd.Series:
    """Labels that can be sorted. Points that have none share one, so they are resampled together."""
    if labels.isna().any() or labels.map(type).nunique() > 1:
        return labels.astype(str).mask(labels.isna(), "not given")
    return labels


def _sum_of_its_regions(regions: pd.Series) -> pd.Series:
    """The rows of France, if most other places are its regions. Among countries it is a point like any other."""
    names = regions.astype(str).str.strip().str.casefold()
    others = names[names != "france"].drop_duplicates()
    return (names == "france") & (2 * others.isin(_FRENCH).sum() > len(others))


def _read(path: Any) -> pd.DataFrame:
    from undercount.reader.cells import labels, numbers  # only a file needs the reader
    from undercount.reader.tables import opening, totals

    table = opening.read(path, "rates", ())
    totals.drop_labelled(table, table.cells.columns)
    columns = {name: table.each(name, labels.shown) for name in ("region", "week", "flag") if name in table.cells}
    for name in {"incidence", *_RATES}.intersection(table.cells):
        columns[name] = numbers.read(table, [name], counts=False, percent=name in ("rate", "rate_raw"))[name]
    return pd.DataFrame(columns)
