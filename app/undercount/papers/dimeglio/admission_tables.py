"""The tables of `against_admissions`, with headings in words."""

import numpy as np
import pandas as pd

from undercount.common.text import estimates
from undercount.papers.dimeglio.labels import LABELS

EXPLANATIONS = {name: label.change for name, label in LABELS.items()}
MODELS = {
    "none": "The paper's model, calibrated",
    **{name: change[0].upper() + change[1:] for name, change in EXPLANATIONS.items()},
    "earlier": "Not in the paper: a lockdown three days earlier",
    "laxer": "Not in the paper: a laxer lockdown, at its best c",
    "fitted": "R0, c and the first carriers fitted",
    "flat": "No model: the same every day",
    "neighbours": "No model: the mean of the six nearest days",
}


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `fits`, with headings in words."""
    columns = {
        "Survey (%)": table.survey,
        "Days to admission": table.delay,
        "R0": estimates(table.round(2), "r0"),
        "Transmission left in lockdown, c": estimates(table, "lockdown_factor", digits=2),
        "First carriers, relative": estimates(table, "carriers_scale", digits=2),
    }
    return pd.DataFrame(columns)


def readable_by_testing(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `by_testing` that share a delay."""
    columns = {
        "Share found each day, α": table.testing.round(2),
        "Generation time (days)": table.generation_time.round(1),
        "Infections per case, before": table.reproduction_before.round(1),
        "The same in the lockdown": table.reproduction_lockdown.round(2),
        "Lockdown's factor, c": estimates(table, "lockdown_factor", digits=2),
        "Infected before it (% of all)": (100 * table.share_before).round(),
        "Daily fall in April (%)": (-100 * np.expm1(table.growth_lockdown)).round(1),
    }
    return pd.DataFrame(columns)


def readable_likelihoods(table: pd.DataFrame) -> pd.DataFrame:
    """How far the log-likelihood of each row of `by_testing` lies below the best."""
    lost = table.assign(testing=table.testing.round(2), lost=table.log_likelihood.max() - table.log_likelihood)
    wide = lost.pivot(index="testing", columns="delay", values="lost").round(1)[::-1]
    return wide.rename(columns="Delay of {:g} days".format).rename_axis("Share found each day, α")


def readable_growth(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `by_testing` that share a delay: what they agree on, and what follows from the generation time."""
    columns = {
        "Generation time (days)": table.generation_time.round(1),
        "R0": table.reproduction_before.round(1),
        "c": table.lockdown_factor.round(2),
        "Days to double, in March": (np.log(2) / table.growth_before).round(1),
        "Days to halve, in April": (-np.log(2) / table.growth_lockdown).round(),
    }
    return pd.DataFrame(columns)


def readable_closest(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of `closest`."""
    columns = {
        "Setting": [f"{row.edition}, c = {row.constraint:g}, {row.delay:g} days" for row in table.itertuples()],
        "Closest": table.explanation.map(MODELS) + ", in " + table.profile,
        "On the wrong days (%)": (100 * table.misplaced).round(),
    }
    return pd.DataFrame(columns)


def scored(table: pd.DataFrame, baselines: dict[str, float]) -> pd.DataFrame:
    """`alone`, and below it the baselines, in percent."""
    wide = table.pivot(index="explanation", columns="profile", values="misplaced")
    wide = pd.concat([wide, pd.DataFrame(dict.fromkeys(wide, baselines))]).loc[list(MODELS)]
    return (100 * wide).round().rename(index=MODELS).rename_axis("Admissions put on the wrong days")
