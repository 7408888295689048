"""How much of an epidemic did testing miss?

The papers' results: `occitania()`, `explanations()`, `regional_fit()` and `power_law()`.
Your own files: `serosurvey(...)` and `detection(...)`.
Several runs of a notebook: `sweep(...)` and `compare(...)`.

Each has its own help, as in `undercount.occitania?`. The names in `__all__` are public. The equations are in
`undercount_equations`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from undercount.common.errors import InputError
from undercount.released import OldPaths

if TYPE_CHECKING:
    from undercount.methods.epidemic.function import detection
    from undercount.methods.epidemic.result import Detection
    from undercount.methods.survey.function import serosurvey
    from undercount.methods.survey.result import Serosurvey
    from undercount.notebooks.comparing import compare
    from undercount.notebooks.sweeping import sweep
    from undercount.papers.dimeglio.models import Explanations, Occitania, explanations, occitania
    from undercount.papers.pullano.law import PowerLaw, power_law
    from undercount.papers.pullano.regional import RegionalFit, regional_fit

__all__ = [
    "Detection",
    "Explanations",
    "InputError",
    "Occitania",
    "PowerLaw",
    "RegionalFit",
    "Serosurvey",
    "compare",
    "detection",
    "explanations",
    "occitania",
    "power_law",
    "regional_fit",
    "serosurvey",
    "sweep",
]
_HOMES = {
    "methods.epidemic.function": ("detection",),
    "methods.epidemic.result": ("Detection",),
    "methods.survey.function": ("serosurvey",),
    "methods.survey.result": ("Serosurvey",),
    "notebooks.comparing": ("compare",),
    "notebooks.sweeping": ("sweep",),
    "papers.dimeglio.models": ("Explanations", "Occitania", "explanations", "occitania"),
    "papers.pullano.law": ("PowerLaw", "power_law"),
    "papers.pullano.regional": ("RegionalFit", "regional_fit"),
}
sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    """Load scipy and matplotlib on first use, so that the command line starts at once."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"undercount.{module}"), name)
    raise AttributeError(f"module 'undercount' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
