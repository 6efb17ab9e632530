"""Passwords and second factors are set by their holder, and reset by an administrator."""

import secrets
from typing import Any

from django.contrib.auth import hashers
from django.contrib.auth import password_validation as rules
from django.core.exceptions import ValidationError
from django.utils import timezone

from chromlims.accounts import totp
from chromlims.accounts.models import LONGEST_HISTORY, Policy, User
from chromlims.accounts.services.guards import acting, require_reason
from chromlims.accounts.services.policy import intact_policy
from chromlims.accounts.services.sessions import check_own_password
from chromlims.audit import trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import EVERYONE, Role
from wording import coded, coded_plural, gettext, joined

OPERATOR = trail.System(gettext("Server operator"))
_UNLOCKED = {"failed_attempts": 0, "is_locked": False}
_UNCONFIRMED = {"awaits_confirmation": True, "may_confirm_once": False}
_NO_FACTOR = {"factor": "", "factor_step": None}


def validate_and_hash(password: str, user: User) -> str:
    length = rules.MinimumLengthValidator(Policy.current().min_length)
    try:
        rules.validate_password(password, user, [length, *rules.get_default_password_validators()])
    except ValidationError as error:
        faults = [_broken_rule(fault, length.min_length) for fault in error.error_list]
        raise Refused(joined(" ", faults), "password") from None
    return hashers.make_password(password)


def _broken_rule(fault: ValidationError, min_length: int) -> str:
    """Return the message for the fault that one of Django's password validators found."""
    messages = {
        "password_too_short": coded_plural(
            "password_too_short",
            "This password is too short. Use at least {count} character.",
            "This password is too short. Use at least {count} characters.",
            min_length,
        ),
        "password_too_common": coded("password_too_common", "This password is too common."),
        "password_entirely_numeric": coded("password_only_digits", "This password has only digits."),
        "password_too_similar": coded(
            "password_like_name", "This password is too like the name or the user ID."
        ),
    }
    return messages.get(fault.code or "", fault.messages[0])


def change_password(actor: User, current: str, password: str) -> None:
    user = check_own_password(actor, current, "password_change.failed")
    if password == current:
        raise Refused(
            coded("password_unchanged", "Choose a password that differs from the current one."), "password"
        )
    new, depth = validate_and_hash(password, user), intact_policy().history_depth
    if any(hashers.check_password(password, old) for old in _password_history(user)[:depth]):
        raise Refused(
            coded("password_reused", "Choose a password that differs from your last {depth}.", depth=depth),
            "password",
        )
    with acting(actor, *EVERYONE):
        _require_unchanged(user)
        trail.change(actor, "password.changed", actor, **_new_password_fields(user, new, temporary=False))


def set_up_factor(actor: User, current: str, factor: str, code: str) -> None:
    """Store a second factor from `totp.new_factor`. The code shows that the holder's app has it."""
    user = check_own_password(actor, current, "factor_setup.failed")
    with acting(actor, *EVERYONE):
        _require_unchanged(user)
        if user.factor:
            raise Refused(
                coded(
                    "factor_already_set_up",
                    "You already have a second factor. An administrator can reset it.",
                )
            )
        step = totp.matching_step(totp.decrypt_secret(factor, user.username), code)
        if step is None:
            raise Refused(
                coded(
                    "factor_code_wrong",
                    "This code does not match the key. Type the code that the app shows now, and check the "
                    "device's clock.",
                ),
                "code",
            )
        trail.change(actor, "factor.set_up", actor, factor=factor, factor_step=step)


def reset_password(actor: User, user: User, password: str, reason: str) -> None:
    new = validate_and_hash(password, user)
    with acting(actor, Role.ADMINISTRATOR):
        _require_other(actor, user)
        values = _new_password_fields(user.fresh(), new, temporary=True) | _UNLOCKED | _UNCONFIRMED
        trail.change(actor, "password.reset", user, require_reason(reason), **values)


def reset_factor(actor: User, user: User, reason: str) -> None:
    with acting(actor, Role.ADMINISTRATOR):
        _require_other(actor, user)
        if not user.fresh().factor:
            raise Refused(coded("factor_not_set_up", "{user} has no second factor.", user=user))
        trail.change(actor, "factor.reset", user, require_reason(reason), **_NO_FACTOR, **_UNCONFIRMED)


def unlock(actor: User, user: User, reason: str) -> None:
    with acting(actor, Role.ADMINISTRATOR):
        _require_other(actor, user)
        trail.change(actor, "user.unlocked", user, require_reason(reason), **_unlocked_fields(user.fresh()))


def unlock_administrator(username: str) -> None:
    """Unlock an administrator for the server's operator, when no other administrator can."""
    with trail.writing():
        user = _administrator(username)
        trail.change(OPERATOR, "user.unlocked", user, **_unlocked_fields(user))


def reset_administrator(username: str, reason: str) -> str:
    """Reset an administrator's credentials for the server's operator. Return the temporary password."""
    password = secrets.token_urlsafe(max(12, Policy.current().min_length))
    new = hashers.make_password(password)
    with trail.writing():
        user = _administrator(username)
        values = _new_password_fields(user, new, temporary=True) | _UNLOCKED | _UNCONFIRMED | _NO_FACTOR
        trail.change(OPERATOR, "password.reset", user, require_reason(reason), **values)
    return password


def _unlocked_fields(user: User) -> dict[str, Any]:
    """A session that was open at the lockout may be the guesser's, so it does not come back."""
    return _UNLOCKED | (user.ending_sessions() if user.is_locked else {})


def _administrator(username: str) -> User:
    user = User.objects.filter(username=username.lower(), is_administrator=True).first()
    if user is None:
        raise Refused(
            coded("no_such_administrator", "No administrator has the user ID {username}.", username=username)
        )
    return user


def _password_history(user: User) -> list[str]:
    """Return the hashes, latest first, without temporary ones: resets must not shorten the history."""
    earlier = user.old_passwords or []
    return [*earlier] if user.must_change_password else [user.password, *earlier]


def _new_password_fields(user: User, new: str, *, temporary: bool) -> dict[str, Any]:
    return {
        "password": new,
        "must_change_password": temporary,
        "password_set_at": timezone.now(),
        "old_passwords": _password_history(user)[:LONGEST_HISTORY],
    }


def _require_unchanged(user: User) -> None:
    now = user.fresh()
    if (now.password, now.factor) != (user.password, user.factor):
        raise Refused(
            coded(
                "credentials_changed", "Your password or second factor has just been changed. Sign in again."
            )
        )


def _require_other(actor: User, user: User) -> None:
    if actor == user:
        raise Forbidden(
            actor,
            coded(
                "own_account",
                "You cannot do this to your own account. Ask another administrator, "
                "or whoever runs the server.",
            ),
        )
