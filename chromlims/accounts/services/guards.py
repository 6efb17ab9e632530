"""The services of every app open with these checks."""

from collections.abc import Iterator
from contextlib import contextmanager

from chromlims.accounts.models import User
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.errors import Forbidden, Refused
from chromlims.roles import Role, role_needed_message
from wording import Message, coded

LOCKED = coded(
    "account_locked", "This account is locked after too many failed attempts. An administrator can unlock it."
)


@contextmanager
def acting(actor: User, *roles: Role) -> Iterator[None]:
    """Take the write lock, then refuse an actor who is locked, or holds none of the roles now."""
    with trail.writing():
        current = actor.fresh()
        if not current.has_role(*roles):
            raise Forbidden(actor, role_needed_message(roles))
        if current.is_locked:
            raise Forbidden(actor, LOCKED)
        require_intact([current])
        yield


def require_role(actor: User, *roles: Role) -> None:
    """Refuse an actor without the role early, ahead of slow work that is done outside the lock."""
    with acting(actor, *roles):
        pass


def require_reason(reason: str, field: str = "reason") -> str:
    """Return a person's reason without the spaces around it, or the product's own message as it is."""
    if not reason.strip():
        raise Refused(coded("reason_required", "Give a reason."), field)
    return reason if isinstance(reason, Message) else reason.strip()
