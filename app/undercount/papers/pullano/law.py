"""The power law of detection against incidence, for the regional fit or for anyone's rates."""

from collections.abc import Callable
from functools import cached_property
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import InputError, check_choice, check_range
from undercount.common.sweep import stream
from undercount.common.text import estimate, estimates, interval, number, span
from undercount.display.result import Model, Number
from undercount.papers.pullano.figures import power_law as plots
from undercount.papers.pullano.points import points_of
from undercount.papers.pullano.regional import RegionalFit
from undercount.sources.bundled import REFERENCE, printed_claims
from undercount_equations import power_law as laws

SCALES = ("linear", "log")
FEWEST_POINTS, FEWEST_REGIONS, BLOCK = 8, 5, 4  # with fewer regions, blocks of this many weeks are resampled
WITHIN, EQUAL_TESTS = ("France", "spring, within weeks"), ("France", "spring, within weeks, at equal tests")


def _between_places(published: float) -> str:
    """What the stored exponents of notebook 16, which need downloads, say of the paper's."""
    table = pd.read_csv(REFERENCE / "measured_infections/measured_exponents.csv", index_col=[0, 1]).round(2)
    within, equal = (interval(dict(table.iterrows())[row], "instrumented") for row in (WITHIN, EQUAL_TESTS))
    abroad = table.query("infections_from == 'survey'").instrumented
    return (
        "So we compare places, and correct for errors in their incidence. The next figures are stored, and do not "
        f"change in a rerun. Between France's regions in one week the exponent is **{estimate(*within)}**, where 0 "
        f"would mean no effect. Surveys abroad give {span(abroad, '+.2f')}, depending on the place and on the false "
        f"antibody results that we assume. Between places, then, **{number(published)} is "
        f"{'probably too steep' if published < min(within[1], abroad.min()) else 'not ruled out'}**. At equal tests "
        f"per head it is {'not ' * (equal[1] <= published <= equal[2])}excluded: there we find "
        f"{estimate(*equal)}. In simulations our correction comes out a little too near 0. And errors that our "
        "measures share could hide an effect, or make one."
    )


class PowerLaw(Model):
    """What `power_law` returns. The rate π is in percent, and the incidence i in weekly cases per 100,000."""

    def __init__(
        self, points: pd.DataFrame, label: str, scale: str, draws: int, seed: int, left_out: int, found: float = nan
    ) -> None:
        self._found = found  # the share of all France's cases, if the points are those of a regional fit of France
        self.points = points.drop(columns="artefact")
        self.artefacts = points.artefact  # where a regional fit holds the cases at the number detected
        self.label = label
        self.left_out = left_out
        self._draws = draws
        self._seed = seed
        self._blocks = points
        if points.region.nunique() < FEWEST_REGIONS:
            block = pd.factorize(points.week, sort=True)[0] // min(
                BLOCK, max(points.week.nunique() // FEWEST_REGIONS, 1)
            )
            self._blocks = points.assign(region=block)
        fits = {each: laws.bootstrap(self._blocks, each, draws, stream(seed, label)) for each in SCALES}
        self.fits = pd.DataFrame(fits).T.rename_axis("scale")  # with 95% intervals
        self.fit = self.fits.loc[scale]
        self.law = laws.Law(self.fit.prefactor, self.fit.exponent)  # call it with an incidence
        (slopes,) = laws.with_effects(points, points.region.to_numpy(), 0, stream(seed), ["none"]).itertuples()
        self.direct = float(slopes.exponent)  # on logarithms; errors in the incidence make it too steep
        self.reverse = float(slopes.reverse)  # likewise; scatter in the share found makes it too flat
        self.published = laws.Law(
            *map(float, printed_claims().published[["power_law_prefactor", "power_law_exponent"]])
        )

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The direct `exponent` and the `reverse` one, when weeks, regions or both may have levels of their own."""
        clusters = self._blocks.region.to_numpy()
        return laws.with_effects(self.points, clusters, self._draws, stream(self._seed, "effects"))

    @cached_property
    def shuffled(self) -> pd.DataFrame:
        """The correlation and the exponent on the log scale, for each shuffle of the detected cases per head."""
        return laws.shuffled(self.points, self._draws, stream(self._seed, "shuffle"))

    def among(self, simulations: dict[str, pd.DataFrame]) -> Figure:
        """These points' exponents among named tables of `true_exponent.simulated`."""
        return plots.among(simulations, self.direct, self.effects.exponent.get("week", nan))

    @staticmethod
    def refits() -> pd.DataFrame:
        """The stored check of that simulation for France, in which each replicate refits the regional model."""
        return pd.read_csv(REFERENCE / "power_law/refits.csv", index_col="france")

    @property
    def answer(self) -> str:
        """The finding in Markdown. Only a regional fit of all France gets the verdict on the paper."""
        ours = f"as incidence to the power **{estimate(*interval(self.fit, 'exponent'), digits=2)}**"
        ours += f", where Pullano et al. published {number(self.published.exponent)}. Brackets are 95% intervals."
        if np.isnan(self._found):
            return (
                f"In these {len(self.points)} points, the share found went {ours} That alone does not establish a "
                "law: errors in the incidence make a slope, and so can a change in testing over time."
            )
        low, high = map(float, printed_claims().loc["power_law_exponent"][["published_low", "published_high"]])
        opening = "reproduces, but" if low <= self.law.exponent <= high else "does not reproduce, and"
        if self.artefacts.any():
            sound = self.points[~self.artefacts]
            without = number(laws.fit(sound.incidence, sound.percent, str(self.fit.name)).exponent, 2)
            ours += f" Without the {self.artefacts.sum()} of {len(self.points)} points where the model fails"
            ours += f", it is {without}."
        x = np.log(self.points.incidence)
        in_time = x.groupby(self.points.week).transform("mean").var() / x.var()
        return (
            f"The number {opening} **these data do not establish a law**. Testing found {self._found:.0%} of the "
            f"people with symptoms. That share went {ours} But {in_time:.0%} of the spread in incidence is between "
            "weeks, where falling incidence cannot be told from improving testing."
            f"\n\n{_between_places(self.published.exponent)}"
        )

    @property
    def numbers(self) -> list[Number]:
        """Of these points. The stored estimates that `answer` quotes are among those of notebook 16."""
        paper = laws.Law(nan, nan) if np.isnan(self._found) else self.published
        return [
            Number("Exponent", "", *interval(self.fit, "exponent"), paper.exponent),
            Number("Share found at an incidence of 1", "%", *interval(self.fit, "prefactor"), paper.prefactor),
            Number("Exponent on logarithms", "", *interval(self.fits.loc["log"], "exponent")),
            Number("Exponent within weeks", "", *interval(self.effects.reindex(["week"]).iloc[0], "exponent")),
        ]

    def drawn(self) -> pd.DataFrame:
        """What the main figure draws: each point, and both lines at its incidence, in percent."""
        at = self.points.incidence.to_numpy()
        return self.points.assign(artefact=self.artefacts, ours=self.law(at), published=self.published(at))

    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(
            {name: estimates(self.fits, name, digits=2) for name in ("prefactor", "exponent", "spearman")}
        )

    def readable(self) -> pd.DataFrame:
        """`summary`, with headings in words."""
        table = self.summary().set_axis(["Percent found at an incidence of 1", "Exponent", "Rank correlation"], axis=1)
        return table.rename({"linear": "the rate", "log": "its logarithm"}).rename_axis("Fitted to")

    def _figures(self) -> dict[str, Callable[[], Figure]]:
        return {
            "law": lambda: plots.laws(self.points, self.law, None, self.published, self.label, self.artefacts),
            "shuffled": lambda: plots.shuffled(self.shuffled, self.fit.spearman, self.direct),
            "effects": lambda: plots.effects(self.effects),
        }


def power_law(
    rates: Any = None, *, scale: str = "linear", draws: int = 2000, seed: int = 2020, label: str = ""
) -> PowerLaw:
    """Fit π = prefactor · i^exponent, with intervals that resample whole regions, or blocks of weeks if there are few.

    Args:
        rates: What `regional_fit` or `detection` returns, or a DataFrame or file with `incidence`, and `rate` as a
            fraction or `percent`. It may have `region` and `week`; points that leave one empty count as one more
            region, or week. Weeks that lack data or have a rate of 0 are left out, and so is France beside its own
            regions. The default is the stored regional fit.
        scale: Least squares on the rate ("linear") or on its logarithm ("log"). Both are in `fits`.
        draws: Bootstrap samples, and shuffles.
        seed: For those draws.
        label: What to call the points in a figure.

    Example:
        >>> import undercount
        >>> law = undercount.power_law(draws=200)
        >>> round(law.direct, 2), round(law.reverse, 2)
        (-0.53, -0.21)
    """
    check_choice("scale", scale, SCALES)
    check_range("draws", draws, 2)
    check_range("seed", seed, 0)
    rates = RegionalFit.load() if rates is None else rates
    every = points_of(rates)
    points = every[(every.percent > 0) & (every.incidence > 0) & np.isfinite(every.percent + every.incidence)]
    if points.incidence.nunique() < FEWEST_POINTS or (
        points.week.nunique() < 2 and points.region.nunique() < FEWEST_REGIONS
    ):
        raise InputError(
            f"rates has {len(points)} usable points. Give at least {FEWEST_POINTS}, of different incidence."
        )
    label = label or getattr(rates, "label", "these rates")
    found = rates.totals.rate.get("France", nan) if isinstance(rates, RegionalFit) else nan
    return PowerLaw(points.reset_index(drop=True), label, scale, int(draws), int(seed), len(every) - len(points), found)
