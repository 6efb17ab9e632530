"""These services void the signatures of a sequence, and of everything that depends on it."""

from django.dispatch import Signal

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.lab.models import StandardLot
from chromlims.review.services.sign_off import run_to_sign, with_reason
from chromlims.roles import Role
from chromlims.sequences.lot_use import links_in_use, sequences_reached_by
from chromlims.sequences.models import SIGNED, Sequence, State
from wording import coded

STATEMENT = coded(
    "statement_reopened", "I reopen this sequence, and void its signatures and whatever rests on them."
)
# Sent with `actor`, `run` and `reason`, inside the transaction, for each run that is put in doubt.
run_reopened = Signal()


def reopen(actor: User, sequence: Sequence, reason: str, credentials: signing.Credentials) -> None:
    reason = require_reason(reason)
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        run = run_to_sign(sequence, State.APPROVED)
        signing.sign(signer, run, run.content(), Meaning.REOPENED, with_reason(STATEMENT, reason))
        _reopen(actor, run.sequence, reason)


def reopen_sequences_using_lot(actor: User, lot: StandardLot, reason: str) -> None:
    sequences = sequences_reached_by(links_in_use(lot)).order_by("pk")
    why = coded("reason_lot_withdrawn", "{lot} was withdrawn: {reason}", lot=lot, reason=reason)
    for sequence in sequences:
        _reopen(actor, sequence, why)
    # A certificate states a failure even from a sequence that nobody signed.
    for sequence in sequences.all():
        if run := sequence.latest_run:
            run_reopened.send(Sequence, actor=actor, run=run, reason=why)


def dependent_sequences(sequence: Sequence) -> list[Sequence]:
    """Return the signed sequences that use this sequence's calibration."""
    return list(Sequence.objects.filter(calibration__sequence=sequence, state__in=(*SIGNED, State.APPROVED)))


def _reopen(actor: User, sequence: Sequence, reason: str) -> None:
    sequence = sequence.fresh()
    if sequence.state not in (*SIGNED, State.APPROVED) or not (run := sequence.latest_run):
        return
    signing.void(actor, run, coded("reason_reopened", "Reopened: {reason}", reason=reason))
    trail.change(actor, "sequence.reopened", sequence, reason, state=State.RETURNED)
    run_reopened.send(
        Sequence,
        actor=actor,
        run=run,
        reason=coded(
            "reason_sequence_reopened", "{sequence} was reopened: {reason}", sequence=sequence, reason=reason
        ),
    )
    for dependant in dependent_sequences(sequence):
        _reopen(
            actor,
            dependant,
            coded(
                "reason_calibration_reopened",
                "The calibration of {sequence} was reopened: {reason}",
                sequence=sequence,
                reason=reason,
            ),
        )
