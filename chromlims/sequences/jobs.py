"""The queue. A job is inserted, sent on commit, claimed under a lease, and swept up if it is lost."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from chromlims.audit import trail
from chromlims.celery import app
from chromlims.errors import Damaged, Refused
from chromlims.sequences import runs
from chromlims.sequences.models import Job, JobState, Sequence, State

log = logging.getLogger(__name__)

TASK = "chromlims.process_sequence"
REQUESTED = runs.REQUESTED
LEASE = timedelta(seconds=60)  # renewed as injections are done
RESEND_AFTER = timedelta(seconds=20)
MAX_ATTEMPTS = 3
_PROGRESS_EVERY = 0.25  # seconds
_UNFINISHED = (JobState.QUEUED, JobState.RUNNING)


class _LeaseLost(Exception):
    pass


def enqueue(sequence: Sequence, total: int) -> Job:
    job = Job.objects.create(sequence=sequence, total=total, due_at=timezone.now() + RESEND_AFTER)
    transaction.on_commit(lambda: _send(job.pk))
    return job


def _send(job_id: UUID) -> None:
    try:
        app.send_task(TASK, [str(job_id)], ignore_result=True, retry=False)
    except Exception as error:  # whatever is wrong with the broker, the job is safe in its table
        log.warning("Job %s could not be sent, and will be sent again: %s", job_id, error)


def work(job_id: UUID | str) -> None:
    """Do the job, unless it is done or another worker holds it. Safe to call any number of times."""
    job = Job.objects.filter(pk=job_id).first()
    free = Q(state=JobState.QUEUED) | Q(state=JobState.RUNNING, due_at__lt=timezone.now())
    if job is None or not Job.objects.filter(free, pk=job.pk, attempts=job.attempts).update(
        state=JobState.RUNNING, attempts=F("attempts") + 1, due_at=timezone.now() + LEASE, done=0
    ):
        return
    attempt = job.attempts + 1
    held = Job.objects.filter(pk=job.pk, state=JobState.RUNNING, attempts=attempt)
    with trail.originating(str(job)):
        try:
            if attempt > MAX_ATTEMPTS:
                raise Refused(f"Its worker stopped each of {MAX_ATTEMPTS} times.")
            computed = runs.compute(job, _progress(held))
            with trail.writing():
                if held.update(state=JobState.DONE, done=job.total, error=""):
                    runs.store(computed)
        except _LeaseLost:
            log.warning("Another worker has taken over %s.", job)
        except Refused as refusal:
            _fail(job, held, str(refusal))
        except Exception as error:
            log.exception("Attempt %s at %s failed.", attempt, job)
            why = f"{type(error).__name__}: {error}"
            if attempt >= MAX_ATTEMPTS:
                _fail(job, held, why)
            else:
                held.update(state=JobState.QUEUED, error=trail.storable(why), due_at=timezone.now())


def _progress(held: QuerySet[Job]) -> Callable[[int], None]:
    last = time.monotonic()

    def report(done: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_EVERY:
            last = time.monotonic()
            if not held.update(done=done, due_at=timezone.now() + LEASE):
                raise _LeaseLost

    return report


def _fail(job: Job, held: QuerySet[Job], why: str) -> None:
    with trail.writing():
        if held.update(state=JobState.FAILED, error=trail.storable(why)):
            trail.note(runs.WORKER, "processing.failed", job.sequence, why)
            # The failure is kept even when its cause is that the sequence's own row was tampered with.
            with suppress(Damaged):
                if job.sequence.fresh().state == State.PROCESSING:
                    trail.change(runs.WORKER, "sequence.changed", job.sequence, state=State.OPEN)


def sweep() -> None:
    """Send again each job whose message was lost or whose worker died."""
    overdue = Job.objects.filter(state__in=_UNFINISHED, due_at__lt=timezone.now())
    for job_id in list(overdue.values_list("pk", flat=True)):
        overdue.filter(pk=job_id, state=JobState.QUEUED).update(due_at=timezone.now() + RESEND_AFTER)
        _send(job_id)
