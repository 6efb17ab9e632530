"""A recheck is done in short turns, each under a lease, so that sequences and a shutdown never wait long.

Each run's findings are stored together with the place reached. A recheck therefore goes on after a restart,
and any message to a worker may be lost or repeated.
"""

import logging
import time
from datetime import datetime

from django.conf import settings
from django.db import Error, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from chromlims.audit import trail
from chromlims.celery import app
from chromlims.proof.versions import current_versions, describe_versions
from chromlims.recheck import scope
from chromlims.recheck.models import CheckedRun, ListedResult, Recheck
from chromlims.recheck.recomputing import Recomputer, not_recomputed
from chromlims.sequences import leases
from chromlims.sequences.models import UNFINISHED, JobState
from chromlims.sequences.runs import WORKER
from wording import Message, coded, coded_plural, joined
from wording.facts import facts_of

log = logging.getLogger(__name__)

TASK = "chromlims.recheck"
TURN_SECONDS = 5.0
_MAX_TRIES = 3


def resend_at() -> datetime:
    return timezone.now() + settings.JOB_LEASE / 3


def send(recheck_id: int) -> None:
    try:
        app.send_task(TASK, [recheck_id], ignore_result=True, retry=False)
    except Exception as error:  # whatever is wrong with the broker, the recheck is safe in its table
        log.warning("Recheck %s could not be sent, and will be sent again: %s", recheck_id, error)


def sweep() -> None:
    """A recheck is sent again if its message was lost, or its worker died."""
    overdue = Recheck.objects.filter(state__in=UNFINISHED, due_at__lt=timezone.now())
    for recheck_id in list(overdue.values_list("pk", flat=True)):
        send(recheck_id)
        overdue.filter(pk=recheck_id, state=JobState.QUEUED).update(due_at=resend_at())


def take_turn(recheck_id: int) -> bool:
    """One turn is worked, if nobody else holds the recheck. True means that it now waits for the next."""
    lease_expired = Q(state=JobState.RUNNING, due_at__lt=timezone.now())
    claimable = Recheck.objects.filter(Q(state=JobState.QUEUED) | lease_expired)
    recheck = claimable.filter(pk=recheck_id).first()
    lease = leases.claim(recheck, claimable, tries=F("tries") + 1) if recheck else None
    if recheck is None or lease is None:
        return False
    try:
        with trail.with_origin(f"recheck {recheck.pk}"), leases.renewing(lease):
            _work(recheck, lease)
    except leases.LeaseLost:
        log.warning("This worker no longer holds %s.", recheck)
    except Error:  # the database may come back, and the sweep then sends the recheck again
        raise
    except Exception as error:
        log.exception("%s failed.", recheck)
        why = coded(
            "recheck_crashed",
            "It failed with {error}. The server's log has the details.",
            error=type(error).__name__,
        )
        give_up(recheck, lease, why)
    finally:  # after Ctrl+C too, so that the next turn need not wait for the lease to run out
        waits = lease.update(state=JobState.QUEUED, tries=0, due_at=resend_at())
    return bool(waits)


def give_up_if_outdated(recheck: Recheck, lease: QuerySet) -> bool:
    """One list must not mix the findings of two releases."""
    now = current_versions()
    outdated = any(recheck.versions.get(name) != now.get(name) for name in ("release", "engine"))
    if outdated:
        give_up(recheck, lease, coded("upgraded_during_recheck", "ChromLIMS was upgraded before it ended."))
    return outdated


def give_up(recheck: Recheck, lease: QuerySet, why: Message) -> None:
    with trail.writing():
        if lease.update(
            state=JobState.FAILED, finished_at=timezone.now(), error=why, error_facts=facts_of(why)
        ):
            trail.note(WORKER, "recheck.failed", reason=joined(". ", [recheck, why]))


def _work(recheck: Recheck, lease: QuerySet) -> None:
    if give_up_if_outdated(recheck, lease):
        return
    recomputer, end = Recomputer(), time.monotonic() + TURN_SECONDS
    while (
        run_id := scope.runs_to_check().filter(pk__gt=recheck.last_run).values_list("pk", flat=True).first()
    ):
        results = scope.results_to_check(run_id)
        if recheck.tries >= _MAX_TRIES:
            cause = coded_plural(
                "recheck_workers_stopped",
                "This run was tried {count} time, and the worker stopped.",
                "This run was tried {count} times, and the worker stopped each time.",
                _MAX_TRIES,
            )
            listed = not_recomputed(results, cause)
        else:
            listed = recomputer.unconfirmed(run_id, results) if results else []
        _store(recheck, lease, run_id, len(results), listed)
        if time.monotonic() >= end:
            return
    _finish(recheck, lease)


def _store(recheck: Recheck, lease: QuerySet, run_id: int, results: int, listed: list[ListedResult]) -> None:
    recheck.last_run, recheck.tries = run_id, 0
    recheck.done += 1
    recheck.results += results
    recheck.total = max(recheck.total, recheck.done)  # a run may have been approved meanwhile
    for row in listed:
        row.recheck = recheck
    reached = {name: getattr(recheck, name) for name in ("last_run", "done", "results", "total")}
    with transaction.atomic():
        if not lease.update(tries=1, **reached):  # this worker's own try at the next run
            raise leases.LeaseLost
        CheckedRun.objects.create(recheck=recheck, run_id=run_id)
        ListedResult.objects.bulk_create(listed)


def _finish(recheck: Recheck, lease: QuerySet) -> None:
    reason = coded(
        "recheck_finished",
        "{recheck}, by {versions}. {summary}",
        recheck=recheck,
        versions=describe_versions(recheck.versions),
        summary=recheck.summary(),
    )
    with trail.writing():
        if not lease.update(state=JobState.DONE, finished_at=timezone.now(), total=recheck.done):
            raise leases.LeaseLost
        trail.note(WORKER, "recheck.finished", reason=reason)
