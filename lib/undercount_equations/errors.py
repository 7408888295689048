"""The one error that the equations raise."""


class FitError(RuntimeError):
    """The data are well formed, but cannot support a fit."""
