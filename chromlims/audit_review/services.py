"""These services schedule and sign the periodic review of the audit trail."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.utils import timezone

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting
from chromlims.audit import canonical, trail
from chromlims.audit.integrity import require_intact
from chromlims.audit.models import Entry
from chromlims.audit_review.models import TrailReview
from chromlims.errors import Refused
from chromlims.roles import Role
from wording import coded, joined

REVIEWERS = (Role.AUDITOR, Role.SUPERVISOR)
STATEMENT = coded(
    "statement_trail_reviewed", "I have reviewed these entries of the audit trail, and these are my findings."
)
INTERVAL = timedelta(days=30)


@dataclass(frozen=True)
class Span:
    first: int
    last: int
    last_hash: str  # which covers every entry up to it

    def content(self) -> str:
        return canonical.digest("trail review", vars(self))


def unreviewed_span(last: int | None = None) -> Span:
    """Return the span from the end of the last review to the entry `last`, by default the latest."""
    first = (TrailReview.objects.values_list("last", flat=True).first() or 0) + 1
    ends = Entry.objects.filter(number__gte=first, **({} if last is None else {"number": last}))
    if (end := ends.values_list("number", "hash").last()) is None:
        raise Refused(
            coded(
                "entries_not_awaiting_review",
                "These entries are not waiting for a review. Open the page again.",
            )
        )
    return Span(first, *end)


def next_due_date() -> date:
    since = (
        TrailReview.objects.values_list("at", flat=True).first()
        or Entry.objects.values_list("at", flat=True).first()
    )
    return timezone.localdate(since) + INTERVAL


def sign_off(actor: User, last: int, findings: str, credentials: signing.Credentials) -> TrailReview:
    """Sign the review of the entries up to `last`. Later entries are left to the next review."""
    if not (findings := findings.strip()):
        raise Refused(
            coded("trail_findings_missing", "Write what you found, or that you found nothing."), "findings"
        )
    signer = signing.authenticate(actor, REVIEWERS, credentials)
    with acting(actor, *REVIEWERS):
        require_intact(TrailReview.objects.all()[:1])
        span = unreviewed_span(last)
        review = TrailReview(**vars(span), findings=findings, by=actor)
        trail.create(actor, "trail.reviewed", review)
        signing.sign(signer, review, span.content(), Meaning.REVIEWED, joined(" ", [STATEMENT, findings]))
    return review
