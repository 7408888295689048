from math import nan

import pandas as pd
import pytest

from undercount.display import claims
from undercount.display.claims import claims_table
from undercount.sources.bundled import printed_claims


@pytest.mark.parametrize(
    ("printed", "ours", "agrees"),
    [
        (("14", "12", "16"), (16, nan, nan), True), (("14", "12", "16"), (16.1, 13, 18), False),
        (("-0.51", "", ""), (-0.7, -0.8, -0.5), True), (("-0.51", "", ""), (-0.512, -0.513, -0.511), False),
        (("5.1", "", ""), (5.149, nan, nan), True), (("5.1", "", ""), (5.151, nan, nan), False),
        (("6", "", ""), (5.6, nan, nan), True), (("6.0", "", ""), (5.6, nan, nan), False),
        (("7.5e3", "", ""), (7481, nan, nan), True), (("7500", "", ""), (7481, nan, nan), False),
        (("166", "", ""), (165.5, nan, nan), True), (("165", "", ""), (165.5, nan, nan), False),
        (("5", "", ""), (nan, nan, nan), False),
    ],
)  # fmt: skip
def test_the_rule(printed, ours, agrees):
    assert claims.agrees(pd.Series(printed, ["published", "published_low", "published_high"]), *ours) is agrees


def test_the_reference_judges_every_claim_and_explains_what_it_does_not_reproduce():
    printed, stored = printed_claims(), claims_table("")
    assert printed.index.is_unique and stored.index.tolist() == printed.index.tolist()
    assert set(stored.verdict) == set(claims.VERDICTS) - {"not run"}
    assert stored.note[stored.verdict != "reproduced"].notna().all()
    assert (stored.ours.isna() == (stored.verdict == "quoted")).all()
    for name, row in stored[stored.verdict.isin(["reproduced", "differs"])].iterrows():
        assert claims.agrees(printed.loc[name], row.ours, row.ours_low, row.ours_high) == (
            row.verdict == "reproduced"
        ), name


@pytest.mark.parametrize(
    ("ours", "agrees"),
    [((3.7, 2.9, 4.7), True), ((3.7, 3.6, 3.8), False), ((5.1, 4.7, 9), True), ((5.2, 4.8, 9), False)],
)
def test_a_check_against_a_survey_uses_both_uncertainties(ours, agrees):
    """The survey found 4.5 (3.9 to 5.0). From above, reaches of 0.5 and 0.4 combine to 0.64."""
    assert claims.agrees(printed_claims().loc["model_against_epicov_france"], *ours) is agrees


def test_each_claim_has_a_kind_and_a_relative_error():
    stored = claims_table("")
    assert set(stored.kind) == set(claims.KINDS) and ((stored.kind == "cited") == (stored.verdict == "quoted")).all()
    assert stored.relative_error.symptomatic_total == pytest.approx(
        stored.ours.symptomatic_total / 103_907 - 1, abs=1e-5
    )
    assert stored.relative_error[["occitania_before_lockdown", "power_law_p_value"]].isna().all()
    assert stored.verdict.occitania_survey_2020 == "calibrated" and len(claims.findings(stored, printed_claims())) == 12


def test_only_a_whole_run_says_how_most_numbers_fared():
    findings = claims.findings(claims.claims_table(""), printed_claims())
    assert claims.in_brief(findings).startswith("Most")
    partial = findings.assign(verdict=findings.verdict.where(findings.notebook == "power_law", "not run"))
    assert claims.in_brief(partial).startswith("This run cannot say, since it left out 10 of the 12")
