"""Outlines of the regions, and Google's measure of presence at work in each."""

import json

import numpy as np
import pandas as pd

from undercount.common.france import BY_CODE, STUDIED
from undercount.sources import downloads
from undercount_equations.arrays import Array

_OUTLINES = "geo/regions-version-simplifiee.geojson"


def outlines() -> dict[str, list[Array]]:
    """Each region's outer rings as longitude and latitude; empty without the download."""
    if downloads.missing(_OUTLINES):
        return {}
    rings = {}
    for feature in json.loads(downloads.local(_OUTLINES).read_text(encoding="utf-8"))["features"]:
        shape = feature["geometry"]
        polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
        rings[BY_CODE[feature["properties"]["code"]]] = [np.array(polygon[0]) for polygon in polygons]
    return rings


def presence_at_work() -> pd.DataFrame:
    """Date × region, in percent of the pre-epidemic level, from Monday to Friday."""
    change = "workplaces_percent_change_from_baseline"
    path = downloads.local("mobility/2020_FR_Region_Mobility_Report.csv")
    rows = pd.read_csv(path, usecols=["iso_3166_2_code", "date", change], parse_dates=["date"]).dropna()
    rows["region"] = rows.iso_3166_2_code.str.removeprefix("FR-").replace({"GES": "GRE", "PAC": "PACA"})
    rows = rows[rows.region.isin(STUDIED) & (rows.date.dt.day_of_week < 5)]
    return 100 + rows.pivot(index="date", columns="region", values=change)[list(STUDIED)]
