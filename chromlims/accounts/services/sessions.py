"""These services check credentials, sign users in and out, and lock accounts."""

from typing import Any

from django.contrib.auth.hashers import make_password

from chromlims.accounts import totp
from chromlims.accounts.models import User
from chromlims.accounts.services.guards import LOCKED
from chromlims.accounts.services.policy import intact_policy
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.errors import Refused
from wording import coded, coded_plural, gettext

NOBODY = trail.System(gettext("Not signed in"))
_WRONG = coded("credentials_wrong", "The user ID or password is wrong.")
_WRONG_AT_SIGN_IN = coded("sign_in_wrong", "The user ID, password or code is wrong. A code works only once.")


def sign_in(username: str, password: str, code: str = "") -> User:
    user = User.objects.filter(username=username.strip().lower(), is_active=True).first()
    if user is None:
        make_password(password)  # take as long as a wrong password does
        # What was typed stays out of the trail: it is often a password in the wrong box.
        trail.note(
            NOBODY, "sign_in.failed", reason=coded("no_such_account", "No active account has that user ID.")
        )
        raise Refused(_WRONG_AT_SIGN_IN)
    check_password(NOBODY, user, password, "sign_in.failed", code=code, wrong=_WRONG_AT_SIGN_IN)
    trail.note(user, "user.signed_in", user)
    return user


def sign_out(actor: User) -> None:
    trail.note(actor, "user.signed_out", actor)


def time_out(user: User, minutes: int) -> None:
    reason = coded_plural(
        "idle_too_long", "Idle for {count} minute or more.", "Idle for {count} minutes or more.", minutes
    )
    trail.note(user, "user.timed_out", user, reason)


def check_own_password(actor: User, password: str, failure: str) -> User:
    """Check the password in a form's field `current`, and return the account as it was checked."""
    user = actor.fresh()
    try:
        check_password(
            actor, user, password, failure, wrong=coded("password_wrong", "The password is wrong.")
        )
    except Refused as refusal:
        raise Refused(refusal.message, "current") from None
    return user


def check_password(
    actor: trail.Actor,
    user: User,
    password: str | None,
    failure: str,
    *,
    code: str | None = None,
    wrong: str = _WRONG,
) -> None:
    """Check a password, counting a failure. Call it outside any transaction, so that the count stays.

    Unless `code` is None, an account with a second factor needs its code too.
    """
    right, checked = user.check_password(password), user.password
    with trail.writing():
        user, limit = user.fresh(), intact_policy().lockout_after
        require_intact([user])
        right = right and user.password == checked
        used: dict[str, Any] = {}
        if right and code is not None and user.factor:
            secret = totp.decrypt_secret(user.factor, user.username)
            used["factor_step"] = totp.matching_step(secret, code, after=user.factor_step)
            right = used["factor_step"] is not None
        if user.is_locked or user.failed_attempts >= limit:
            trail.note(actor, failure, user, coded("tried_locked_account", "The account is locked."))
        elif right:
            trail.change(user, "password.accepted", user, failed_attempts=0, **used)
        else:
            why = coded("only_code_wrong", "The password was right, and the code was not.") if used else ""
            trail.change(actor, failure, user, why, failed_attempts=user.failed_attempts + 1)
        if user.failed_attempts >= limit:
            trail.change(actor, "user.locked", user, is_locked=True)
    if user.is_locked or not right:
        raise Refused(LOCKED if user.is_locked else wrong)
