"""This module defines the roles that a user can hold."""

from enum import StrEnum


class Role(StrEnum):
    ANALYST = "analyst"
    SUPERVISOR = "supervisor"
    AUDITOR = "auditor"
    ADMINISTRATOR = "administrator"


STAFF = (Role.ANALYST, Role.SUPERVISOR)
READERS = (*STAFF, Role.AUDITOR)  # may see lab data; an administrator may not
EVERYONE = tuple(Role)


def role_needed_message(roles: tuple[Role, ...]) -> str:
    return f"This needs the role of {' or '.join(roles)}."
