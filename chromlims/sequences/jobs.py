"""This module is the job queue: a job is sent on commit, claimed under a lease, and resent if lost.

A message only invites a worker to look at a job, so any may be lost or repeated.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from analysis import ENGINE_VERSION
from analysis.stored.inputs import RunInputs
from chromlims import logs
from chromlims.audit import files, trail
from chromlims.audit.integrity import require_intact
from chromlims.celery import app
from chromlims.errors import Damaged, Refused
from chromlims.lab.models import Laboratory
from chromlims.sequences import leases, parts, runs, workers
from chromlims.sequences.models import UNFINISHED, WAITING, Job, JobState, Part, Sequence, State
from wording import coded, english, message_of_error
from wording.facts import facts_of

log = logging.getLogger(__name__)

TASK = "chromlims.process_sequence"
_MAX_ATTEMPTS = 3
_PROGRESS_INTERVAL = 0.25  # seconds
_part_threads: dict[UUID, int] = {}  # the thread of this process that does each job's parts


def _resend_at() -> datetime:
    return timezone.now() + settings.JOB_LEASE / 3


def enqueue(sequence: Sequence, inputs: RunInputs) -> Job:
    job = Job.objects.create(sequence=sequence, total=len(inputs.injections), due_at=_resend_at())
    worker_count = workers.alive().filter(engine=ENGINE_VERSION).count() if settings.REDIS_URL else 1
    message_count = min(worker_count, parts.split_job(job, inputs, worker_count)) or 1
    transaction.on_commit(lambda: all(_send(job.pk) for _ in range(message_count)))
    return job


def _send(job_id: UUID) -> bool:
    try:
        app.send_task(TASK, [str(job_id)], ignore_result=True, retry=False)
    except Exception as error:  # whatever is wrong with the broker, the job is safe in its table
        log.warning("Job %s could not be sent, and will be sent again: %s", job_id, error)
        return False
    return True


def work(job_id: UUID | str) -> None:
    """Do whatever part of the job is unclaimed, without waiting. It is safe to call this repeatedly."""
    job = Job.objects.filter(pk=job_id, state__in=UNFINISHED).first()
    if job is None:
        return
    zone = Laboratory.objects.get().zone  # a stored calibration's days, and a number's year, are the lab's
    with trail.with_origin(str(job)), logs.log_context("job", job.pk), timezone.override(zone):
        if job.parts.exists() and not _work_on_parts(job):
            return
        lease_expired = Q(state=JobState.RUNNING, due_at__lt=timezone.now())
        claimable = Job.objects.filter(Q(state__in=WAITING) | lease_expired)
        lease = leases.claim(job, claimable, worker=workers.process_name())
        if lease is not None:
            _attempt(job, job, lease, partial(_finish, job, lease))


def _work_on_parts(job: Job) -> bool:
    """Do parts while any is unclaimed. Return True if all are done, so that the caller finishes the job."""
    if _part_threads.setdefault(job.pk, threading.get_ident()) != threading.get_ident():
        return False  # a second thread would only compete for the same core
    try:
        may_send_more = True
        while part := parts.claimable(job).first():
            lease = leases.claim(part, parts.claimable(job))
            if lease is None:
                continue
            Job.objects.filter(pk=job.pk, state=JobState.QUEUED).update(state=JobState.SHARED)
            if may_send_more and parts.claimable(job).exists():  # a worker may have come free since
                may_send_more = _send(job.pk)
            if not _attempt(job, part, lease, partial(_do_part, job, part, lease)):
                return False
    finally:
        del _part_threads[job.pk]
    return not parts.unfinished(job).exists()


def _do_part(job: Job, part: Part, lease: QuerySet) -> None:
    if not lease.update(state=JobState.DONE, examined=parts.integrate_part(job, part, runs.load_raw_file)):
        raise leases.LeaseLost
    Job.objects.filter(pk=job.pk, state__in=WAITING).update(done=F("done") + part.last - part.first + 1)


def _finish(job: Job, lease: QuerySet) -> None:
    computed = runs.compute_run(job, _progress_reporter(lease))
    with trail.writing():
        if not lease.update(state=JobState.DONE, done=job.total, **_error_columns("")):
            raise leases.LeaseLost
        runs.store_run(computed)
        parts.delete_parts(job)


def _attempt(job: Job, row: Job | Part, lease: QuerySet, action: Callable[[], None]) -> bool:
    """Try the job, or a part of it, once. Return True if that succeeded."""
    began = time.monotonic()
    try:
        if row.attempts > _MAX_ATTEMPTS:
            raise Refused(
                coded(
                    "worker_kept_stopping",
                    "The worker stopped in each of {attempts} attempts.",
                    attempts=_MAX_ATTEMPTS,
                )
            )
        with leases.renewing(lease):
            action()
    except leases.LeaseLost:
        log.warning("This worker no longer holds %s.", row)
    except Exception as error:
        if isinstance(error, Refused) and not isinstance(error, files.StorageError):
            _fail(job, lease, error.message)
            return False
        log.exception("Attempt %s at %s failed.", row.attempts, row)
        if not connection.in_atomic_block:
            connection.close()  # it may be what failed
        why = _cause_without_secrets(error)
        if row.attempts >= _MAX_ATTEMPTS:
            _fail(job, lease, why)
        elif lease.update(state=JobState.QUEUED, due_at=(again := timezone.now() + settings.JOB_SWEEP)):
            Job.objects.filter(pk=job.pk, state__in=WAITING).update(due_at=again, **_error_columns(why))
    else:
        log.info("Finished %s.", row, extra={"facts": {"ms": round(1000 * (time.monotonic() - began))}})
        return True
    return False


def _cause_without_secrets(error: Exception) -> str:
    """Return the error's message. If it quotes a secret, only its masked English sentence is kept."""
    if isinstance(error, Refused):
        cause = error.message
    else:
        cause = coded(
            "job_crashed", "{kind}: {cause}", kind=type(error).__name__, cause=message_of_error(error)
        )
    masked = logs.redact_secrets(english(cause))
    return cause if masked == cause else masked


def _error_columns(why: str) -> dict[str, Any]:
    why = trail.storable_text(why)
    return {"error": why, "error_facts": facts_of(why)}


def _progress_reporter(lease: QuerySet) -> Callable[[int], None]:
    last = time.monotonic()

    def report(done: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_INTERVAL:
            last = time.monotonic()
            if not lease.update(done=Greatest("done", done)):
                raise leases.LeaseLost

    return report


def _fail(job: Job, lease: QuerySet, why: str) -> None:
    with trail.writing():
        if not lease.update(state=JobState.FAILED):
            return
        Job.objects.filter(pk=job.pk).update(state=JobState.FAILED, **_error_columns(why))
        parts.delete_parts(job)
        trail.note(runs.WORKER, "processing.failed", job.sequence, why)
        # The failure is kept even when its cause is that the sequence's own row was tampered with.
        with suppress(Damaged):
            if job.sequence.fresh().state == State.PROCESSING:
                trail.change(runs.WORKER, "sequence.changed", job.sequence, state=State.OPEN)
    log.warning("Gave up %s: %s", job, english(why))


def sweep() -> None:
    """Send again each job whose message was lost or whose worker died, and replace any that is gone."""
    _replace_lost_jobs()
    overdue = Job.objects.filter(state__in=UNFINISHED, due_at__lt=timezone.now())
    for job_id in list(overdue.values_list("pk", flat=True)):
        if not _send(job_id):
            return
        overdue.filter(pk=job_id, state__in=WAITING).update(due_at=_resend_at())


def _replace_lost_jobs() -> None:
    under_way = Job.objects.filter(sequence=OuterRef("pk"), state__in=UNFINISHED)
    stranded = Sequence.objects.filter(~Exists(under_way), state=State.PROCESSING)
    for pk in list(stranded.values_list("pk", flat=True)):
        # One that was set to "processing" behind the trail's back is left for the integrity check.
        with suppress(Damaged), trail.with_origin("the sweep"), trail.writing():
            if sequence := stranded.filter(pk=pk).first():
                require_intact([sequence])
                trail.note(
                    runs.WORKER, "processing.recovered", sequence, coded("job_was_lost", "Its job was lost.")
                )
                Job.objects.create(
                    sequence=sequence, total=sequence.injections.count(), due_at=timezone.now()
                )
