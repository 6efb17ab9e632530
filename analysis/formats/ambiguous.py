"""Input that can be read in more than one way is refused with this error, and never guessed."""

from analysis.errors import InputError
from wording import Message


class Ambiguous(InputError):
    """The input has more than one reading. `hint` names the field of `Hints` that settles it."""

    def __init__(self, message: Message, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint
