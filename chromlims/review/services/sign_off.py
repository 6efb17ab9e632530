"""These services sign a sequence as performed, as reviewed if the lab requires it, and as approved."""

from collections.abc import Collection, Mapping

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason
from chromlims.accounts.signing import Credentials
from chromlims.audit import files, trail
from chromlims.audit.integrity import require_complete, require_intact
from chromlims.errors import Forbidden, Refused
from chromlims.lab.models import Laboratory
from chromlims.review import exception_checks
from chromlims.review.answers import standing_answers
from chromlims.review.exception_checks.base import KEY_FORMAT, ReviewException
from chromlims.review.models import Answer
from chromlims.review.services.unassigned import free_samples_without_results
from chromlims.roles import STAFF, Role, role_needed_message
from chromlims.sequences.models import SIGNED, Run, Sequence, State
from chromlims.sequences.run_sources import sources_of
from chromlims.sequences.services import require_independent, took_part
from wording import Message, coded, coded_plural, joined, lowered

PERFORMED = coded("statement_performed", "I performed this analysis, and its data are complete and correct.")
REVIEW = coded("statement_reviewed", "I have reviewed the data, calculations, exceptions and audit trail.")
APPROVAL = coded(
    "statement_results_approved",
    "I have reviewed the data, calculations, exceptions and audit trail, and approve these results.",
)
RETURN = coded("statement_returned", "I return this sequence to the analyst.")
_ExceptionKeys = Collection[str] | None  # of the exceptions that had an answer on the signer's page


def with_reason(statement: Message, reason: str) -> Message:
    return coded("statement_with_reason", "{statement} Reason: {reason}", statement=statement, reason=reason)


def require_raw_data(sequence: Sequence) -> None:
    """Check that every raw file is intact. This is slow, so call it before taking the write lock."""
    for injection in sequence.injections.select_related("file"):
        files.read(injection.file)


def awaits_reviewer(sequence: Sequence) -> bool:
    return sequence.state == State.SUBMITTED and Laboratory.objects.get().needs_reviewer


def submit(actor: User, sequence: Sequence, credentials: Credentials) -> None:
    """Sign the latest run as performed.

    A failed run is signed too, so that a supervisor sees it, and returns or voids it.
    """
    signer = signing.authenticate(actor, Role.ANALYST, credentials)
    require_raw_data(sequence)
    with acting(actor, Role.ANALYST):
        run = run_to_submit(actor, sequence)
        _require_signable(run)
        signing.sign(signer, run, run.content(), Meaning.PERFORMED, PERFORMED)
        trail.change(actor, "sequence.submitted", sequence, state=State.SUBMITTED)


def run_to_submit(actor: User, sequence: Sequence) -> Run:
    """Return the run if the actor may sign it as performed."""
    run = run_to_sign(sequence, State.PROCESSED, State.RETURNED)
    if not took_part(actor, sequence):
        raise Forbidden(
            actor,
            coded(
                "signer_took_no_part",
                "You did no work on {sequence}, so you cannot sign that you performed it.",
                sequence=sequence,
            ),
        )
    return run


def answer_exceptions(actor: User, sequence: Sequence, answers: Mapping[str, str]) -> None:
    """Store the answers, given by exception key. A changed answer is kept beside the earlier one."""
    with acting(actor, *STAFF):
        run = run_to_review(actor, sequence)
        items = _exceptions_to_review(actor, run)
        saved_answers = standing_answers(run, items)
        for item in items:
            text = answers.get(item.key, "").strip()
            if text and (item.key not in saved_answers or saved_answers[item.key].text != text):
                answer = Answer(
                    run=run,
                    exception=item.key,
                    key_format=KEY_FORMAT,
                    code=item.code,
                    facts=item.facts_for_answer,
                    kind=item.kind,
                    words=item.words,
                    text=text,
                    by=actor,
                )
                trail.create(actor, "exception.answered", answer)


def review(
    actor: User, sequence: Sequence, credentials: Credentials, answered_keys: _ExceptionKeys = None
) -> None:
    signer = signing.authenticate(actor, STAFF, credentials)
    _sign_off(signer, sequence, Meaning.REVIEWED, REVIEW, State.REVIEWED, answered_keys)


def approve(
    actor: User, sequence: Sequence, credentials: Credentials, answered_keys: _ExceptionKeys = None
) -> None:
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    _sign_off(signer, sequence, Meaning.APPROVED, APPROVAL, State.APPROVED, answered_keys)


def _sign_off(
    signer: signing.Signer,
    sequence: Sequence,
    meaning: Meaning,
    statement: Message,
    state: State,
    answered_keys: _ExceptionKeys,
) -> None:
    actor, approving = signer.user, state == State.APPROVED
    require_raw_data(sequence)
    with acting(actor, *((Role.SUPERVISOR,) if approving else STAFF)):
        run = run_to_review(actor, sequence)
        needs_reviewer = awaits_reviewer(run.sequence)
        if approving and needs_reviewer:
            raise Refused(
                coded("reviewer_needed_first", "A reviewer must sign {sequence} first.", sequence=sequence)
            )
        if not approving and not needs_reviewer:
            raise Refused(
                coded("not_awaiting_reviewer", "{sequence} is not waiting for a reviewer.", sequence=sequence)
            )
        _require_reportable(run)
        _require_signable(run)
        signing.require_signed(run, run.content(), Meaning.PERFORMED)
        _require_other_than_reviewer(actor, run)
        items = _exceptions_to_review(actor, run)
        _require_answered(run, items, answered_keys)
        signing.sign(signer, run, run.content(), meaning, joined(" ", [statement, _tally(len(items))]))
        trail.change(actor, f"sequence.{state}", sequence, state=state)
        if approving:
            free_samples_without_results(actor, sequence)


def require_may_sign_off(actor: User, sequence: Sequence, items: list[ReviewException]) -> None:
    """Refuse an actor who could not review or approve the sequence, whatever they answered."""
    run = run_to_review(actor, sequence)
    _require_reportable(run)
    _require_other_than_reviewer(actor, run)
    _require_not_excluder(actor, run, items)


def _require_reportable(run: Run) -> None:
    if not run.reportable:
        raise Refused(
            coded(
                "unreportable_run_not_approvable",
                "A run that is not reportable cannot be approved. {cause}",
                cause=joined(" ", run.output.problems),
            )
        )


def _require_other_than_reviewer(actor: User, run: Run) -> None:
    if (
        run.sequence.state == State.REVIEWED
        and signing.require_signed(run, run.content(), Meaning.REVIEWED).signer == actor
    ):
        raise Forbidden(
            actor,
            coded(
                "reviewer_cannot_approve",
                "You reviewed {sequence}, so another supervisor must approve it.",
                sequence=run.sequence,
            ),
        )


def _require_answered(run: Run, items: list[ReviewException], answered_keys: _ExceptionKeys) -> None:
    require_intact(Answer.objects.filter(run=run))
    saved_answers = standing_answers(run, items)
    if unanswered := [item for item in items if item.key not in saved_answers]:
        raise Refused(
            coded(
                "exceptions_unanswered",
                "Answer each exception first: {kinds}.",
                kinds=[lowered(item.kind) for item in unanswered],
                exceptions=[item.code for item in unanswered],
            )
        )
    if answered_keys is not None and any(item.key not in answered_keys for item in items):
        raise Refused(
            coded(
                "answered_after_opening",
                "Someone answered an exception after you opened this page. Reload it.",
            )
        )


def _tally(exceptions: int) -> Message:
    if not exceptions:
        return coded("statement_no_exception", "There was no exception.")
    return coded_plural(
        "statement_exceptions_answered",
        "Answered: {count} exception.",
        "Answered: {count} exceptions.",
        exceptions,
    )


def return_to_analyst(actor: User, sequence: Sequence, reason: str, credentials: Credentials) -> None:
    reason = require_reason(reason)
    signer = signing.authenticate(actor, STAFF, credentials)
    with acting(actor, *STAFF):
        run = run_to_review(actor, sequence)
        signing.sign(signer, run, run.content(), Meaning.RETURNED, with_reason(RETURN, reason))
        signing.void(actor, run, coded("reason_returned", "Returned: {reason}", reason=reason))
        trail.change(actor, "sequence.returned", sequence, reason, state=State.RETURNED)


def may_review(user: User, sequence: Sequence) -> bool:
    roles = STAFF if awaits_reviewer(sequence) else (Role.SUPERVISOR,)
    return sequence.state in SIGNED and user.has_role(*roles) and not took_part(user, sequence)


def run_to_review(actor: User, sequence: Sequence) -> Run:
    """Return the run if the actor may review it.

    An analyst may do so only as the sequence's reviewer, and nobody may review their own work.
    """
    run = run_to_sign(sequence, *SIGNED)
    if not (awaits_reviewer(run.sequence) or actor.fresh().has_role(Role.SUPERVISOR)):
        raise Forbidden(actor, role_needed_message((Role.SUPERVISOR,)))
    require_independent(actor, sequence)
    return run


def _exceptions_to_review(actor: User, run: Run) -> list[ReviewException]:
    items = exception_checks.find_exceptions(run, plots=False)
    _require_not_excluder(actor, run, items)
    return items


def _require_not_excluder(actor: User, run: Run, items: list[ReviewException]) -> None:
    if any(actor.pk in item.excluded_by for item in items):
        raise Forbidden(
            actor,
            coded(
                "excluder_cannot_review",
                "You excluded orphan data of {sequence}, so someone else must judge it.",
                sequence=run.sequence,
            ),
        )


def run_to_sign(sequence: Sequence, *states: State) -> Run:
    sequence = sequence.fresh()
    run = sequence.latest_run
    if sequence.state not in states or run is None:
        raise Refused(
            coded(
                "wrong_state_for_signing",
                "{sequence} is {state_label}. For this step it must be {needed_label}.",
                sequence=sequence,
                state=sequence.state,
                state_label=lowered(State(sequence.state).label),
                needed_label=lowered(states[0].label),
            )
        )
    return run


def _require_signable(run: Run) -> None:
    require_complete(run.sequence, *run.sequence.samples(), *filter(None, [run.calibration]))
    sources = sources_of(run.sequence)
    sources.require_intact()
    require_intact([run, *run.results.all()])
    sources.require_usable()
    if source := run.calibration:
        source.require_approved()
    if sources.digest() != run.basis:
        raise Refused(
            coded(
                "run_sources_changed",
                "The data or settings of {run} have changed since it was made. Process the sequence again.",
                run=run,
            )
        )
