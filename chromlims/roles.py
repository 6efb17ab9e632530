"""This module defines the roles that a user can hold."""

from enum import StrEnum

from wording import Message, coded, gettext, joined


class Role(StrEnum):
    ANALYST = "analyst"
    SUPERVISOR = "supervisor"
    AUDITOR = "auditor"
    ADMINISTRATOR = "administrator"

    @property
    def label(self) -> Message:
        """The role's name as a reader sees it, in lower case."""
        return _LABELS[self]


_LABELS = {
    Role.ANALYST: gettext("analyst"),
    Role.SUPERVISOR: gettext("supervisor"),
    Role.AUDITOR: gettext("auditor"),
    Role.ADMINISTRATOR: gettext("administrator"),
}

STAFF = (Role.ANALYST, Role.SUPERVISOR)
READERS = (*STAFF, Role.AUDITOR)  # may see lab data; an administrator may not
EVERYONE = tuple(Role)


def role_needed_message(roles: tuple[Role, ...]) -> Message:
    either = joined(gettext(" or "), [role.label for role in roles])
    return coded("role_needed", "This needs the role of {roles}.", roles=either)
