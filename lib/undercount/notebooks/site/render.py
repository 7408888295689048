"""The pages of a run's site. Each has the same navigation and a list of its own sections, and needs no network."""

import re
from base64 import b64encode
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from undercount.common.style import alternative_text, png
from undercount.display import claims
from undercount.display.claims import readable_claims
from undercount.display.closeness import closeness
from undercount.display.templating import fill
from undercount.notebooks.site import markup, notebook

Entries = dict[str, dict[str, Any]]  # of `run.json`, by the name of each notebook that has a page
MAIN = ("detection_rates", "power_law", "occitania")  # the three results that the project is about


def _page(title: str, body: str, done: Entries, here: str) -> str:
    """`here` is the name of a notebook, or of a page at the top."""
    sections = [(anchor, Markup(text).striptags()) for anchor, text in re.findall(r'<h2 id="([^"]*)">(.*?)</h2>', body)]
    return fill(
        "page",
        title=title,
        body=Markup(body),
        done=done,
        here=here,
        top="../" if here in done else "",
        sections=sections,
    )


def notebook_page(path: Path, name: str, done: Entries, images: Path | None = None) -> str:
    pages = {f"{entry['notebook']}.ipynb": f"../{other}/{entry['notebook']}.html" for other, entry in done.items()}
    pages["../outputs/reference/claims.csv"] = "../claims.html"
    body = notebook.body(path, pages, images) + fill("files", files=done[name]["files"])
    return _page(done[name]["question"], body, done, name)


def index_page(done: Entries, absent: list[dict[str, Any]], findings: pd.DataFrame) -> str:
    findings, picture = findings[findings.verdict != "not run"], {}
    if findings.relative_error.notna().any():
        figure = closeness(findings)
        picture = {"image": b64encode(png(figure)).decode(), "alt": alternative_text(figure)}
    first = [name for name in MAIN if name in done] or list(done)[:3]
    answers = {name: markup.markdown(done[name]["summary"].get("answer", "")) for name in first}
    table = readable_claims(findings.assign(claim=findings.finding)).iloc[:, :5].reset_index(drop=True)
    body = fill("index", done=done, answers=answers, absent=absent, picture=picture, findings=table)
    return _page("Undercount", body, done, "index.html")


def claims_page(done: Entries, ledger: pd.DataFrame) -> str:
    ledger = ledger.assign(paper=claims.paper(ledger))
    rows = readable_claims(ledger).join(ledger[["id", "paper", "source", "notebook"]]).to_dict("records")
    counts, papers = (
        claims.counts(ledger, "kind").reindex(list(claims.KINDS)).dropna().astype(int),
        ledger.paper.unique(),
    )
    body = fill(
        "claims", done=done, claims=rows, counts=counts, papers=papers, verdicts=claims.VERDICTS, kinds=claims.KINDS
    )
    return _page("Every claim", body, done, "claims.html")
