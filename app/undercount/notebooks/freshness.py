"""Which other notebooks' results an entry of `run.json` has read, and whether those have changed since."""

import shlex
from collections.abc import Callable
from pathlib import Path

from undercount.common.text import listing
from undercount.display import claims, provenance
from undercount.display.provenance import FIT
from undercount.notebooks.record import Record
from undercount.sources.bundled import as_shipped

Entries = dict[str, Record]
Place = Callable[[str], Path]  # the folder of a notebook's results, by its name


def gathered(done: Entries, place: Place) -> dict[str, Record]:
    """What a notebook with the parameter `results` reads: each other notebook's claims."""
    found = {}
    for name, entry in done.items():
        rows = [
            [row[key] for key in ("id", *claims.NUMBERS, "verdict")] for row in claims.saved(place(name) / "claims.csv")
        ]
        if rows and entry.get("reads") != "results":
            changed = entry["summary"].get("changed", "")
            found[name] = {"folder": name, "checksum": provenance.checksum(repr(rows)), "changed": changed}
    return found


def fit(folder: str, out: Path, stage: Path) -> dict[str, Record]:
    """What a notebook with the parameter `fit` reads. The results folder's own fit goes by its bare name."""
    own = folder and Path(folder).resolve() in (out.resolve() / FIT, stage / FIT)
    place = FIT if own else folder and str(Path(folder).resolve() if Path(folder).name == folder else folder)
    return {FIT: {"folder": place, **provenance.of_fit(folder)}}


def complete(done: Entries, out: Path) -> None:
    """Earlier releases did not record what an entry read. Its executed notebook shows what it was given."""
    for name, entry in done.items():
        if "read" in entry:
            continue
        given = provenance.read(out / name / f"{entry['notebook']}.ipynb").get("metadata", {}).get("papermill", {})
        reads = next((key for key in provenance.READ if given.get("parameters", {}).get(key)), "")
        if not reads or entry["parameters"].get(reads) or (reads == "fit" and FIT not in done):
            continue
        others = {other: each for other, each in done.items() if other != name}
        entry["reads"] = reads
        entry["read"] = fit(str(out / FIT), out, out) if reads == "fit" else gathered(others, out.joinpath)
        for source, read in entry["read"].items():
            if read["changed"] and done[source]["finished"] > entry["finished"]:
                read |= {"checksum": "", "changed": "", "parameters": {}}  # it read something else


def outdated(done: Entries, place: Place) -> dict[str, list[str]]:
    """For each entry that is out of date, the notebooks whose results have changed under it."""
    now = {"results": gathered(done, place), "fit": {FIT: provenance.of_fit(place(FIT))} if FIT in done else {}}
    found: dict[str, list[str]] = {}
    for name, entry in done.items():
        read = entry.get("read", {})
        moved = [
            done[source]["notebook"]
            for source, present in now.get(entry.get("reads", ""), {}).items()
            if source not in read
            or (read[source]["folder"] == source and read[source]["checksum"] != present["checksum"])
        ]
        found |= {name: moved} if moved else {}
    return found


def notice(name: str, entry: Record, moved: list[str], out: str) -> tuple[str, str]:
    """Why an entry is out of date, and the command that renews it with the parameters that it had."""
    usual = as_shipped()["defaults"].get(name, {}) if "source" not in entry else {}
    given = {key: value for key, value in entry["parameters"].items() if value not in ("", usual.get(key, ""))}
    words = [word for key, value in entry.get("given", given).items() for word in ("-p", key, str(value))]
    command = shlex.join(["undercount", "run", entry.get("source", name), *words, "--out", out])
    return f"{entry['notebook']} was computed before the results of {listing(moved)} changed.", command


def notices(done: Entries, place: Place, out: Path) -> dict[str, tuple[str, str]]:
    """In the order in which to renew them: what gathers the others' results comes last."""
    found = sorted(outdated(done, place).items(), key=lambda item: done[item[0]]["reads"] == "results")
    return {name: notice(name, done[name], moved, str(out)) for name, moved in found}
