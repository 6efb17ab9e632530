__all__ = ["InputError"]


class InputError(ValueError):
    """Input that cannot be used. The message names the cause in words an analyst can act on."""


class Incomputable(Exception):
    """A value that cannot be had from the data. It never passes, and the message says why."""


class MissingInjections(Incomputable):
    """The sequence does not have the injections that it needs, whatever their files hold."""
