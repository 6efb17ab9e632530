"""These services create, revoke and check API tokens."""

import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone

from chromlims.accounts.models import Policy, User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.accounts.services.sessions import NOBODY, check_own_password
from chromlims.api.models import Token
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.audit.models import Entry
from chromlims.audit.trail import read_consistent
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.roles import EVERYONE, READERS
from wording import MessageError, coded, coded_plural, joined

_PREFIX = "chromlims_"  # so that a scanner can tell a leaked one
MAX_DAYS = 365
QUIET_MINUTES = 10
_REFUSED = "access.refused"
_RESETS = ("password.reset", "factor.reset")


class InvalidToken(MessageError):
    """The request has no token that works."""


def create_token(actor: User, name: str, days: int, current: str) -> tuple[Token, str]:
    """Create a token, and return it with its secret, which is not stored.

    `current` is the actor's password.
    """
    require_role(actor, *READERS)
    checked = check_own_password(actor, current, _REFUSED)
    if not 1 <= days <= MAX_DAYS:
        raise Refused(coded("token_lifetime", "A token lasts 1 to {most} days.", most=MAX_DAYS), "days")
    secret = _PREFIX + secrets.token_urlsafe(32)
    with acting(actor, *READERS):
        holder = actor.fresh()
        # Or an administrator could keep a token to an account, and then hand the account over.
        if holder.awaits_confirmation or holder.password != checked.password:
            raise Forbidden(
                actor,
                coded(
                    "token_needs_confirmation",
                    "You cannot make a token until a colleague has confirmed this account.",
                ),
            )
        if any(not why_ended(namesake) for namesake in Token.objects.filter(holder=holder, name=name)):
            raise Refused(
                coded(
                    "token_name_taken", "You have a token of this name. Revoke it, or choose another name."
                ),
                "name",
            )
        expiry = timezone.now() + timedelta(days=days)
        token = Token(holder=holder, name=name, secret_hash=_hash_secret(secret), expires_at=expiry)
        return trail.create(actor, "token.created", token), secret


def may_revoke(user: User, token: Token) -> bool:
    return user.pk == token.holder_id or user.is_administrator


def require_revoker(actor: User, token: Token) -> None:
    if not may_revoke(actor, token):
        raise Forbidden(
            actor, coded("token_revoker", "Only its holder or an administrator can revoke a token.")
        )


def revoke(actor: User, token: Token, reason: str) -> None:
    with acting(actor, *EVERYONE):
        token = token.fresh()
        require_revoker(actor.fresh(), token)
        if token.revoked_at:
            raise Refused(coded("token_already_revoked", "{token} is already revoked.", token=token))
        trail.change(actor, "token.revoked", token, require_reason(reason), revoked_at=timezone.now())


def find_token(secret: str) -> Token | None:
    return Token.objects.filter(secret_hash=_hash_secret(secret)).first()


def why_ended(token: Token) -> str:
    """Return why the token will never work again, or an empty string."""
    if token.revoked_at:
        return coded("token_revoked", "It was revoked.")
    if token.expires_at <= timezone.now():
        return coded("token_expired", "It has expired.")
    created = trail.history(token).values("number")[:1]
    since = trail.history(token.holder).filter(event__in=(*_RESETS, "user.changed"), number__gt=created)
    for entry in since:
        if entry.event in _RESETS:
            return coded("token_holder_reset", "Its holder's account was reset.")
        # The holder was active when the token was made, so the first such change was a deactivation.
        if any(change.field == "is_active" for change in entry.field_changes):
            return coded("token_holder_deactivated", "Its holder's account was deactivated.")
    return ""


def why_suspended(holder: User) -> str:
    """Return why the holder cannot sign in now, which also stops their tokens; or an empty string."""
    policy = Policy.current()
    if holder.is_locked or not holder.is_active:
        return coded("token_holder_locked", "Its holder's account is locked.")
    if holder.password_fault(policy):
        return coded("token_holder_needs_password", "Its holder must set a new password.")
    return (
        coded("token_holder_needs_factor", "Its holder must set up a second factor.")
        if holder.lacks_factor(policy)
        else ""
    )


def authenticate(token: Token | None) -> User:
    """Return the token's holder, freshly read. Raise InvalidToken if the token does not work now."""
    if token is None:
        raise InvalidToken(
            coded("token_unknown", "Send a token that this lab made, as “Authorization: Bearer …”.")
        )

    def read() -> Token:
        current = Token.objects.select_related("holder").get(pk=token.pk)
        require_intact([current, current.holder])
        return current

    try:
        current = read_consistent(read)
    except Damaged as damage:
        raise InvalidToken(damage.message) from None
    if why := why_ended(current) or why_suspended(current.holder):
        raise InvalidToken(
            coded("token_unusable", "{token} does not work. {cause}", token=current, cause=why)
        )
    return current.holder


def log_refusal(token: Token | None, why: str) -> None:
    """Note a refused request in the audit trail, at most once in QUIET_MINUTES.

    Anyone can cause a refusal. The limit applies to each token, and to all unknown callers together.
    """
    similar_entries = Entry.objects.filter(
        actor_id=None, event=_REFUSED, subject=token.subject if token else ""
    )

    def is_due() -> bool:
        last = similar_entries.values_list("at", flat=True).last()
        return last is None or abs(timezone.now() - last) >= timedelta(minutes=QUIET_MINUTES)

    if is_due():
        with trail.writing():
            if is_due():
                why = why if token else coded("call_without_token", "An API call had no known token.")
                more = coded_plural(
                    "refusals_not_recorded",
                    "More like it are not recorded for {count} minute.",
                    "More like it are not recorded for {count} minutes.",
                    QUIET_MINUTES,
                )
                trail.note(NOBODY, _REFUSED, token, joined(" ", [why, more]))


def _hash_secret(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def why_unusable(token: Token) -> str:
    return why_ended(token) or why_suspended(token.holder)
