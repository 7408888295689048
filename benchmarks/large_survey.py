"""Write a synthetic survey of about 100 MB, one row per person, and its population."""

import sys

import numpy as np
import pandas as pd

from undercount.synthetic import town

PEOPLE = 2_000_000
rng = np.random.default_rng(1)
columns = {
    "participant_id": [f"P{number:08}" for number in range(PEOPLE)],
    "date": rng.choice(pd.date_range("2021-01-04", periods=60).strftime("%Y-%m-%d"), PEOPLE),
    "region": rng.choice([f"Region {number}" for number in range(1, 13)], PEOPLE),
    "age": rng.integers(0, 95, PEOPLE),
    "sex": rng.choice(["female", "male"], PEOPLE),
    "result": np.where(rng.random(PEOPLE) < 0.1, "positive", "negative"),
}
pd.DataFrame(columns).to_csv(sys.argv[1], index=False)
town().to_csv(sys.argv[2])
