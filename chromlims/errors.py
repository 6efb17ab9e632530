"""Why a service said no."""

from collections.abc import Sequence
from typing import Any


class Refused(Exception):
    """The request cannot be carried out. `field` names the form field at fault, where one is."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class RowsRefused(Refused):
    """Faults in a table, each as (row index, column, message)."""

    def __init__(self, faults: Sequence[tuple[int, str, str]]) -> None:
        super().__init__(" ".join(f"Row {row + 1}: {message}" for row, _, message in faults))
        self.faults = faults


class Forbidden(Refused):
    """This person may not do this. It goes into the trail."""

    def __init__(self, actor: Any, message: str) -> None:
        super().__init__(message)
        self.actor = actor
        self.logged = False


class Damaged(Refused):
    """A record or file is not what the trail says it is."""


class NeedsConfirmation(Refused):
    """It can be done, but would come out badly. Whoever has read why may ask again."""

    def __init__(self, warnings: Sequence[str]) -> None:
        super().__init__(" ".join(warnings))
        self.warnings = warnings
