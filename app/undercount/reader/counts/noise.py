"""How a daily series jumps about, which tells new counts from seven-day sums and from beds in use."""

import numpy as np
import pandas as pd

ECHO = -0.15  # agreement in sign of jumps a week apart: about −0.3 in a seven-day sum, and 0 or more in daily counts
SELDOM_TURNS = 0.4  # the same for steps a day apart
MEDIAN_DEVIATION = 0.6745  # of a standard normal


def _spread(values: pd.DataFrame) -> float:
    """A standard deviation that ignores outliers."""
    return float(np.nanmedian(np.abs(values.to_numpy())) / MEDIAN_DEVIATION)


def _agreement(changes: pd.DataFrame, days: int) -> pd.DataFrame:
    """1 where a change has the sign of the one that many days earlier, and −1 where it has the other."""
    return np.sign(changes * changes.shift(days))


class Noise:
    """Of date × region, on the days with ten or more. `jumps` is the noise from day to day.

    Fourth differences take out the shape of the epidemic, and multiply the variance of independent noise by 70.
    """

    def __init__(self, counts: pd.DataFrame) -> None:
        daily = counts.asfreq("D")
        self.daily = daily.where(2 * daily.to_numpy() % 1 == 0)  # other fractions come from a model, and may be smooth
        level = self.daily.rolling(5).mean()
        self.large = level.to_numpy() >= 10
        self.level = level.where(self.large)  # a correction can make the others negative
        self.steps = self.daily.diff().where(self.large)
        fourth = self.daily.diff().diff().diff().diff().where(self.large)
        self.jumps, self.days = fourth / np.sqrt(70), int(fourth.notna().to_numpy().sum())
        self.is_measured = self.days >= 14 and np.nanmedian(fourth.abs()) > 2  # and is more than rounding

    def strays(self) -> pd.DataFrame:
        """How far each day is from the mean of the week around it."""
        return (self.daily - self.daily.rolling(7, center=True, min_periods=5).mean()).where(self.large)

    def wanders(self) -> bool:
        """Whether it strays for days on end. New counts stray about as far as they jump, however large they are."""
        return _spread(self.strays() / np.sqrt(self.level)) > 2 * _spread(self.jumps / np.sqrt(self.level))

    def like_a_sum(self, may_be_beds: bool) -> bool:
        """Whether the series has any of four marks of a seven-day sum.

        Some countries published daily deaths that are quieter than Poisson counts, so that alone marks only beds.
        """
        variance = _spread(self.jumps / np.sqrt(self.level)) ** 2
        persistence = _agreement(self.steps, 1).mean(axis=None)  # 1 if it never turns, and −1/3 for pure noise
        echoes = _agreement(self.jumps, 7)
        echo, pairs = echoes.mean(axis=None), max(echoes.notna().to_numpy().sum(), 1)
        errors = 4.5 if persistence > 0.2 else 6.5  # how far beyond chance an echo must be
        steps = self.steps.to_numpy()[self.steps.notna().to_numpy() & (self.daily.to_numpy() > 0)]

        quieter_than_poisson = variance < min(0.5 if persistence > 0.1 else 0.2, np.exp(-10 / np.sqrt(self.days)))
        quieter_than_poisson &= may_be_beds or persistence > SELDOM_TURNS or echo < ECHO
        undone_a_week_later = echo < -max(0.12, errors / np.sqrt(pairs))
        noisy_but_seldom_turns = variance > 2 and persistence > SELDOM_TURNS + 30 * self.daily.shape[1] / self.days
        noisy_but_seldom_turns = noisy_but_seldom_turns and self.wanders()
        one_step_a_week = (steps == 0).sum() > 0.8 * len(steps)
        return bool(quieter_than_poisson or undone_a_week_later or noisy_but_seldom_turns or one_step_a_week)

    def quiet_regions(self) -> pd.Index:
        """Those far smoother than Poisson counts. The limit is strict, since one of many may be quiet by chance."""
        variance = ((self.jumps / np.sqrt(self.level)).abs().median() / MEDIAN_DEVIATION) ** 2
        quiet = variance < np.minimum(0.2, np.exp(-16 / np.sqrt(self.jumps.count() + 1)))
        like_a_sum = (_agreement(self.jumps, 7).mean() < ECHO) | (_agreement(self.steps, 1).mean() > SELDOM_TURNS)
        beyond_rounding = self.jumps.abs().median() * np.sqrt(70) > 2
        return self.daily.columns[quiet & like_a_sum & beyond_rounding]

    def steady_as_beds(self, header_says_new: bool) -> bool:
        """Real admissions stray by 5% or more from their week's mean, however many they are. Beds in use do not."""
        strays = self.strays()
        is_steady = _spread(strays / (self.daily - strays)) < 0.04
        return is_steady and (not header_says_new or _spread(self.jumps / self.level) < 0.02)
