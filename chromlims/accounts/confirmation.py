"""An account that an administrator made or reset can sign only after a colleague confirms its holder."""

from django.db.models import QuerySet

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, Policy, Signature, User
from chromlims.accounts.services import acting, require_reason
from chromlims.accounts.services.credentials import OPERATOR
from chromlims.audit import canonical, trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import READERS
from wording import Message, coded

STATEMENT = coded(
    "holder_statement",
    "I know the holder of this account, who is the person that it names and is not me. They have "
    "shown me that they can sign in to it, with a password that they set themselves.",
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


def missing_holder_step(user: User) -> Message | None:
    """Say what the holder must do first, so that the confirmed credentials are their own."""
    if user.must_change_password:
        return coded("holder_needs_password", "{user} must first set a password.", user=user)
    if user.lacks_factor(Policy.current()):
        return coded("holder_needs_factor", "{user} must first set up a second factor.", user=user)
    return None


def refusal_reason(actor: User, user: User) -> Message | None:
    """Say why the actor cannot confirm the user, if they cannot."""
    if not (user.is_active and user.awaits_confirmation):
        return coded("confirmation_not_needed", "{user} is not waiting for confirmation.", user=user)
    if actor == user:
        return coded("confirming_self", "You cannot confirm yourself.")
    if not can_confirm(actor):
        return signing.UNCONFIRMED
    return missing_holder_step(user)


def holder_digest(user: User) -> str:
    held = {name: getattr(user, name) for name in ("username", "name", "password", "factor")}
    held["role_names"] = ", ".join(user.roles)  # the keys, whose labels may be reworded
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
        trail.change(
            actor,
            "user.changed",
            actor,
            coded("one_confirmation_used", "The one confirmation is used."),
            may_confirm_once=False,
        )


def allow_once(username: str, reason: str) -> None:
    """Let an unconfirmed user confirm one other.

    Only the server's operator may allow it, since an administrator could reset everyone to make it needed.
    """
    with trail.writing():
        if witness := confirmed_lab_users().first():
            raise Refused(
                coded(
                    "confirmed_witness_exists",
                    "{witness} is confirmed, and can confirm the others.",
                    witness=witness,
                )
            )
        user = unconfirmed_users().filter(username=username.lower(), is_administrator=False).first()
        if user is None:
            raise Refused(
                coded(
                    "no_such_unconfirmed_user",
                    "Nobody with a lab role and the user ID {username} awaits confirmation.",
                    username=username,
                )
            )
        trail.change(OPERATOR, "user.allowed_to_confirm", user, require_reason(reason), may_confirm_once=True)
