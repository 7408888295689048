"""How much of an epidemic did testing miss?

The names in `__all__` are public. The modules serve the notebooks of the same release.
"""

from typing import TYPE_CHECKING, Any

from undercount.errors import InputError

if TYPE_CHECKING:
    from undercount.api import Detection, Serosurvey, detection, serosurvey

__all__ = ["Detection", "InputError", "Serosurvey", "detection", "serosurvey"]


def __getattr__(name: str) -> Any:
    """Load scipy and matplotlib on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'undercount' has no attribute {name!r}")
    from undercount import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
