"""These services start a recheck, one at a time, and confirm old results before a certificate's issue."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django.db import transaction

from analysis import ENGINE_VERSION
from chromlims.accounts.models import User
from chromlims.accounts.services import acting
from chromlims.accounts.services.credentials import OPERATOR
from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.proof.versions import current_versions
from chromlims.recheck import jobs, scope
from chromlims.recheck.models import Recheck
from chromlims.recheck.recomputing import Recomputer
from chromlims.roles import Role
from chromlims.sequences.models import OUT_OF_SPECIFICATION, UNFINISHED, JobState, Result
from wording import coded, joined

_WAIT_SECONDS = 1.0  # between looks at a recheck that another process holds


def start_recheck(actor: User) -> Recheck:
    """A recheck is handed to the workers. If one is under way already, that one is given."""
    total = scope.runs_to_check().count()
    with acting(actor, Role.SUPERVISOR):
        recheck = _get_or_create_recheck(actor, total)
        transaction.on_commit(lambda: jobs.send(recheck.pk))
    return recheck


def run_recheck(progress: Callable[[Recheck], None]) -> Recheck:
    """A recheck is done to its end in this process, for the operator. One that is under way is continued."""
    total = scope.runs_to_check().count()
    with trail.writing():
        recheck = _get_or_create_recheck(OPERATOR, total)
    while True:
        took_a_turn = jobs.take_turn(recheck.pk)
        recheck.refresh_from_db()
        if recheck.state == JobState.FAILED:
            raise Refused(
                coded(
                    "recheck_not_finished",
                    "{recheck} was not finished. {cause}",
                    recheck=recheck,
                    cause=recheck.error_message,
                )
            )
        if recheck.is_finished:
            return recheck
        progress(recheck)
        if not took_a_turn:
            time.sleep(_WAIT_SECONDS)


def _get_or_create_recheck(actor: trail.Actor, total: int) -> Recheck:
    unfinished = Recheck.objects.filter(state__in=UNFINISHED)
    if (recheck := unfinished.first()) and not jobs.give_up_if_outdated(recheck, unfinished):
        return recheck
    recheck = Recheck.objects.create(
        started_by=actor.trail_name,
        engine=ENGINE_VERSION,
        versions=current_versions(),
        total=total,
        due_at=jobs.resend_at(),
    )
    trail.note(actor, "recheck.started", reason=recheck.display_name)
    return recheck


def require_confirmed(results: list[Result], **kwargs: Any) -> None:
    """Refuse to certify a pass by an earlier engine that this release does not confirm.

    A failure must be stated in any case, so it is not computed again.
    """
    by_run: dict[int, list[Result]] = defaultdict(list)
    for result in results:
        if result.run.engine != ENGINE_VERSION and result.verdict != OUT_OF_SPECIFICATION:
            by_run[result.run_id].append(result)
    recomputer = Recomputer()
    doubts = [
        coded(
            "result_not_confirmed",
            "This release does not confirm {result} from {run}. {cause}",
            result=row.result,
            run=row.result.run,
            cause=row.cause_message,
        )
        for run_id, stated in by_run.items()
        for row in recomputer.unconfirmed(run_id, stated)
    ]
    if doubts:
        advice = coded("reopen_and_process_again", "Reopen the sequence, and have it processed again.")
        raise Refused(joined(" ", [*doubts, advice]))
