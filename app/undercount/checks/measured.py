"""The power law where surveys measured the infections, beside the exponents that rest on a model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import GREY, OURS, PAPER, canvas, key, log_axis, styled, write
from undercount.common.sweep import stream
from undercount.common.text import estimates, number
from undercount.papers.pullano.figures.power_law import brackets
from undercount.sources import surveys_by_place
from undercount.sources.bundled import REFERENCE
from undercount_equations import power_law

FALSE_POSITIVES = 0.0037  # an assumption for the laboratory's assay, to show how much a few of them matter
LEAST = 5  # places with the fewest infected, where a survey is least sure
US_ROUNDS = {"to August 2020": range(1, 4), "to October 2020": range(5, 8), "to January 2021": range(11, 14)}
MODELLED = [  # place, data, and the stored table and row that they are quoted from
    ("France", "spring, all 84 points", "power_law/effects", "none"),
    ("France", "spring, within weeks", "power_law/effects", "week"),
    ("France", "autumn, within weeks", "second_wave/exponents", "September to November"),
    ("England", "2020 and 2021, within weeks", "england/exponents", "Both"),
]


def surveys() -> dict[tuple[str, str], pd.DataFrame]:
    """By country and data, each place's shares of people `infected` and `reported`."""
    laboratory = surveys_by_place.spain("laboratory")
    return {
        ("Spain", "rapid test"): surveys_by_place.spain("rapid"),
        ("Spain", "laboratory assay"): laboratory,
        ("Spain", "that assay, less false positives"): laboratory.assign(
            infected=laboratory.infected - FALSE_POSITIVES
        ),
        **{("United States", name): surveys_by_place.united_states(rounds) for name, rounds in US_ROUNDS.items()},
    }


def exponents(measured: dict[tuple[str, str], pd.DataFrame], draws: int, seed: int) -> pd.DataFrame:
    """The `direct` and `reverse` exponents with 95% intervals: of these surveys, then as others stored them."""
    rows = []
    for (place, data), shares in measured.items():
        points = pd.DataFrame({"incidence": shares.infected, "percent": 100 * shares.reported / shares.infected})
        found = power_law.with_effects(points, points.index.to_numpy(), draws, stream(seed, place, data), ["none"])
        rest = points.sort_values("incidence", kind="stable")[LEAST:]
        trimmed = power_law.with_effects(rest, rest.index.to_numpy(), 0, stream(seed), ["none"]).dropna(axis=1)
        values = {**found.iloc[0], **trimmed.iloc[0].add_suffix("_trimmed")}
        rows.append({"place": place, "data": data, "infections_from": "survey", **values})
    for place, data, table, row in MODELLED:
        stored = (
            pd.read_csv(REFERENCE / f"{table}.csv", index_col=0).loc[row].filter(regex="^exponent|^within|^reverse")
        )
        stored = stored.rename(lambda name: name.replace("within", "exponent"))
        rows.append({"place": place, "data": data, "infections_from": "model", **stored})
    return pd.DataFrame(rows).rename(columns=lambda name: name.replace("exponent", "direct"))


def readable(table: pd.DataFrame) -> pd.DataFrame:
    columns = {name.capitalize(): estimates(table.round(2), name) for name in ("direct", "reverse")}
    return pd.DataFrame(
        {"Place": table.place, "Data": table.data, "Infections from a": table.infections_from, **columns}
    )


def readable_trimmed(table: pd.DataFrame) -> pd.DataFrame:
    """The exponents of the surveys, without each one's LEAST infected places."""
    headings = {"place": "Place", "data": "Data", "direct_trimmed": "Direct", "reverse_trimmed": "Reverse"}
    return table[list(headings)].dropna().round(2).rename(columns=headings)


@styled
def shares_found(measured: dict[tuple[str, str], pd.DataFrame], published: float) -> Figure:
    """Both lines go through the middle of each panel's points, so that only their slopes differ."""
    percents = {name: (100 * each.infected, 100 * each.reported / each.infected) for name, each in measured.items()}
    laws = {name: power_law.fit(*both, "log") for name, both in percents.items()}
    figure, panels = canvas(
        "The share found falls with the share infected in the United States, and less clearly in Spain",
        "The share of infections that were reported against the share of people infected, in each province or state.",
        len(measured),
        height=6,
    )
    for axes, (name, (infected, found)) in zip(panels, percents.items(), strict=True):
        axes.plot(infected, found, "o", color=GREY, ms=3, label="one province or state")
        middle = np.exp(np.log(infected).mean())
        ends = np.array([infected.min(), infected.max()])
        axes.plot(ends, laws[name](ends), color=OURS, label="fitted, direct")
        paper = laws[name](middle) * (ends / middle) ** published
        axes.plot(ends, paper, "--", color=PAPER, label=f"the paper's slope, {number(published)}")
        axes.set_title(f"{name[0]}: {number(round(laws[name].exponent, 2), signed=True)}\n{name[1]}", fontsize=9)
        axes.set_xlabel("People infected (%)")
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 2, 5))
    figure.supylabel("Infections that were reported (%)")
    key(figure, panels[0])
    return figure


@styled
def side_by_side(table: pd.DataFrame, published: float) -> Figure:
    figure, (axes,) = canvas(
        f"{(table.direct > published).sum()} of these {len(table)} direct exponents are flatter than the paper's",
        "The direct and the reverse exponent of each place, with 95% intervals, and the paper's value.",
        height=6,
    )
    brackets(
        axes, table.place + ", " + table.data, table.rename(columns=lambda name: name.replace("direct", "exponent"))
    )
    axes.axvline(published, color=PAPER, ls="--", label=f"the paper: {number(published)}")
    divide = (table.infections_from == "survey").sum() - 0.5
    axes.axhline(divide, color=GREY, lw=0.8)
    write(axes, -1, 0, "infections\nmeasured")
    write(axes, -1, divide + 0.5, "infections\nmodelled")
    key(figure, axes)
    return figure
