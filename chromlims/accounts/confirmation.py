"""An account that an administrator made or reset can sign only after a colleague confirms its holder."""

from django.db.models import QuerySet

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, Policy, Signature, User
from chromlims.accounts.services import acting, require_reason
from chromlims.accounts.services.credentials import OPERATOR
from chromlims.audit import canonical, trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import READERS

STATEMENT = (
    "I know the holder of this account, who is the person that it names and is not me. They "
    "have shown me that they can sign in to it, with a password that they set themselves."
)
BY_UNCONFIRMED = "user.confirmed_by_unconfirmed"


def unconfirmed_users() -> QuerySet[User]:
    return User.objects.filter(is_active=True, awaits_confirmation=True)


def confirmed_lab_users() -> QuerySet[User]:
    """Return the confirmed users who are not administrators, and so cannot have made an account."""
    return User.objects.filter(is_active=True, is_administrator=False, awaits_confirmation=False)


def can_confirm(user: User) -> bool:
    """Tell whether the user may confirm others. The lab's first signature may be an unconfirmed person's."""
    if not user.has_role(*READERS):
        return False
    return not user.awaits_confirmation or user.may_confirm_once or not Signature.objects.exists()


def missing_holder_step(user: User) -> str:
    """Say what the holder must do first, so that the confirmed credentials are their own."""
    if user.must_change_password:
        return "set a password"
    return "set up a second factor" if user.lacks_factor(Policy.current()) else ""


def refusal_reason(actor: User, user: User) -> str:
    if not (user.is_active and user.awaits_confirmation):
        return f"{user} awaits no confirmation."
    if actor == user:
        return "You cannot confirm yourself."
    if not can_confirm(actor):
        return signing.UNCONFIRMED
    return f"{user} must first {step}." if (step := missing_holder_step(user)) else ""


def holder_digest(user: User) -> str:
    held = {name: getattr(user, name) for name in ("username", "name", "role_names", "password", "factor")}
    return canonical.digest("holder", held)


def confirm(actor: User, user: User, credentials: signing.Credentials) -> None:
    signer = signing.authenticate(actor, READERS, credentials, confirming=True)
    with acting(actor, *READERS):
        witness, holder = actor.fresh(), user.fresh()
        if why := refusal_reason(witness, holder):
            raise Forbidden(actor, why)
        signing.sign(signer, holder, holder_digest(holder), Meaning.CONFIRMED, STATEMENT)
        event = BY_UNCONFIRMED if witness.awaits_confirmation else "user.confirmed"
        trail.change(actor, event, user, awaits_confirmation=False, may_confirm_once=False)
        trail.change(actor, "user.changed", actor, "The one confirmation is used.", may_confirm_once=False)


def allow_once(username: str, reason: str) -> None:
    """Let an unconfirmed user confirm one other.

    It is for the server's operator: an administrator could reset everyone to bring the need about.
    """
    with trail.writing():
        if witness := confirmed_lab_users().first():
            raise Refused(f"{witness} is confirmed, and can confirm the others.")
        user = unconfirmed_users().filter(username=username.lower(), is_administrator=False).first()
        if user is None:
            raise Refused(f"Nobody with a lab role and the user ID {username} awaits confirmation.")
        trail.change(OPERATOR, "user.allowed_to_confirm", user, require_reason(reason), may_confirm_once=True)
