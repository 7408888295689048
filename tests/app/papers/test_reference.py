"""The stored reference against fresh draws, within sampling error. This holds for any release of numpy."""

import numpy as np
import pytest

import undercount
from undercount.display.claims import claims_table

RUNS = 500
STANDARD_ERRORS = {"": 1.26, "_low": 2.68, "_high": 2.68}  # of a normal sample's quantiles, in units of σ / √n


def distance(fresh, stored, column):
    """The largest difference between two sets of runs, in standard errors. Counts move by whole people."""
    new, old = (table[[f"{column}{end}" for end in STANDARD_ERRORS]].to_numpy() for table in (fresh, stored))
    sigma = np.abs(old - old[:, :1]).max(1, keepdims=True) / 1.96  # from the longer tail
    return np.abs((new - old) / np.hypot(sigma * list(STANDARD_ERRORS.values()) * np.sqrt(2 / RUNS), 1)).max()


@pytest.mark.downloads
def test_fresh_runs_agree_with_the_stored_ones():
    fresh, stored = undercount.regional_fit(runs=RUNS, seed=1), undercount.RegionalFit.load()
    assert 0 < distance(fresh.totals, stored.totals, "projected") < 5
    assert distance(fresh.rates, stored.rates, "projected") < 5
    assert distance(1.1 * fresh.totals.filter(like="projected"), stored.totals, "projected") > 5


def test_fresh_resamples_agree_with_the_stored_claims():
    law, stored = undercount.power_law(draws=1000, seed=1), claims_table("")
    for name in ("exponent", "prefactor", "spearman"):
        claim = stored.loc[f"power_law_{name}"]
        error = 2.68 * (claim.ours_high - claim.ours_low) / 3.92 * np.sqrt(1 / 1000 + 1 / 2000)
        assert law.fit[name] == pytest.approx(claim.ours, rel=1e-4)
        assert law.fit[f"{name}_low"] == pytest.approx(claim.ours_low, abs=5 * error)
        assert law.fit[f"{name}_high"] == pytest.approx(claim.ours_high, abs=5 * error)
