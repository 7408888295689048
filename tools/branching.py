"""Synthetic branching epidemics in 12 regions: which exponent does each fit find?

This challenges the verdict on the power law with a design that shares no code with our other simulations, and in which
the admitted are among the confirmed. The sizes are round figures near France's, and the scatters are our choice.
"""

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

from undercount.sources.bundled import REFERENCE
from undercount_equations.true_exponent import instrumented

PEOPLE = np.array([123, 55, 60, 80, 59, 51, 38, 28, 60, 25, 33, 33.0])[:, None]  # in 100,000s
START = np.array([97, 90, 62, 42, 16, 58, 25, 56, 15, 52, 16, 22.0])  # onsets per 100,000 in the week of 11 May
WEEKS = np.arange(7)
ADMITTED, INTENSIVE, TRANSFERRED = 0.07, 0.12, 0.1  # of onsets, of admissions, of intensive care
RISING = 0.075 * 1.3**WEEKS  # about France's share found, by week
WORLDS = {  # the share found at incidence i, and the power of a region's incidence that its admissions follow
    "No effect, a trend": (lambda i: RISING + 0 * i, 1),
    "Shared national capacity": (lambda i: 0.66 * np.average(i, 0, PEOPLE[:, 0]) ** -0.51 + 0 * i, 1),
    "Weak law, a trend": (lambda i: 0.24 * 1.18**WEEKS * i**-0.25, 1),
    "The law": (lambda i: 0.75 * i**-0.51, 1),
    "Regional queue for mild cases": (lambda i: ADMITTED + (1 - ADMITTED) * 1.8 / (4 + i), 1),
    "The law, admissions as i^0.8": (lambda i: 0.75 * i**-0.51, 0.8),
    "No effect, admissions as i^1.3": (lambda i: RISING + 0 * i, 1.3),
}


def within(x, y):
    x = x - x.mean(0)
    return (x * y).sum() / (x * x).sum()


def france(share, power, rng, severity=0.2):
    def scatter(sd, shape=(12, 1)):
        return rng.lognormal(-(sd**2) / 2, sd, shape)

    onsets, growth = [np.rint(START * PEOPLE[:, 0])], 0.69 * scatter(0.07, 12)
    for _ in WEEKS[1:]:  # a generation a week, with superspreading (dispersion 0.1)
        onsets.append(1 + rng.negative_binomial(0.1 * onsets[-1], 0.1 / (0.1 + growth * scatter(0.1, 12))))
    onsets = np.array(onsets, int).T
    true = onsets / PEOPLE
    severe = ADMITTED * scatter(severity) * (true / np.average(true, 0, PEOPLE[:, 0])) ** (power - 1)
    admitted = rng.binomial(onsets, (severe * scatter(0.25, true.shape)).clip(max=1))
    intensive = rng.binomial(admitted, INTENSIVE * scatter(0.2) * scatter(0.3, true.shape))
    moved = rng.binomial(intensive, TRANSFERRED)
    intensive += rng.multinomial(moved.sum(0), PEOPLE[:, 0] / PEOPLE.sum()).T - moved
    # The admitted are always confirmed. Mild cases make up the share, at the usual severity or a busy region's.
    usual = ADMITTED * (true / np.average(true, 0, PEOPLE[:, 0])) ** (power - 1)
    mild = ((share(true) - usual) / (1 - usual)).clip(0, 1) * scatter(0.25) * scatter(0.4, true.shape)
    confirmed = np.maximum(admitted + rng.binomial(onsets - admitted, mild.clip(max=1)), 0.5)
    # The analyst fits an exponential to admissions, at one severity, and lifts it clear of the confirmed cases.
    curve = np.exp([np.polyval(np.polyfit(WEEKS, np.log(a), 1, w=np.sqrt(a)), WEEKS) for a in admitted + 0.5])
    curve *= (admitted.sum(1) / curve.sum(1))[:, None] / ADMITTED
    curve *= np.maximum((confirmed / curve).max(1, keepdims=True), 1)
    i, percent = curve / PEOPLE, 100 * confirmed / curve
    columns = {"incidence": i, "percent": percent, "second": (intensive + 0.5) / PEOPLE}
    points = pd.DataFrame({name: each.ravel() for name, each in columns.items()})
    return {
        "truth": within(np.log(true), np.log(share(true).clip(usual, 1))),
        "pooled": curve_fit(lambda i, a, b: a * i**b, i.ravel(), percent.ravel(), (66, -0.5))[0][1],
        "within": within(np.log(i), np.log(percent)),
        **instrumented(points.assign(region=np.arange(12).repeat(7), week=np.tile(WEEKS, 12))),
    }


def summary(share, power, replicates):
    rng = np.random.default_rng(2020)
    runs = pd.DataFrame([france(share, power, rng) for _ in range(replicates)])
    real = pd.read_csv(REFERENCE / "measured_infections/measured_exponents.csv", index_col="data").instrumented
    found, low, high = runs.instrumented, runs.instrumented_low, runs.instrumented_high
    return {
        **runs[["truth", "pooled", "within", "instrumented"]].median(),
        "instrumented_low": found.quantile(0.025),
        "instrumented_high": found.quantile(0.975),
        "covered": runs.truth.between(low, high).mean(),
        "as_flat": (found > real["spring, within weeks"]).mean(),
        "replicates": replicates,
    }


def table(replicates=1000):
    """Medians, and the central 95% of the corrected exponent. `as_flat` is how often it is flatter than France's."""
    found = {name: summary(*world, replicates) for name, world in WORLDS.items()}
    return pd.DataFrame(found).T.rename_axis("synthetic_france").reset_index()
