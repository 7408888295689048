"""The power law of detection against incidence, for the regional fit or for anyone's rates."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.common.errors import InputError, check_choice, check_range
from undercount.common.sweep import stream
from undercount.common.text import estimates
from undercount.display.result import Model
from undercount.papers.pullano.figures import power_law as plots
from undercount.papers.pullano.points import points_of
from undercount.papers.pullano.regional import RegionalFit
from undercount.sources.bundled import printed_claims
from undercount_equations import power_law as laws

SCALES = ("linear", "log")
FEWEST_POINTS, FEWEST_REGIONS, BLOCK = 8, 5, 4  # with fewer regions, blocks of this many weeks are resampled


class PowerLaw(Model):
    """What `power_law` returns. The rate π is in percent, and the incidence i in weekly cases per 100,000."""

    def __init__(self, points: pd.DataFrame, label: str, scale: str, draws: int, seed: int, left_out: int) -> None:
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
    return PowerLaw(points.reset_index(drop=True), label, scale, int(draws), int(seed), len(every) - len(points))
