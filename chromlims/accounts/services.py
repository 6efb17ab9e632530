"""People and their passwords."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from chromlims.accounts.models import User
from chromlims.audit import trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import EVERYONE, STAFF, Role, only

_NOBODY = trail.System("Not signed in")
_WRONG = "The user ID or password is wrong."
_LOCKED = "This account is locked after too many wrong passwords. An administrator can unlock it."


@contextmanager
def acting(actor: User, *roles: Role) -> Iterator[None]:
    """What every service opens with: the write lock, then the actor's roles as they are now."""
    with trail.writing():
        current = actor.fresh()
        if not current.has_role(*roles):
            raise Forbidden(actor, only(roles))
        trail.require_intact([current])
        yield


def require(actor: User, *roles: Role) -> None:
    """Refuse early, ahead of slow work that must be done outside the lock."""
    with acting(actor, *roles):
        pass


def need_reason(reason: str, field: str = "reason") -> str:
    if not reason.strip():
        raise Refused("Give a reason.", field)
    return reason.strip()


def create_first_administrator(username: str, name: str, password: str) -> User:
    user = _new_person(username, name, [Role.ADMINISTRATOR], password)
    with trail.writing():
        if User.objects.exists():
            raise Refused("This lab already has an administrator.")
        return trail.create(trail.System("First set-up"), "user.created", user)


def create_person(actor: User, username: str, name: str, roles: Collection[Role], password: str) -> User:
    """The password is a temporary one: it cannot sign, and its holder must replace it."""
    user = _new_person(username, name, roles, password)
    user.must_change_password = True
    with acting(actor, Role.ADMINISTRATOR):
        if User.objects.filter(username=user.username).exists():
            raise Refused("This user ID is taken. An ID is never given to a second person.", "username")
        return trail.create(actor, "user.created", user)


def change_person(
    actor: User, user: User, name: str, roles: Collection[Role], is_active: bool, reason: str
) -> None:
    with acting(actor, Role.ADMINISTRATOR):
        if user == actor and (set(roles) != {Role.ADMINISTRATOR} or not is_active):
            raise Forbidden(actor, "You cannot change your own roles or deactivate yourself.")
        flags = _role_flags(roles)
        trail.change(
            actor, "user.changed", user, need_reason(reason), name=name, is_active=is_active, **flags
        )


def unlock(actor: User, user: User, reason: str) -> None:
    with acting(actor, Role.ADMINISTRATOR):
        trail.change(actor, "user.unlocked", user, need_reason(reason), failed_attempts=0)


def unlock_administrator(username: str) -> None:
    """For whoever runs the server, when no administrator is left to unlock another."""
    with trail.writing():
        user = User.objects.filter(username=username.lower(), is_administrator=True).first()
        if user is None:
            raise Refused(f"No administrator has the user ID {username}.")
        trail.change(trail.System("Server operator"), "user.unlocked", user, failed_attempts=0)


def reset_password(actor: User, user: User, password: str, reason: str) -> None:
    values = {"password": _hashed(password, user), "must_change_password": True, "failed_attempts": 0}
    with acting(actor, Role.ADMINISTRATOR):
        trail.change(actor, "password.reset", user, need_reason(reason), **values)


def change_password(actor: User, current: str, password: str) -> None:
    try:
        check_password(actor, actor.fresh(), current, "password_change.failed")
    except Refused as refusal:
        raise Refused(str(refusal).replace("user ID or password", "password"), "current") from None
    if password == current:
        raise Refused("Choose a password that differs from the current one.", "password")
    hashed = _hashed(password, actor)
    with acting(actor, *EVERYONE):
        trail.change(actor, "password.changed", actor, password=hashed, must_change_password=False)


def sign_in(username: str, password: str) -> User:
    user = User.objects.filter(username=username.strip().lower(), is_active=True).first()
    if user is None:
        make_password(password)  # take as long as a wrong password does
        # What was typed stays out of the trail: it is often a password in the wrong box.
        trail.note(_NOBODY, "sign_in.failed", reason="No active account has that user ID.")
        raise Refused(_WRONG)
    check_password(_NOBODY, user, password, "sign_in.failed")
    trail.note(user, "user.signed_in", user)
    return user


def sign_out(actor: User) -> None:
    trail.note(actor, "user.signed_out", actor)


def check_password(actor: trail.Actor, user: User, password: str | None, failure: str) -> None:
    """Count a wrong password toward the lockout. Call it outside any transaction, so the count stays."""
    right = user.check_password(password)
    with trail.writing():
        user = user.fresh()
        trail.require_intact([user])
        if locked := user.is_locked:
            trail.note(actor, failure, user, "The account is locked.")
        elif right:
            trail.change(user, "password.accepted", user, failed_attempts=0)
        else:
            trail.change(actor, failure, user, failed_attempts=user.failed_attempts + 1)
            if locked := user.is_locked:
                trail.note(actor, "user.locked", user)
    if locked or not right:
        raise Refused(_LOCKED if locked else _WRONG)


def _new_person(username: str, name: str, roles: Collection[Role], password: str) -> User:
    username = username.strip().lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]*", username):
        raise Refused("A user ID has the letters a to z, digits, and . _ @ or -.", "username")
    user = User(username=username, name=name, **_role_flags(roles))
    user.password = _hashed(password, user)
    return user


def _role_flags(roles: Collection[Role]) -> dict[str, bool]:
    if not roles:
        raise Refused("Choose a role.", "roles")
    if len(set(roles)) > 1 and not set(roles) <= set(STAFF):
        raise Refused("Only analyst and supervisor can be held together.", "roles")
    return {f"is_{role}": role in roles for role in Role}


def _hashed(password: str, user: User) -> str:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Refused(" ".join(error.messages), "password") from None
    return make_password(password)
