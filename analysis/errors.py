"""These errors tell an analyst why input cannot be used, or a value cannot be computed."""

from wording import MessageError

__all__ = ["InputError"]


class InputError(MessageError, ValueError):
    """Input that cannot be used. The message names the cause in words an analyst can act on."""


class Incomputable(MessageError):
    """A value that cannot be had from the data. It never passes, and the message says why."""


class MissingInjections(Incomputable):
    """The sequence does not have the injections that it needs, whatever their files hold."""
