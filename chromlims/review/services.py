"""Signing a sequence off: the analyst signs its latest run, and a second person approves or returns it."""

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, need_reason
from chromlims.accounts.signing import Credentials
from chromlims.audit import files, trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import Role
from chromlims.sequences.basis import Basis
from chromlims.sequences.models import Run, Sequence, State
from chromlims.sequences.services import require_independent, took_part

PERFORMED = "I performed this analysis, and its data are complete and correct."
APPROVAL = "I have reviewed the data, calculations and audit trail, and approve these results."
RETURN = "I return this sequence to the analyst."


def require_raw_data(sequence: Sequence) -> None:
    """Slow, so it is done ahead of the lock."""
    for injection in sequence.injections.select_related("file"):
        files.read(injection.file)


def submit(actor: User, sequence: Sequence, credentials: Credentials) -> None:
    """A run that failed is signed too: a supervisor then sees it, and returns or voids it."""
    signer = signing.identify(actor, Role.ANALYST, credentials)
    require_raw_data(sequence)
    with acting(actor, Role.ANALYST):
        run = _run_to_sign(sequence, State.PROCESSED, State.RETURNED)
        if not took_part(actor, sequence):
            raise Forbidden(
                actor, f"You did no work on {sequence}, so you cannot sign that you performed it."
            )
        _require_sound(run)
        signing.sign(signer, run, run.content(), Meaning.PERFORMED, PERFORMED)
        trail.change(actor, "sequence.submitted", sequence, state=State.SUBMITTED)


def approve(actor: User, sequence: Sequence, credentials: Credentials) -> None:
    signer = signing.identify(actor, Role.SUPERVISOR, credentials)
    require_raw_data(sequence)
    with acting(actor, Role.SUPERVISOR):
        run = _run_to_sign(sequence, State.SUBMITTED)
        require_independent(actor, sequence)
        if not run.reportable:
            raise Refused(f"A run that is not reportable cannot be approved. {' '.join(run.output.problems)}")
        _require_sound(run)
        signing.require_signed(run, run.content(), Meaning.PERFORMED)
        signing.sign(signer, run, run.content(), Meaning.APPROVED, APPROVAL)
        trail.change(actor, "sequence.approved", sequence, state=State.APPROVED)


def return_to_analyst(actor: User, sequence: Sequence, reason: str, credentials: Credentials) -> None:
    reason = need_reason(reason)
    signer = signing.identify(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        run = _run_to_sign(sequence, State.SUBMITTED)
        require_independent(actor, sequence)
        signing.sign(signer, run, run.content(), Meaning.RETURNED, f"{RETURN} Reason: {reason}")
        signing.void(actor, run, f"Returned: {reason}")
        trail.change(actor, "sequence.returned", sequence, reason, state=State.RETURNED)


def _run_to_sign(sequence: Sequence, *states: State) -> Run:
    sequence = sequence.fresh()
    run = sequence.latest_run
    if sequence.state not in states or run is None:
        needed = State(states[0]).label.lower()
        raise Refused(f"{sequence} is {sequence.get_state_display().lower()}; this needs it to be {needed}.")
    return run


def _require_sound(run: Run) -> None:
    basis = Basis(run.sequence)
    basis.require_intact()
    trail.require_intact([run, *run.results.all()])
    basis.require_usable()
    if basis.digest() != run.basis:
        raise Refused(f"What {run} was made from has changed since. It must be processed again.")
