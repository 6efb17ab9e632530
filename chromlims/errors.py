"""These exceptions say why a service refused a request."""

from collections.abc import Sequence
from typing import Any

from wording import MessageError, coded, joined


class Refused(MessageError):
    """The request cannot be carried out. `field` names the form field at fault, where one is."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class RowsRefused(Refused):
    """Some rows of a table are wrong. Each fault is (row index, column, message)."""

    def __init__(self, faults: Sequence[tuple[int, str, str]]) -> None:
        rows = (coded("in_row", "Row {row}: {cause}", row=row + 1, cause=cause) for row, _, cause in faults)
        super().__init__(joined(" ", rows))
        self.faults = faults


class Forbidden(Refused):
    """The actor may not do this. The refusal is written to the audit trail."""

    def __init__(self, actor: Any, message: str) -> None:
        super().__init__(message)
        self.actor = actor
        self.logged = False


class Damaged(Refused):
    """A record or file is not what the audit trail says it is."""


class NeedsConfirmation(Refused):
    """The request is allowed, but there are warnings. Whoever has read them may send it again."""

    def __init__(self, warnings: Sequence[str]) -> None:
        super().__init__(joined(" ", warnings))
        self.warnings = warnings
