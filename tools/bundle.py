"""Build hook: put the notebooks, `data/` and the reference tables inside the wheel.

An editable install reads them from the checkout, so that the repository keeps one copy.
"""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = ("notebooks/*.ipynb", "notebooks/README.md", "data/**/*.*", "outputs/reference/**/*.*")


class Bundle(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel" or version == "editable":
            return
        for pattern in BUNDLED:
            for path in Path(self.root).glob(pattern):
                build_data["force_include"][str(path)] = f"undercount/bundled/{path.relative_to(self.root).as_posix()}"
