"""The errors that are shown to a user as one message, without a traceback."""


class InputError(ValueError):
    """A file, option or parameter cannot be used. The message names the place and the remedy."""


class FitError(RuntimeError):
    """The data are well formed, but cannot support a fit."""
