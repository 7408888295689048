"""The one rule that gives a printed number its verdict."""

from decimal import Decimal
from math import hypot, isnan, nan
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.common.errors import InputError
from undercount.common.text import estimates, number
from undercount.sources.bundled import REFERENCE, printed_claims

VERDICTS = {
    "reproduced": "Our value falls inside the paper's interval, or the paper's value inside ours if it prints none. "
    "With no interval on either side, they match to the last printed digit. "
    "In a check against a survey, the gap lies within the two uncertainties combined.",
    "differs": "We computed it and it fails that test. The note gives a likely cause.",
    "calibrated": "We chose a parameter to match it, or a printed result went into it, so a match shows nothing.",
    "quoted": "We did not have the data behind it, so we can only repeat it.",
    "not run": "It needs a download that is absent, or its notebook did not run.",
}
KINDS = {
    "fit": "It comes from the same 12 regional fits, so these claims stand or fall together.",
    "data": "We computed it from published data, apart from those fits.",
    "calibration": "It comes from the model of Dimeglio et al., which we calibrated.",
    "our check": "We set the model beside a survey. The paper prints no such number.",
    "read back": "We read it from the authors' own files, which tests little more than our reading.",
    "arithmetic": "It follows from other printed numbers.",
    "cited": "We could not compute it.",
}
NUMBERS = ["published", "published_low", "published_high", "ours", "ours_low", "ours_high"]
COLUMNS = ["id", "source", "claim", *NUMBERS, "verdict", "note", "notebook", "kind", "relative_error"]


def agrees(printed: pd.Series, ours: float, low: float = nan, high: float = nan) -> bool:
    if printed.get("kind") == "our check":
        theirs, their_low, their_high = (float(printed[column]) for column in NUMBERS[:3])
        reaches = (high - ours, theirs - their_low) if ours < theirs else (ours - low, their_high - theirs)
        return abs(ours - theirs) <= hypot(*reaches)
    if printed.published_low:
        return float(printed.published_low) <= ours <= float(printed.published_high)
    if not isnan(low):
        return low <= float(printed.published) <= high
    last_digit = 10.0 ** int(Decimal(printed.published).as_tuple().exponent)
    return -0.5 <= round((ours - float(printed.published)) / last_digit, 9) < 0.5  # halves round up


def judged(
    printed: pd.Series, ours: float, low: float, high: float, *, calibrated: bool, note: str, why: str
) -> dict[str, Any]:
    """A row of `claims.csv`. `why` is the cause of a difference, and is kept only if there is one."""
    verdict = "calibrated"
    if not calibrated:
        verdict = "reproduced" if agrees(printed, ours, low, high) else "differs"
    note = " ".join(filter(None, [why if verdict == "differs" else "", note]))
    return _row(printed) | {"ours": ours, "ours_low": low, "ours_high": high, "verdict": verdict, "note": note}


def ledger(printed: pd.DataFrame, results: dict[str, dict[str, Any]], excuses: dict[str, str]) -> pd.DataFrame:
    """One row per printed claim: its result, or `quoted`, or `not run` with its notebook's excuse."""
    rows = []
    for name, claim in printed.iterrows():
        excuse = excuses.get(claim.notebook, "This run did not compute it.")
        verdict, note = ("quoted", claim.quoted_because) if claim.quoted_because else ("not run", excuse)
        rows.append(results.get(str(name)) or _row(claim) | {"verdict": verdict, "note": note})
    return classified(pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(NUMBERS, float)), printed)


def classified(claims: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """With `kind` and `relative_error`. A printed 0 has no relative error, and neither has a printed bound."""
    is_value = (claims.published != 0) & (claims.published != claims.published_high)
    error = (claims.ours / claims.published - 1).where(is_value).round(6) + 0.0
    return claims.assign(kind=claims.id.map(printed.kind), relative_error=error)


def findings(claims: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """The claims that the papers rest on, by id, each with a short name in `finding`."""
    claims = claims.set_index("id") if "id" in claims else claims
    return printed.loc[printed.finding != "", ["finding"]].join(claims, how="inner")


def in_brief(findings: pd.DataFrame) -> str:
    """How the main numbers fared. Only a run that computed them all can say how most of them did."""
    count = findings.verdict.value_counts().reindex(list(VERDICTS), fill_value=0)
    matched, missed = count[["reproduced", "differs"]]
    tested = matched + missed
    if count["not run"]:
        opening = f"This run cannot say, since it left out {count['not run']} of the {len(findings)} main numbers."
    else:
        share = "Most" if matched > missed else "No more than half"
        opening = f"{share} of the main numbers come back when we recompute them."
        opening += f" We chose {len(findings)} that the papers rest on."
    sentences = [opening]
    if tested:
        sentences.append(f"Of the {tested} that we tested, we reproduce {matched} and miss {missed}.")
    if count["calibrated"]:
        sentences.append(f"Another {count['calibrated']} went into our calculation, so matching them shows nothing.")
    return " ".join([*sentences, "Several of these numbers come from one fit, so they are not independent tests."])


def _row(printed: pd.Series) -> dict[str, Any]:
    values = {column: float(printed[column] or nan) for column in NUMBERS[:3]}
    return {"id": printed.name, **printed[["source", "claim", "notebook"]].to_dict(), **values}


def counts(claims: pd.DataFrame, by: str) -> pd.DataFrame:
    """How many claims have each verdict."""
    return pd.crosstab(claims[by], claims.verdict).reindex(columns=list(VERDICTS), fill_value=0)


def paper(claims: pd.DataFrame) -> pd.Series:
    """The first author of each claim's source."""
    return claims.source.str.split().str[0]


def readable_claims(claims: pd.DataFrame) -> pd.DataFrame:
    """What comes from stochastic runs gets two digits, or three from 100 on, since more would change with the seed."""
    simulated = estimates(claims, "ours", digits=2).mask(claims.ours >= 100, estimates(claims, "ours", digits=3))
    ours = estimates(claims, "ours").mask(claims.kind.isin(["fit", "our check"]), simulated)
    off = (100 * claims.relative_error).round().map(lambda error: f"{number(error + 0.0)}%", na_action="ignore")
    columns = {"published": estimates(claims, "published"), "ours": ours, "off by": off.astype(object)}
    shown = ["claim", "published", "ours", "off by", "verdict", "kind", "note"]
    return claims.assign(**columns).fillna({"note": "", "off by": ""})[shown]


def claims_table(folder: str) -> pd.DataFrame:
    """The judged claims of a run's folder, or of the stored reference."""
    path = Path(folder or REFERENCE) / "claims.csv"
    if not (rows := saved(path)):
        raise InputError(f"Parameter results: {path} is missing, or no run wrote it. Give the folder of a run.")
    return ledger(printed_claims(), {row["id"]: row for row in rows}, {}).set_index("id")


def saved(path: Path) -> list[dict[str, Any]]:
    """The rows that a `Page` saved. A user's own file of the same name has none."""
    ours = ",".join(COLUMNS[: COLUMNS.index("kind")]).encode()  # the first release had no later column
    return pd.read_csv(path).to_dict("records") if path.is_file() and path.read_bytes().startswith(ours) else []
