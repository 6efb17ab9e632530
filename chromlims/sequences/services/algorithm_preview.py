"""This service shows what the newest integration algorithm would make of a method's last sequences.

Only approved runs are used. Their results are signed and final, so a preview cannot help anyone to choose
the algorithm under which a waiting sample passes. Each preview is noted in its sequence's audit trail.
"""

import time
from dataclasses import dataclass

from analysis.core.labels import LABELS
from analysis.method.integration import NEWEST_ALGORITHM
from analysis.stored.algorithm_comparison import RunComparison, compare_run
from chromlims.accounts.models import User
from chromlims.accounts.services import acting
from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.methods.models import Method
from chromlims.roles import STAFF
from chromlims.sequences import runs
from chromlims.sequences.models import Run, State
from wording import coded

# Someone is waiting for the page, so the work is bounded.
MAX_SEQUENCES = 3
MAX_INJECTIONS = 60  # of each sequence
MAX_SECONDS = 7  # for integrating each sequence


@dataclass(frozen=True)
class Preview:
    run: Run
    comparison: RunComparison | None = None
    why: str = ""  # why there is no comparison


def last_approved_runs(method: Method) -> list[Run]:
    """These are the method's last approved runs that an older algorithm made, the newest first."""
    older = [version for version in method.versions.all() if version.algorithm != NEWEST_ALGORITHM]
    approved = Run.objects.filter(~Run.replaced(), method_version__in=older, sequence__state=State.APPROVED)
    return list(approved.select_related("sequence", "method_version__method").order_by("-pk")[:MAX_SEQUENCES])


def preview_newest_algorithm(actor: User, method: Method) -> list[Preview]:
    """The last runs are integrated again by the newest algorithm. No run or result is stored."""
    with acting(actor, *STAFF):
        chosen = last_approved_runs(method)
        for run in chosen:
            note = coded(
                "run_integrated_for_comparison",
                "Run {number} was integrated by the algorithm {algorithm}, for comparison only.",
                number=run.number,
                algorithm=LABELS[NEWEST_ALGORITHM],
            )
            trail.note(actor, "algorithms.compared", run.sequence, note)
    return [_preview_run(run) for run in chosen]


def _preview_run(run: Run) -> Preview:
    deadline = time.monotonic() + MAX_SECONDS

    def may_go_on(done: int) -> bool:
        return done < MAX_INJECTIONS and time.monotonic() < deadline

    try:
        run.require_approved()
        return Preview(
            run, compare_run(run.inputs, run.output, NEWEST_ALGORITHM, runs.load_raw_file, may_go_on)
        )
    except Refused as refusal:
        return Preview(run, why=refusal.message)
