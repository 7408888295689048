"""The index states the findings of the notebooks that ran, and no others."""

import pytest

from undercount.display import claims
from undercount.notebooks.site import render
from undercount.sources.bundled import printed_claims

OWN_WORDS = {
    "occitania": "too high is sure",
    "three_explanations": "three_explanations found",
    "against_admissions": "against_admissions found",
    "power_law": "we refitted",
    "measured_infections": "measured_infections found",
}


@pytest.mark.parametrize("name", OWN_WORDS)
def test_one_notebook_alone(name):
    entry = {"notebook": f"00_{name}", "question": "Why?", "parameters": {}, "summary": {"answer": f"{name} found"}}
    findings = claims.findings(claims.claims_table(""), printed_claims())
    page = render.index_page({name: entry}, [], findings[findings.notebook == name], {})
    assert [each for each, words in OWN_WORDS.items() if words in page] == [name]
