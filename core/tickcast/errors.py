"""The errors and the warning that tickcast raises on purpose."""


class TickcastError(ValueError):
    """Something that the caller can put right; the message names the cause."""


class SpecError(TickcastError):
    """A method spec, or a parameter in it, is wrong."""


class DataError(TickcastError):
    """A value, a series or a file cannot be used."""


class PluginError(TickcastError):
    """A plugin clashes with another, or broke its contract."""


class StateError(TickcastError):
    """Stored state cannot be written or read."""


class TickcastWarning(UserWarning):
    """The result stands, but something about it should be known."""
