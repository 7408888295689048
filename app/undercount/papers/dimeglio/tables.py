"""The tables of Dimeglio et al.'s model, with headings in words."""

import pandas as pd

from undercount.papers.dimeglio.labels import LABELS

_HEADINGS = {
    "place": "Place",
    "model": "Found in the model",
    "reported": "Reported",
    "ratio": "Model ÷ reported",
    "explanation": "What changes",
    "edition": "Edition",
    "profile": "R0 is",
    "constraint": "Lockdown's factor, c",
    "testing": "Share found each day, α",
    "carriers_france": "First carriers in France",
    "carriers_occitania": "First carriers in Occitania",
    "assumed": "The model's value",
    "floor": "Immune with this input at 0 (%)",
}
_WORDS = {
    "explanation": {
        **{name: label.input for name, label in LABELS.items()},
        "asymptomatic": "Infectiousness without symptoms, r",
        "clusters": "Share of people in clusters, f",
    },
    "profile": {"printed": "a rate per day", "scaled": "a total per case", "solved": "2.2 for the solved bell"},
}


def by_reading(table: pd.DataFrame) -> pd.DataFrame:
    """The values that one edition needs, with a column for each reading."""
    wide = table.pivot(index=["target", "explanation"], columns="profile", values="required").sort_index(
        ascending=False
    )
    rows = [f"{_WORDS['explanation'][explanation]}, for {target:g}%" for target, explanation in wide.index]
    return wide.astype(object).fillna("out of reach").set_axis(pd.Index(rows, name="Value needed"))


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """A reading of the text that all rows share is left out."""
    shared = [name for name in ("edition", "profile", "constraint") if name in table and table[name].nunique() == 1]
    table = table.drop(columns=shared).replace(_WORDS)
    table = table.rename(columns=lambda name: name.replace("to reach", "Value needed for"))
    return table.rename(columns=_HEADINGS).rename_axis(_HEADINGS.get(str(table.index.name)))
