"""These guards say who may change a sequence, in which state, and when a reason is needed."""

from chromlims.accounts import signing
from chromlims.accounts.models import User
from chromlims.errors import Forbidden, Refused
from chromlims.sequences.models import Sequence
from wording import coded, lowered


def took_part(user: User, sequence: Sequence) -> bool:
    return signing.took_part(user, sequence, *sequence.samples())


def require_independent(actor: User, sequence: Sequence) -> None:
    if took_part(actor, sequence):
        raise Forbidden(
            actor,
            coded(
                "took_part_in_sequence",
                "You took part in {sequence}, so someone else must do this.",
                sequence=sequence,
            ),
        )


def require_editable(sequence: Sequence) -> Sequence:
    sequence = sequence.fresh()
    if not sequence.is_editable:
        raise Refused(
            coded(
                "sequence_not_editable",
                "{sequence} cannot be changed: it is {state}.",
                sequence=sequence,
                state=lowered(sequence.get_state_display()),
            )
        )
    return sequence


def require_reason_once_processed(sequence: Sequence, reason: str) -> str:
    if not reason.strip() and sequence.runs.exists():
        raise Refused(
            coded("reason_needed_after_run", "This sequence already has results, so give a reason."), "reason"
        )
    return reason.strip()
