"""An error that a person will read carries a message."""

from wording.messages import Message, verbatim


def message_of_error(error: object) -> Message:
    """Return any error's message. `str(error)` would lose the code, and depend on the reader's language."""
    if isinstance(error, Exception) and len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    if isinstance(error, MessageError):
        return error.message
    return verbatim(error if isinstance(error, str) else str(error))


class MessageError(Exception):
    """`message` holds the error's code and values. `str(error)` words it in the reader's language."""

    def __init__(self, message: object = "", *more: object) -> None:
        super().__init__(message, *more)
        self.message: Message = message_of_error(message)

    def __str__(self) -> str:
        return str(self.message)

    @property
    def code(self) -> str:
        return self.message.code
