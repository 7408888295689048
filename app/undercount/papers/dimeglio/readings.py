"""The three readings of Dimeglio et al.'s model, side by side."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from undercount.common.errors import check_range
from undercount.common.text import listing, number, span
from undercount.papers.dimeglio.changes import calibrated, check_target, siblings, split
from undercount.papers.dimeglio.labels import LABELS
from undercount_equations.arrays import Array
from undercount_equations.sir.calibration import EDITIONS, LATE_START, READINGS, changed
from undercount_equations.sir.explanations import required_alone
from undercount_equations.sir.model import Setting, generation_time, offspring, states, trajectory

NAMES = {"printed": "printed: testing tuned", "scaled": "scaled: carriers tuned", "solved": "solved: R0 tuned"}
REAL_TESTING = 0.001  # α at most: France did 250,000 tests a week in May and June (Pullano et al.), and fewer before
# The authors' figures for the same model, from elsewhere. We only compare with them.
HERD_IMMUNITY = "at least 50"  # percent: J Infect 81, 318 (2020), in its highlights
TOULOUSE = 1_000_000  # people: 20 Minutes Toulouse, 5 November 2020
TOULOUSE_PEAKS = {0.82: 14_000, 0.75: 10_000, 0.65: 5_000}  # cases a day by c: France Bleu Occitanie, 4 November 2020
VARIED = (("journal", 0.2), ("preprint", 0.2), ("journal", 0.29), ("journal", 0.8))  # editions, and c as calibrated


def caption(edition: str, setting: Setting) -> str:
    calibration = f"calibrated from the {edition}'s start with c = {setting.lockdown_factor:g}"
    return f"The model is in the reading {NAMES[setting.profile]!r}, {calibration}."


def overrun(edition: str) -> date:
    """The day by which the paper's own inputs, with real testing, have infected 99% of France."""
    infected = trajectory(changed(EDITIONS[edition], testing=REAL_TESTING)).ever_infected
    return pd.Timestamp((infected >= 99).idxmax()).date()


def toulouse_peaks(setting: Setting) -> Array:
    """The most infections in a day, if each c of TOULOUSE_PEAKS holds from the first ten carriers on."""
    end = setting.start + timedelta(1000)
    held = {"lockdown_factor": np.array(list(TOULOUSE_PEAKS)), "lockdown_start": setting.start, "lockdown_end": end}
    city = changed(setting, population=TOULOUSE, undetected=10, detected=0, **held)
    return np.max([state.undetected[0] for state in states(city, end)], axis=0)


def beside_the_authors(edition: str = "journal") -> pd.DataFrame:
    """What each reading implies, beside what the authors said of their model in other places."""
    columns: dict[str, list[object]] = {}
    for profile in READINGS:
        france = calibrated(edition, profile, 0.2).france
        infected = offspring(france).sum()
        peaks = zip(TOULOUSE_PEAKS, toulouse_peaks(france), strict=True)
        written = [number(peak, 2) if c * infected > 1 else "no epidemic" for c, peak in peaks]
        columns[profile] = [infected, round(generation_time(france), 1), round(100 - 100 / infected), *written]
    columns["the authors"] = ["", "", HERD_IMMUNITY, *map(number, TOULOUSE_PEAKS.values())]
    rows = ["People infected by one case", "Generation time (days)", "Herd immunity (%)"]
    rows += [f"Toulouse's peak at c = {c}" for c in TOULOUSE_PEAKS]
    return pd.DataFrame(columns, pd.Index(rows, name="Reading"))


def sizes(target: float, edition: str, constraint: float, start: date | None = None) -> pd.DataFrame:
    """The rows of `required_alone` for each reading that can be calibrated, with their `percent` as LABELS has it."""
    check_target(target)
    readings = [(edition, profile) for profile in siblings(edition, constraint)]
    table = required_alone([target], constraint=constraint, readings=readings, start=start)
    percent = [LABELS[name].percent(rows.required, rows.assumed) for name, rows in table.groupby("explanation")]
    return table.assign(percent=pd.concat(percent)).set_index(["explanation", "profile"])


def needed(target: float, edition: str = "journal", constraint: float = 0.2, start: date | None = None) -> pd.DataFrame:
    """By reading, what reaches `target` alone: percent of the first `carriers`, percent less `transmission`, or a c.

    That c, `lockdown`, is NaN if even a perfect lockdown leaves more, which is the percentage `floor`.
    """
    table = sizes(target, edition, constraint, start)
    columns = {"carriers": table.percent["carriers"], "transmission": table.percent["r0"]}
    return pd.DataFrame(columns | {"lockdown": table.required["lockdown"], "floor": table.floor["lockdown"]})


def roughly(percentages: pd.Series) -> str:
    """Their range in whole numbers, unless that would show a 0."""
    return span(percentages, ".0f" if percentages.min() >= 1 else ".1f")


def on_the_cut(cuts: pd.Series) -> str:
    """The column `transmission` of `needed`, in words. The first carriers alone may be more than the target."""
    short = listing(f"`{profile}`" for profile in cuts.index[cuts.isna()])
    words = f"**{roughly(cuts)}% less transmission**" if cuts.notna().any() else "more than any cut in transmission"
    return f"{words} (but in {short} no cut is enough)" if cuts.isna().any() and cuts.notna().any() else words


def on_the_lockdown(table: pd.DataFrame) -> str:
    """A sentence on whether a stricter lockdown will do, from a table of `needed`."""
    enough, short = table[table.lockdown.notna()], table[table.lockdown.isna()]
    left = f"even a perfect one leaves {span(short.floor, '.1f')}%"
    if enough.empty:
        return f"A **stricter lockdown would not do** in any of them: {left}."
    if short.empty:
        return f"A **stricter lockdown would do too**, in {'all three' if len(table) == 3 else 'each'}."
    yes, no = (listing(f"`{profile}`" for profile in rows.index) for rows in (enough, short))
    return f"Whether a **stricter lockdown** would do **depends on the reading**: yes in {yes}, but in {no} {left}."


def splits(
    target: float, lockdown_factor: float, carriers_scale: float, edition: str = "journal", **others: float
) -> pd.DataFrame:
    """For each reading, the R0 that closes what the other explanations leave of the gap, and the Shapley shares."""
    check_target(target)
    scenario = {"lockdown_factor": lockdown_factor, "carriers_scale": carriers_scale, **others}
    check_range("The joint scenario's lockdown", lockdown_factor, 0, 1)
    check_range("The joint scenario's share of the carriers", carriers_scale, 0)
    papers = siblings(edition, 0.2).items()
    return pd.DataFrame({**split(paper.occitania, target, **scenario), "profile": name} for name, paper in papers)


def on_overshooting(table: pd.DataFrame, target: float) -> str:
    """A sentence on the scenario of `splits`."""
    scenario = f"With c = {table.lockdown_factor[0]:g} and {table.carriers_scale[0]:.0%} of the first carriers"
    below = table.profile[table.r0_share < 0]
    if below.empty:
        return f"{scenario}, every reading still needs a lower R0 to reach {target:g}%."
    names = listing(f"`{profile}`" for profile in below)
    return f"{scenario}, the prediction is already below {target:g}% in {names}, which leaves no shares to draw there."


def varied(target: float) -> pd.DataFrame:
    """`sizes` over the three readings, for each calibration of VARIED and for a later start in Occitania."""
    cases = {f"{edition}, c = {c}": sizes(target, edition, c) for edition, c in VARIED}
    cases[f"journal, c = 0.2, from {LATE_START.day} {LATE_START:%B}"] = sizes(target, "journal", 0.2, LATE_START)
    rows = {}
    for case, table in cases.items():
        others = {f"{LABELS[name].result} (%)": roughly(table.percent[name]) for name in LABELS if name != "lockdown"}
        rows[case] = {"A lockdown can do it in": listing(table.percent["lockdown"].dropna().index), **others}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Calibration")
