"""Files that ship with the package: notebooks, printed figures, examples and reference results."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
NOTEBOOKS, DATA, REFERENCE = ROOT / "notebooks", ROOT / "data", ROOT / "outputs" / "reference"


def printed(name: str) -> pd.DataFrame:
    """A table of figures printed in publications, indexed by its first column."""
    return pd.read_csv(DATA / f"{name}.csv", index_col=0)


@cache
def as_shipped() -> dict[str, Any]:
    """The notebooks' `defaults` and the checksums of the `equations`, in a file that exploring does not change."""
    return json.loads((DATA / "shipped.json").read_text(encoding="utf-8"))


def example(name: str) -> Path:
    """A synthetic example input."""
    return DATA / "examples" / f"synthetic_{name}.csv"


def printed_claims() -> pd.DataFrame:
    """Every claim by id. Values stay text, because their digits give the precision that was printed."""
    listed = pd.read_csv(DATA / "claims.csv", dtype=str, keep_default_na=False)
    return pd.concat([listed, _table1_claims()]).fillna("").set_index("id")


def _table1_claims() -> pd.DataFrame:
    columns = {
        "population": ("population (millions)", "surveillance"),
        "detected_w20": ("confirmed symptomatic cases with onset in week 20", "surveillance"),
        "detected_w26": ("confirmed symptomatic cases with onset in week 26", "surveillance"),
        "projected_w20": ("projected symptomatic cases in week 20", "detection_rates"),
        "projected_w26": ("projected symptomatic cases in week 26", "detection_rates"),
        "rate_w20": ("detection rate in week 20 (%)", "detection_rates"),
        "rate_w26": ("detection rate in week 26 (%)", "detection_rates"),
        "trend": ("change in detection rate from May to June (%)", "detection_rates"),
    }
    return pd.DataFrame(
        {
            "id": f"table1_{row.region.lower()}_{column}",
            "source": "Pullano 2020, Table 1",
            "claim": f"{row.region}: {words}",
            "published": row[column],
            "published_low": row.get(f"{column}_low"),
            "published_high": row.get(f"{column}_high"),
            "notebook": notebook,
            "kind": "read back" if notebook == "surveillance" else "fit",
        }
        for _, row in pd.read_csv(DATA / "pullano_table1.csv", dtype=str).iterrows()
        for column, (words, notebook) in columns.items()
    )
