"""These services sign a sequence as performed, as reviewed if the lab requires it, and as approved."""

from collections.abc import Collection, Mapping

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.accounts.signing import Credentials
from chromlims.audit import files, trail
from chromlims.audit.integrity import require_complete, require_intact
from chromlims.errors import Forbidden, Refused
from chromlims.lab.models import Laboratory
from chromlims.review import exception_checks
from chromlims.review.models import Answer
from chromlims.roles import STAFF, Role
from chromlims.sequences.models import SIGNED, Run, Sequence, State
from chromlims.sequences.run_sources import sources_of
from chromlims.sequences.services import require_independent, took_part
from chromlims.web.formatting import format_count

PERFORMED = "I performed this analysis, and its data are complete and correct."
REVIEW = "I have reviewed the data, calculations, exceptions and audit trail."
APPROVAL = "I have reviewed the data, calculations, exceptions and audit trail, and approve these results."
RETURN = "I return this sequence to the analyst."
_ExceptionKeys = Collection[str] | None  # of the exceptions that stood answered on the signer's page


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
        run = run_to_sign(sequence, State.PROCESSED, State.RETURNED)
        if not took_part(actor, sequence):
            raise Forbidden(
                actor, f"You did no work on {sequence}, so you cannot sign that you performed it."
            )
        _require_signable(run)
        signing.sign(signer, run, run.content(), Meaning.PERFORMED, PERFORMED)
        trail.change(actor, "sequence.submitted", sequence, state=State.SUBMITTED)


def answer_exceptions(actor: User, sequence: Sequence, answers: Mapping[str, str]) -> None:
    """Store the answers, given by exception key. A changed answer is kept beside the earlier one."""
    with acting(actor, *STAFF):
        run = _run_to_review(actor, sequence)
        saved_answers = Answer.latest(run)
        for item in _exceptions_to_review(actor, run):
            text = answers.get(item.key, "").strip()
            if text and (item.key not in saved_answers or saved_answers[item.key].text != text):
                entry = Answer(
                    run=run, exception=item.key, kind=item.kind, words=item.words, text=text, by=actor
                )
                trail.create(actor, "exception.answered", entry)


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
    statement: str,
    state: State,
    answered_keys: _ExceptionKeys,
) -> None:
    actor, approving = signer.user, state == State.APPROVED
    require_raw_data(sequence)
    with acting(actor, *((Role.SUPERVISOR,) if approving else STAFF)):
        run = _run_to_review(actor, sequence)
        if awaits_reviewer(run.sequence) == approving:
            raise Refused(
                f"{sequence} {'needs its reviewer first' if approving else 'is not waiting for a reviewer'}."
            )
        if not run.reportable:
            raise Refused(f"A run that is not reportable cannot be approved. {' '.join(run.output.problems)}")
        _require_signable(run)
        signing.require_signed(run, run.content(), Meaning.PERFORMED)
        if (
            run.sequence.state == State.REVIEWED
            and signing.require_signed(run, run.content(), Meaning.REVIEWED).signer == actor
        ):
            raise Forbidden(actor, f"You reviewed {sequence}, so another supervisor must approve it.")
        items, saved_answers = _exceptions_to_review(actor, run), Answer.latest(run)
        require_intact(saved_answers.values())
        if unanswered := [item.kind.lower() for item in items if item.key not in saved_answers]:
            raise Refused(f"Answer each exception first: {', '.join(unanswered)}.")
        if answered_keys is not None and any(item.key not in answered_keys for item in items):
            raise Refused("Someone answered an exception after you opened this page. Reload it.")
        tally = f"Answered: {format_count(len(items), 'exception')}." if items else "There was no exception."
        signing.sign(signer, run, run.content(), meaning, f"{statement} {tally}")
        trail.change(actor, f"sequence.{state}", sequence, state=state)


def return_to_analyst(actor: User, sequence: Sequence, reason: str, credentials: Credentials) -> None:
    reason = require_reason(reason)
    signer = signing.authenticate(actor, STAFF, credentials)
    with acting(actor, *STAFF):
        run = _run_to_review(actor, sequence)
        signing.sign(signer, run, run.content(), Meaning.RETURNED, f"{RETURN} Reason: {reason}")
        signing.void(actor, run, f"Returned: {reason}")
        trail.change(actor, "sequence.returned", sequence, reason, state=State.RETURNED)


def may_review(user: User, sequence: Sequence) -> bool:
    roles = STAFF if awaits_reviewer(sequence) else (Role.SUPERVISOR,)
    return sequence.state in SIGNED and user.has_role(*roles) and not took_part(user, sequence)


def _run_to_review(actor: User, sequence: Sequence) -> Run:
    """Return the run if the actor may review it.

    An analyst may do so only as the sequence's reviewer, and nobody may review their own work.
    """
    run = run_to_sign(sequence, *SIGNED)
    if not awaits_reviewer(run.sequence):
        require_role(actor, Role.SUPERVISOR)
    require_independent(actor, sequence)
    return run


def _exceptions_to_review(actor: User, run: Run) -> list[exception_checks.ReviewException]:
    items = exception_checks.find_exceptions(run, plots=False)
    if any(actor.pk in item.excluded_by for item in items):
        raise Forbidden(actor, f"You excluded orphan data of {run.sequence}, so someone else must judge it.")
    return items


def run_to_sign(sequence: Sequence, *states: State) -> Run:
    sequence = sequence.fresh()
    run = sequence.latest_run
    if sequence.state not in states or run is None:
        needed = State(states[0]).label.lower()
        raise Refused(f"{sequence} is {sequence.get_state_display().lower()}; this needs it to be {needed}.")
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
        raise Refused(f"What {run} was made from has changed since. It must be processed again.")
