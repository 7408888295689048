"""How much of an epidemic did testing miss?

The names in `__all__` are public. So is every name that a released notebook imports.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from undercount.errors import InputError

if TYPE_CHECKING:
    from undercount.api import Detection, Serosurvey, detection, serosurvey
    from undercount.models.dimeglio import Explanations, Occitania, explanations, occitania
    from undercount.models.law import PowerLaw, power_law
    from undercount.models.pullano import RegionalFit, regional_fit

__all__ = [
    "Detection",
    "Explanations",
    "InputError",
    "Occitania",
    "PowerLaw",
    "RegionalFit",
    "Serosurvey",
    "detection",
    "explanations",
    "occitania",
    "power_law",
    "regional_fit",
    "serosurvey",
]
_HOMES = {
    "api": ("Detection", "Serosurvey", "detection", "serosurvey"),
    "models.dimeglio": ("Explanations", "Occitania", "explanations", "occitania"),
    "models.law": ("PowerLaw", "power_law"),
    "models.pullano": ("RegionalFit", "regional_fit"),
}


def __getattr__(name: str) -> Any:
    """Load scipy and matplotlib on first use, so that the command line starts at once."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"undercount.{module}"), name)
    raise AttributeError(f"module 'undercount' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
