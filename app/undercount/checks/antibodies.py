"""Both papers' models beside the serosurveys of spring 2020."""

import pandas as pd

from undercount.papers.pullano.spring import Results
from undercount.sources.bundled import printed
from undercount_equations.sir.calibration import Calibration
from undercount_equations.sir.model import trajectory

COLUMNS = ["percent", "percent_low", "percent_high"]


def surveys() -> pd.DataFrame:
    """Each survey, dated at the middle of its sampling."""
    table = printed("serosurveys")
    first, last = pd.to_datetime(table.first_day), pd.to_datetime(table.last_day)
    return table.assign(date=(first + (last - first) / 2).dt.floor("D"))


def curves(regional: Results, sir: Calibration, delay: int) -> dict[str, dict[str, pd.DataFrame]]:
    """By place and model, the percentage infected at least `delay` days before each date.

    Dimeglio et al. say nothing of the weeks after the lockdown, so their curve stays at its level of 11 May.
    """
    found = {
        str(place): {"Pullano": days.set_index(pd.to_datetime(days.date))[COLUMNS]}
        for place, days in regional.infected.groupby("region", sort=False)
    }
    for place, setting in (("France", sir.france), ("OCC", sir.occitania)):
        ever = trajectory(setting).ever_infected.reindex(found[place]["Pullano"].index, method="ffill")
        found[place] = {"Dimeglio": pd.DataFrame({"percent": ever}).reindex(columns=COLUMNS)} | found[place]
    return {place: {name: days.shift(delay, "D") for name, days in models.items()} for place, models in found.items()}


def compare(models: dict[str, dict[str, pd.DataFrame]]) -> pd.DataFrame:
    """The surveys, with each model's value on their dates in the columns `dimeglio` and `pullano`."""
    table = surveys()
    values = {
        name: {
            column.replace("percent", model.lower()): days.at[survey.date, column]
            for model, days in models[survey.place].items()
            for column in COLUMNS
        }
        for name, survey in table.iterrows()
    }
    return table.join(pd.DataFrame.from_dict(values, orient="index").dropna(axis=1, how="all"))
