"""These services find failed jobs and retry them."""

from django.db.models import Exists, OuterRef, QuerySet

from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.roles import Role
from chromlims.sequences.models import Job, JobState, State
from chromlims.sequences.services import request_processing
from wording import coded


def failed_jobs() -> QuerySet[Job]:
    """Return the failed jobs of open sequences that have no later job."""
    later = Job.objects.filter(sequence=OuterRef("sequence"), created_at__gt=OuterRef("created_at"))
    return Job.objects.filter(~Exists(later), state=JobState.FAILED, sequence__state=State.OPEN)


def retry(actor: User, job: Job, reason: str) -> Job:
    """Queue a new job for the sequence as it is now. The failed job stays in the list."""
    with acting(actor, Role.ANALYST):
        if not failed_jobs().filter(pk=job.pk).exists():
            raise Refused(
                coded(
                    "job_not_retryable", "Only a sequence's latest job can be retried, and only if it failed."
                )
            )
        trail.note(actor, "processing.retried", job.sequence, require_reason(reason))
        return request_processing(actor, job.sequence, reason)
