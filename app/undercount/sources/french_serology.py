"""Rounds of French serology by age, from residual sera. They are already adjusted for the test."""

import pandas as pd

from undercount.sources.downloads import local

_AGES = {"ch": "0-9", "teen": "10-19", "adu": "20-64", "sen": "65+"}  # as in the same laboratory's populations


def rounds() -> pd.DataFrame:
    """The file dates a round by the last day of its week. Here it has the middle day."""
    wide = pd.read_csv(local("serology/seroprevalence_data.csv"), parse_dates=["date"])
    date = wide.date - pd.Timedelta(days=3)
    bands = [
        pd.DataFrame({"date": date, "age": age, "tested": wide[f"n_tests_{k}"], "positive": wide[f"n_positives_{k}"]})
        for k, age in _AGES.items()
    ]
    return pd.concat(bands).dropna().sort_values("date", kind="stable", ignore_index=True)
