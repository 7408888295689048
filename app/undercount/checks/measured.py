"""The power law where surveys measured the infections, beside the exponents that rest on a model."""

from collections.abc import Iterable
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.style import GREY, OURS, PAPER, canvas, key, log_axis, styled, write
from undercount.common.sweep import stream
from undercount.common.text import estimates, number, span
from undercount.papers.pullano.figures.power_law import brackets
from undercount.sources import downloads, surveys_by_place
from undercount.sources.bundled import REFERENCE
from undercount_equations import power_law

FALSE_POSITIVES = 0.0037  # an assumption for Spain's laboratory assay, to show how much a few of them matter
ITALIAN_FALSE_POSITIVES = 0.002  # likewise, and chosen after seeing that two regions had only 0.3% positive
US_FALSE_POSITIVES = 0.002  # likewise, for the first rounds, when fewest were infected
LEAST = 5  # places with the fewest infected, where a survey is least sure
US_ROUNDS = {"to August 2020": range(1, 4), "to October 2020": range(5, 8), "to January 2021": range(11, 14)}
MODELLED = [  # place, data, and the stored table and row that they are quoted from
    ("France", "spring, all 84 points", "power_law/effects", "none"),
    ("France", "spring, within weeks", "power_law/effects", "week"),
    ("France", "autumn, within weeks", "second_wave/exponents", "September to November"),
    ("England", "2020 and 2021, within weeks", "england/exponents", "Both"),
]


def less(places: pd.DataFrame, false_positives: float) -> pd.DataFrame:
    return places.assign(infected=places.infected - false_positives)


def points(places: pd.DataFrame) -> pd.DataFrame:
    """A survey as points of the power law, all in one week."""
    percent = 100 * places.reported / places.infected
    return places.assign(region=places.index, week=0, incidence=places.infected, percent=percent)


def italy_missing() -> str:
    """Why Italy's files cannot be used, with the remedy; empty if they can."""
    return downloads.missing("italy/")


def surveys(italy: bool = False) -> dict[tuple[str, str], pd.DataFrame]:
    """By country and data, each place's share of people `infected`, and its cases `reported` per head."""
    laboratory = surveys_by_place.spain("laboratory")
    found = {
        ("Spain", "rapid test"): surveys_by_place.spain("rapid"),
        ("Spain", "laboratory assay"): laboratory,
        ("Spain", "that assay, less false positives"): less(laboratory, FALSE_POSITIVES),
        **{("United States", name): surveys_by_place.united_states(rounds) for name, rounds in US_ROUNDS.items()},
    }
    if italy:
        regions = surveys_by_place.italy()
        found["Italy", "as published"] = regions
        found["Italy", "less false positives"] = less(regions, ITALIAN_FALSE_POSITIVES)
    return found


def exponents(measured: dict[tuple[str, str], pd.DataFrame], draws: int, seed: int) -> pd.DataFrame:
    """The `direct` and `reverse` exponents with 95% intervals: of these surveys, then as others stored them."""
    rows = []
    for (place, data), shares in measured.items():
        every = points(shares)
        found = power_law.with_effects(every, every.index.to_numpy(), draws, stream(seed, place, data), ["none"])
        rest = every.sort_values("incidence", kind="stable")[LEAST:]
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


def by_false_positives(places: pd.DataFrame, shares: Iterable[float], draws: int, seed: int) -> pd.DataFrame:
    """For Italy's regions less each share of false positives: `exponents`, and the `highest` share found."""
    names = {0: "as published", ITALIAN_FALSE_POSITIVES: "less false positives"}  # these keep their random draws
    corrected = {share: less(places, share) for share in shares}
    table = exponents({("Italy", names.get(at, str(at))): each for at, each in corrected.items()}, draws, seed)
    highest = [(each.reported / each.infected).max() for each in corrected.values()]
    return table[: len(corrected)].set_axis(list(corrected)).assign(highest=highest)


def readable_false_positives(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "Direct": estimates(table.round(2), "direct"),
        "Without the five least infected": table.direct_trimmed.round(2),
        "Highest share found (%)": (100 * table.highest).round(),
    }
    return pd.DataFrame(columns).set_axis(100 * table.index).rename_axis("False positives (%)")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    columns = {name.capitalize(): estimates(table.round(2), name) for name in ("direct", "reverse")}
    return pd.DataFrame(
        {"Place": table.place, **columns, "Data": table.data, "Infections from a": table.infections_from}
    )


def readable_trimmed(table: pd.DataFrame) -> pd.DataFrame:
    """The exponents of the surveys, without each one's LEAST infected places."""
    headings = {"place": "Place", "direct_trimmed": "Direct", "reverse_trimmed": "Reverse", "data": "Data"}
    return table[list(headings)].dropna().round(2).rename(columns=headings)


@styled
def shares_found(measured: dict[tuple[str, str], pd.DataFrame], published: float) -> Figure:
    """Both lines go through the middle of each panel's points, so that only their slopes differ."""
    percents = {name: (100 * each.infected, 100 * each.reported / each.infected) for name, each in measured.items()}
    laws = {name: power_law.fit(*both, "log") for name, both in percents.items()}
    slopes = pd.Series([law.exponent for law in laws.values()])
    figure, panels = canvas(
        f"The direct exponent runs from {span(slopes, '+.2f')}, where the paper has {number(published)}",
        "The share of infections that testing found against the share of people infected, in each place.",
        len(measured),
        height=1 + 2.5 * ceil(len(measured) / 3),
    )
    for axes, (name, (infected, found)) in zip(panels, percents.items(), strict=True):
        axes.plot(infected, found, "o", color=GREY, ms=3, label="one province, state or region")
        middle = np.exp(np.log(infected).mean())
        ends = np.array([infected.min(), infected.max()])
        axes.plot(ends, laws[name](ends), color=OURS, label="fitted, direct")
        paper = laws[name](middle) * (ends / middle) ** published
        axes.plot(ends, paper, "--", color=PAPER, label=f"the paper's slope, {number(published)}")
        axes.set_title(f"{name[0]}: {number(round(laws[name].exponent, 2), signed=True)}\n{name[1]}", fontsize=9)
        axes.set_xlabel("People infected (%)")
        log_axis(axes, "x", (1, 3))
        log_axis(axes, "y", (1, 2, 5))
    figure.supylabel("Share of infections found (%)")
    key(figure, panels[0])
    return figure


@styled
def side_by_side(table: pd.DataFrame, published: float) -> Figure:
    figure, (axes,) = canvas(
        f"{(table.direct > published).sum()} of these {len(table)} direct exponents are flatter than the paper's",
        "The direct and the reverse exponent of each place, with 95% intervals, and the paper's value.",
        height=1 + 0.5 * len(table),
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
