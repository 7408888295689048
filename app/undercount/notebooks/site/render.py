"""The pages of a run's site. Each has the same navigation and a list of its own sections, and needs no network."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from undercount.display import claims
from undercount.display.claims import readable_claims
from undercount.display.templating import fill
from undercount.notebooks import catalogue
from undercount.notebooks.site import anchors, markup, notebook

Entries = dict[str, dict[str, Any]]  # of `run.json`, by the name of each notebook that has a page
Notices = dict[str, tuple[str, str]]  # why a notebook's results are out of date, and the command that renews them


def _grouped(done: Entries) -> dict[str, list[str]]:
    """For the navigation, which has the overview at its top. A user's own notebooks come last."""
    contents, groups = catalogue.contents(), dict[str, list[str]]()
    for name in contents | done:
        if name in done and (group := contents.get(name, "Your notebooks")):
            groups.setdefault(group, []).append(name)
    return groups


def _changed(done: Entries, here: str) -> dict[str, str]:
    """The changes that a page rests on, by notebook: its own, and those of what it read when it read that."""
    found = {name: done[name]["summary"].get("changed", "") for name in ([here] if here in done else done)}
    for name, read in done.get(here, {}).get("read", {}).items():
        if read["changed"] not in found[here]:  # a notebook names its fit's changes itself
            found[name] = read["changed"]
    return {done.get(name, {}).get("notebook", name): words for name, words in found.items() if words}


def surroundings(done: Entries, notices: Notices) -> dict[str, object]:
    """What each notebook's page shows beside the notebook itself."""
    return {name: (list(done), _changed(done, name), name in notices and notices[name]) for name in done}


def _what_ifs(ledger: pd.DataFrame, done: Entries) -> pd.Series:
    """The claims that differ in a notebook whose parameters were changed."""
    changed = [name for name, entry in done.items() if "changed" in entry["summary"]]
    return ledger.notebook.isin(changed) & (ledger.verdict == "differs")


def _page(title: str, body: str, done: Entries, here: str, notices: Notices) -> str:
    """`here` is the name of a notebook, or of a page at the top."""
    sections = [(anchor, Markup(text).striptags()) for anchor, text in re.findall(r'<h2 id="([^"]*)">(.*?)</h2>', body)]
    heading, end, rest = markup.narrow_cells(body).partition("</h1>")
    outdated = [notice for name, notice in notices.items() if name == here or here not in done]
    banner = fill("changed", changed=_changed(done, here), outdated=outdated)
    return fill(
        "page",
        title=title,
        body=Markup(heading + end + banner + rest if end else banner + heading),
        done=done,
        here=here,
        top="../" if here in done else "",
        sections=sections,
        groups=_grouped(done),
    )


def notebook_page(path: Path, name: str, done: Entries, images: Path | None, notices: Notices) -> str:
    pages = {f"{entry['notebook']}.ipynb": f"../{other}/{entry['notebook']}.html" for other, entry in done.items()}
    pages |= {"../outputs/reference/claims.csv": "../claims.html", "README.md#contents": "../index.html"}
    body = anchors.figures(anchors.claim_rows(notebook.body(path, pages, images), path.parent), path.parent)
    body += fill("files", files=done[name]["files"])
    return _page(done[name]["question"], body, done, name, notices)


def index_page(done: Entries, absent: list[dict[str, Any]], findings: pd.DataFrame, notices: Notices) -> str:
    answers = {name: markup.markdown(entry["summary"].get("answer", "")) for name, entry in done.items()}
    answers |= {name: answers[name] + Markup(fill("changed", changed={}, outdated=[notices[name]])) for name in notices}
    findings = findings[findings.verdict != "not run"]
    findings = findings.assign(verdict=findings.verdict.mask(_what_ifs(findings, done), "changed run"))
    findings = findings.assign(verdict=findings.verdict.mask(findings.notebook.isin(list(notices)), "out of date"))
    table = readable_claims(findings.assign(claim=findings.finding)).reset_index(drop=True)
    table = table[["claim", "published", "ours", "verdict", "off by"]]
    groups = {group: names for group, names in _grouped(done).items() if group != "The three results"}
    body = fill("index", done=done, answers=answers, absent=absent, findings=table, groups=groups)
    return _page("Undercount", body, done, "index.html", notices)


def claims_page(done: Entries, ledger: pd.DataFrame, notices: Notices) -> str:
    ledger = ledger.assign(paper=claims.paper(ledger))
    rows = readable_claims(ledger).join(ledger[["id", "paper", "source", "notebook"]]).to_dict("records")
    counts, papers = (
        claims.counts(ledger, "kind").reindex(list(claims.KINDS)).dropna().astype(int),
        ledger.paper.unique(),
    )
    body = fill(
        "claims", done=done, claims=rows, counts=counts, papers=papers, verdicts=claims.VERDICTS, kinds=claims.KINDS
    )
    return _page("Every claim", body, done, "claims.html", notices)
