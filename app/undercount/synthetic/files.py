"""The synthetic example inputs."""

import numpy as np
import pandas as pd

from undercount.synthetic.epidemics import Epidemic, infections, reported, with_antibodies
from undercount.synthetic.people import RISK, survey, town

TOWNS = (8, 3)  # the size of each region
_AVERAGE = np.average(RISK, weights=town())


def examples() -> dict[str, pd.DataFrame]:
    """The files of `data/examples`."""
    rng = np.random.default_rng(2020)
    rounds = {number: survey(rng, 3000, level) for number, level in ((1, 0.03), (2, 0.06), (3, 0.1))}
    regions, immune = {}, np.zeros(280)
    for region, level in (("Synthetic North", 900), ("Synthetic South", 300)):
        infected = infections(rng, len(immune), level)
        regions[region] = reported(rng, infected, "2021-09-06")
        immune += with_antibodies(infected) / (sum(TOWNS) * town().sum())
    dates = regions[region].cases.date.dt.strftime("%Y-%m-%d")
    serology = {dates[day]: survey(rng, 20_000, immune[day] / _AVERAGE)[0] for day in (14, 140, 266)}

    def stacked(tables: dict[object, pd.DataFrame], name: str) -> pd.DataFrame:
        return pd.concat(tables, names=[name]).reset_index(0)

    return {
        "survey": stacked({number: table for number, (table, _) in rounds.items()}, "round"),
        "serology": stacked(serology, "date"),
        "survey_population": town().reset_index(),
        "survey_truth": pd.DataFrame({"round": list(rounds), "truth": [truth for _, truth in rounds.values()]}),
        **{
            name: stacked({region: getattr(one, name) for region, one in regions.items()}, "region")
            for name in Epidemic._fields
        },
        "population": stacked(
            {
                region: (town() * size).groupby("age").sum().reset_index()
                for region, size in zip(regions, TOWNS, strict=True)
            },
            "region",
        ),
    }
