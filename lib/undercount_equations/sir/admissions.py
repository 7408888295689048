"""The SIR model against hospital admissions, which show an epidemic's course where a survey shows only its size.

The admissions of day t are negative binomial, with mean μ_t = h · Σ_s f(t − s) · P¹_s and variance μ_t + μ_t² / k.
P¹_s are the infections of day s, f is a Gamma delay, h the share admitted and k the size. A survey sets the level.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import least_squares

from undercount_equations import likelihood
from undercount_equations.arrays import Z95, Array
from undercount_equations.errors import FitError
from undercount_equations.sir.calibration import changed
from undercount_equations.sir.model import Setting, states, with_antibodies

DELAY_SHAPE = 4  # our assumption: the delay's standard deviation is half its mean
FITTED = ("r0", "lockdown_factor", "carriers_scale")
HELD_TO = 0.01  # the fit must meet the survey this closely; the intervals then allow for the survey's own error
STEP = 1e-6  # of the finite differences


class Survey(NamedTuple):
    percent: float
    log_sd: float  # standard deviation of its logarithm


def course(setting: Setting, delay: float, days: int) -> tuple[Array, Array]:
    """Admissions on the last `days` to 11 May if every infection led to one, and the percentage immune."""
    every = list(states(setting))
    infections = np.array([state.undetected[0] for state in every])
    since = np.subtract.outer(np.arange(len(every))[-days:], np.arange(len(every)))
    chance = np.diff(stats.gamma.cdf(np.arange(len(every) + 1) - 0.5, DELAY_SHAPE, scale=delay / DELAY_SHAPE))
    return np.where(since >= 0, chance[since], 0) @ infections, with_antibodies(every[-1].immune, setting)


def expected(setting: Setting, delay: float, admissions: Array) -> Array:
    """The model's admissions, with the share admitted that gives the observed total."""
    shape, _ = course(setting, delay, len(admissions))
    return shape * admissions.sum() / shape.sum()


def log_likelihood(admissions: Array, mean: Array) -> float:
    """At the size k that suits this mean best."""
    return float(likelihood.negative_binomial(admissions, mean, likelihood.fit_size(admissions, mean)).sum())


def misplaced(admissions: Array, mean: Array) -> float:
    """The share of admissions that would have to move to another day to match a mean with the same total."""
    return float(np.abs(admissions - mean).sum() / 2 / admissions.sum())


def fit(paper: Setting, admissions: Array, survey: Survey, delay: float) -> tuple[Setting, pd.Series]:
    """R0 and the lockdown's factor from the admissions, and the first carriers from the survey, with 95% intervals.

    All three are fitted at once, as logarithms, beside the share admitted. The intervals come from the curvature.
    """

    def residuals(points: Array, size: float) -> Array:
        """Deviance residuals for a batch of points, with the survey's last."""
        *values, share = np.exp(points.T)
        shape, immune = course(changed(paper, **dict(zip(FITTED, values, strict=True))), delay, len(admissions))
        seen = admissions[:, None]
        mean = share * shape
        signed = np.sign(seen - mean) * np.sqrt(likelihood.deviance(seen, mean, size))
        return np.vstack([signed, np.log(immune / survey.percent) / HELD_TO])

    def slopes(point: Array, size: float) -> Array:
        batch = residuals(point + np.vstack([np.zeros(len(point)), STEP * np.eye(len(point))]), size)
        return (batch[:, 1:] - batch[:, :1]) / STEP

    point = np.log([float(paper.r0), 0.5, 1, 0.02])
    size = 10.0
    for _ in range(2):  # the second time with the noise that the first one left
        found = least_squares(
            lambda x, size: residuals(x[None], size)[:, 0], point, slopes, x_scale="jac", args=(size,)
        )
        if not found.success:
            raise FitError(f"The fit to admissions did not converge with a delay of {delay:g} days. Try another.")
        point = found.x
        setting = changed(paper, **dict(zip(FITTED, np.exp(point), strict=False)))
        size = likelihood.fit_size(admissions, expected(setting, delay, admissions))
    found.jac[-1] *= HELD_TO / survey.log_sd
    errors = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))
    values = {
        f"{name}{end}": np.exp(value + sign * Z95 * error)
        for name, value, error in zip((*FITTED, "admitted_share"), point, errors, strict=True)
        for end, sign in (("", 0), ("_low", -1), ("_high", 1))
    }
    return setting, pd.Series(values)
