"""A second run into a results folder. Small notebooks stand in for the fit, its readers and the overview."""

import json
import shlex

import pandas as pd
import pytest
from helpers import in_process, with_parameters

from undercount.display import provenance
from undercount.notebooks import freshness

pytestmark = pytest.mark.slow
START = "import pandas as pd\nfrom undercount.display.page import Page\npage = Page({!r}, globals())\n"
FIT = """
if severity == 3:
    raise undercount.InputError("Too severe.")
for name in ("totals", "infected", "detection_rates", *["extra", "annotated"] * (severity == 1)):
    page.save(pd.DataFrame({"severity": [severity]}), name)
page.answer("Fitted.")
"""
LAW = "page.answer('A law.'); page.claim('power_law_exponent', -pd.read_csv(f'{fit}/totals.csv').severity[0])"


def small(folder):
    """By name, the path of each."""
    notebooks = {
        "regional_fit": ('regions: str = "all"\nseverity: float = 1.0\nworkers: int = 1', f"import undercount\n{FIT}"),
        "power_law": ('fit: str = ""  # A fit [folder]\nseed: int = 2020', f"{LAW}; page.close()"),
        "overview": ('results: str = ""  # A run [folder]', "page.answer('All of it.')"),
    }
    return {
        name: with_parameters(folder / f"{name}.ipynb", f'{declared}\nout: str = ""', START.format(name) + code)
        for name, (declared, code) in notebooks.items()
    }


def entries(out):
    return json.loads((out / "run.json").read_text())["notebooks"]


def marked(out):
    return {page.stem for page in out.rglob("*.html") if "Out of date" in page.read_text()}


def test_a_result_is_marked_when_what_it_read_changes_and_the_command_renews_it(tmp_path):
    out, paths = tmp_path / "out", small(tmp_path)
    assert in_process("run", *paths.values(), "-p", "seed", 5, "--out", out).returncode == 0
    assert entries(out)["power_law"]["read"]["regional_fit"]["parameters"]["severity"] == 1 and not marked(out)
    assert not any(str(tmp_path) in path.read_text() for kind in ("html", "ipynb") for path in out.rglob(f"*.{kind}"))

    refused = in_process("run", paths["regional_fit"], "-p", "severity", 3, "--out", out)
    assert refused.returncode == 2 and entries(out)["regional_fit"]["status"] == "ok" and not marked(out)
    assert all(part in (out / "index.html").read_text() for part in ("regional_fit/regional_fit.html", "Too severe."))

    (out / "regional_fit/annotated.csv").write_text("mine")
    said = in_process("run", paths["regional_fit"], "-p", "severity", 2, "--out", out).stdout
    assert marked(out) == {"index", "claims", "power_law"} and "Too severe" not in (out / "index.html").read_text()
    assert "severity = 2" not in (out / "power_law/power_law.html").read_text()
    assert not (out / "regional_fit/extra.csv").exists() and not (out / "regional_fit/failed.ipynb").exists()
    assert (out / "regional_fit/annotated.csv").read_text() == "mine"

    said = in_process(*shlex.split(said.partition("Renew it with: undercount ")[2].partition("\n")[0])).stdout
    claim = pd.read_csv(out / "claims.csv", index_col="id").loc["power_law_exponent"]
    assert claim.ours == -2 and "seed = 5 (default 2020) and a fit made with severity = 2.0" in claim.note
    assert marked(out) == {"index", "claims", "overview"} and "overview was computed before" in said

    done = entries(out)
    assert list(freshness.outdated(done, out.joinpath)) == ["overview"]
    for entry in done.values():  # as an earlier release would have left them
        entry.pop("read"), entry.pop("reads", None)
    done["overview"]["finished"] = "2020"
    freshness.complete(done, out)
    assert list(freshness.outdated(done, out.joinpath)) == ["overview"] and done["power_law"]["reads"] == "fit"

    (out / "regional_fit/totals.csv").write_text("severity\n7\n")
    assert provenance.of_fit(out / "regional_fit")["changed"] == "settings that were not recorded"


def test_a_new_version_or_the_same_result_again_makes_nothing_out_of_date(tmp_path):
    for name in provenance.READ["fit"]:
        (tmp_path / name).write_text("1")
    done = {
        "regional_fit": {"notebook": "04", "summary": {}, "finished": "2030", "versions": {"undercount": "9"}},
        "law": {"summary": {}, "reads": "fit", "read": {"regional_fit": provenance.of_fit(tmp_path)}},
    }
    done["law"]["read"]["regional_fit"]["folder"] = "regional_fit"
    (tmp_path / "totals.csv").write_text("1")
    assert freshness.outdated(done, lambda _: tmp_path) == {}
    (tmp_path / "totals.csv").write_text("2")
    assert freshness.outdated(done, lambda _: tmp_path) == {"law": ["04"]}
