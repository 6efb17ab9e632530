"""An electronic signature records who signed, when, with what meaning, and over exactly what content."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from django.db.models import QuerySet
from django.utils import timezone

from chromlims.accounts import services
from chromlims.accounts.models import Meaning, Signature, User, VoidedSignature
from chromlims.audit import canonical, trail
from chromlims.audit.integrity import require_intact
from chromlims.audit.records import Record
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.roles import Role
from wording import coded, lowered

UNCONFIRMED = coded(
    "signer_unconfirmed",
    "You cannot sign until a colleague has confirmed, from their work page, that this account is yours.",
)

# What a reviewer does to a record. Any other entry of theirs makes them a participant.
_REVIEWER_EVENTS = (
    "signature.applied",
    "signature.voided",
    "sequence.returned",
    "sequence.reviewed",
    "sequence.approved",
    "sequence.reopened",
    "exception.answered",
    "algorithms.compared",
    "sequence.voided",
    "sample.voided",
    "sample.certified",
    "sample.reopened",
    "testing.undone",
    "result.linked",
    "certificate.issued",
    "certificate.withdrawn",
    "bundle.exported",
)


@dataclass(frozen=True)
class Credentials:
    """Credentials are what the signer typed, with the digest of the content that they were shown."""

    username: str
    password: str = field(repr=False)
    seen: str


@dataclass(frozen=True)
class Signer:
    """A signer has just proved who they are. Only `authenticate` makes one."""

    user: User
    seen: str


def authenticate(
    actor: User, role: Role | tuple[Role, ...], credentials: Credentials, *, confirming: bool = False
) -> Signer:
    """Check a signer's role and password, before the service's transaction opens.

    With `confirming`, the signer may be unconfirmed.
    """
    services.require_role(actor, *(role if isinstance(role, tuple) else (role,)))
    user = actor.fresh()
    own_id = credentials.username.strip().lower() == user.username
    services.check_password(actor, user, credentials.password if own_id else None, "signing.failed")
    policy = services.intact_policy()
    if fault := user.password_fault(policy):
        raise Forbidden(
            actor, coded("password_before_signing", "{cause} Set a new one before you sign.", cause=fault)
        )
    if user.lacks_factor(policy):
        raise Forbidden(actor, coded("factor_before_signing", "Set up your second factor before you sign."))
    if user.awaits_confirmation and not confirming:
        raise Forbidden(actor, UNCONFIRMED)
    return Signer(user, credentials.seen)


def require_unchanged(signer: Signer, content: str) -> None:
    if content != signer.seen:
        raise Refused(
            coded(
                "changed_before_signing",
                "This has changed since you opened the page. Open it again and read it before you sign.",
            )
        )


def prepare(
    signer: Signer, record: Record, content: str, meaning: Meaning, statement: str, at: datetime | None = None
) -> Signature:
    """Return a signature over the digest `content`, without storing it.

    The statement and the record's name are stored in English, with the facts of each message beside it.
    """
    require_unchanged(signer, content)
    return Signature(
        signer=signer.user,
        printed_name=signer.user.name,
        meaning=meaning,
        statement=statement,
        signed_at=at or timezone.now(),
        time_zone=timezone.get_current_timezone_name(),
        record_key=record.key,
        record_label=record.display_name,
        history_key=record.subject,
        content_digest=content,
    )


def store(signature: Signature) -> Signature:
    return trail.create(signature.signer, "signature.applied", signature)


def sign(signer: Signer, record: Record, content: str, meaning: Meaning, statement: str) -> Signature:
    return store(prepare(signer, record, content, meaning, statement))


def content_digest(records: Iterable[Record]) -> str:
    """Return one digest of the records, without their states, which signing itself changes."""
    return canonical.digest("signed", {"records": [record.digest(without="state") for record in records]})


def signatures(*records: Record) -> QuerySet[Signature]:
    """Return all signatures on the records, voided ones too."""
    return Signature.objects.filter(record_key__in=[r.key for r in records]).select_related("voiding")


def valid_signatures(*records: Record) -> QuerySet[Signature]:
    """Return the records' signatures that are not void, and did not return or reopen them."""
    return signatures(*records).filter(voiding=None).exclude(meaning__in=(Meaning.RETURNED, Meaning.REOPENED))


def require_signed(record: Record, content: str, meaning: Meaning) -> Signature:
    """Return the valid signature of that meaning, which must cover the content as it is now."""
    signature = signatures(record).filter(meaning=meaning, voiding=None).last()
    if signature is None or signature.content_digest != content:
        raise Damaged(
            coded(
                "signature_does_not_cover",
                "{record} has no “{meaning}” signature that covers it as it is now.",
                record=record,
                meaning=lowered(meaning.label),
            )
        )
    require_intact([signature])
    return signature


def require_approvals(*records: Record) -> None:
    """Refuse a record without a valid approval. The content is not checked, so this suits a list."""
    approvals = {
        found.record_key: found for found in valid_signatures(*records).filter(meaning=Meaning.APPROVED)
    }
    if unsigned := [record for record in records if record.key not in approvals]:
        raise Damaged(
            coded(
                "approval_signature_missing",
                "{record} is marked as approved, but has no “approved” signature.",
                record=unsigned[0],
            )
        )
    require_intact(approvals.values())


def took_part(user: User, *records: Record) -> bool:
    """Tell whether the user did anything to the records other than review them."""
    worked = trail.history(*records).exclude(event__in=_REVIEWER_EVENTS).order_by()
    return user.pk in worked.values_list("actor_id", flat=True)  # filtered by actor, SQLite reads all theirs


def keys_worked_on(user: User, *records: Record) -> set[str]:
    """Return the history keys of those records in which the user took part, by one query."""
    worked = trail.history(*records).exclude(event__in=_REVIEWER_EVENTS).order_by()
    return {subject for subject, actor in worked.values_list("subject", "actor_id") if actor == user.pk}


def void(actor: User, record: Record, reason: str) -> None:
    for signature in valid_signatures(record):
        trail.create(actor, "signature.voided", VoidedSignature(signature=signature, reason=reason), reason)
