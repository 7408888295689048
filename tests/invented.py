"""A synthetic region, so that the regional model is tested without the downloads."""

from dataclasses import replace
from datetime import date

import numpy as np

from undercount import synthetic
from undercount_equations.regional.fit import mean_flows, weekly_cases
from undercount_equations.regional.region import Parameters, RegionInputs

BASELINE = sum(synthetic.contact_layers().values()).astype(float)
TRUTH = Parameters(0.09, 27, 6, 1.2, 0.9, np.tile([0.1, 0.3], (7, 1)))
_BLANK = RegionInputs(
    "synthetic",
    date(2020, 3, 1),
    16,
    71,
    np.array([7e5, 7e5, 3.3e6, 1.3e6]),
    np.array([0, 0, 10, 0]),
    BASELINE,
    0.22 * BASELINE,
    np.multiply.outer(np.linspace(0.32, 0.42, 8), BASELINE),
    np.zeros(127),
    np.zeros((7, 2)),
)
_FLOWS = mean_flows(_BLANK, TRUTH)
REGION = replace(_BLANK, admissions=_FLOWS.admissions[-127:], detected=TRUTH.tested * weekly_cases(_BLANK, _FLOWS))
