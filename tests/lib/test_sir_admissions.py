"""The SIR model's fit to admissions, on synthetic ones with another shape of delay."""

from functools import partial

import numpy as np
import pytest

from undercount_equations.errors import FitError
from undercount_equations.sir import admissions
from undercount_equations.sir.calibration import calibrate, changed
from undercount_equations.sir.model import trajectory


@pytest.mark.parametrize(
    ("profile", "truth"),
    [
        ("printed", {"r0": 2.12, "lockdown_factor": 0.7, "carriers_scale": 0.8}),
        ("scaled", {"r0": 4.0, "lockdown_factor": 0.15, "carriers_scale": 0.002}),
    ],
)
def test_known_values_are_recovered(profile, truth):
    paper, rng = calibrate("journal", profile).occitania, np.random.default_rng(1)
    days = trajectory(changed(paper, **truth))
    delay = np.bincount(np.rint(rng.lognormal(np.log(10) - 0.11, 0.47, 10**5)).astype(int)) / 10**5
    seen = rng.poisson(0.02 * np.convolve(days.infections, delay)[: len(days)][-72:] * rng.gamma(50, 1 / 50, 72))
    setting, found = admissions.fit(
        paper, seen.astype(float), admissions.Survey(days.seroprevalence.iloc[-1], 0.05), 10
    )
    assert [name for name, value in truth.items() if not found[f"{name}_low"] < value < found[f"{name}_high"]] == []
    assert found.r0_high / found.r0_low < 1.25 and found.lockdown_factor_high / found.lockdown_factor_low < 1.35
    assert trajectory(setting).seroprevalence.iloc[-1] == pytest.approx(days.seroprevalence.iloc[-1], rel=0.01)


def test_a_fit_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr(admissions, "least_squares", partial(admissions.least_squares, max_nfev=1))
    with pytest.raises(FitError, match="did not converge"):
        admissions.fit(calibrate("journal", "printed").occitania, np.arange(72.0), admissions.Survey(2.4, 0.05), 10)


def test_the_intervals_carry_the_surveys_own_error():
    """The admissions fix h · infections, so nearly all the doubt about the share admitted h is the survey's."""
    paper = calibrate("journal", "scaled").occitania
    shape, immune = admissions.course(paper, 10, 72)
    for log_sd in (0.1, 0.3):
        _, found = admissions.fit(paper, np.rint(0.2 * shape), admissions.Survey(immune, log_sd), 10)
        assert np.log(found.admitted_share_high / found.admitted_share) == pytest.approx(1.96 * log_sd, rel=0.05)
