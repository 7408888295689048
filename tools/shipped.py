"""Write `data/shipped.json`: the notebooks' defaults and the checksums of `lib/`, by which a run tells an edit."""

import json

from undercount.display import provenance
from undercount.notebooks import catalogue
from undercount.sources.bundled import DATA


def text() -> str:
    defaults = {each.name: {name: p.default for name, p in each.options.items()} for each in catalogue.shipped()}
    return json.dumps({"defaults": defaults, "equations": provenance.equations()}, indent=1) + "\n"


if __name__ == "__main__":
    (DATA / "shipped.json").write_text(text(), encoding="utf-8")
