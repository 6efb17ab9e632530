from analysis.errors import InputError


class Ambiguous(InputError):
    """Input with more than one reading. `hint` names the field of `Hints` that settles it."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint
