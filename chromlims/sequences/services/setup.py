"""These services create a sequence, change its set-up and void it."""

from typing import Any

from django.db.models import Q, QuerySet

from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.audit import trail
from chromlims.audit.numbering import next_number
from chromlims.errors import Refused
from chromlims.lab.models import Instrument
from chromlims.methods.models import MethodVersion
from chromlims.roles import STAFF, Role
from chromlims.sequences import stored_calibrations
from chromlims.sequences.models import ENDED, Sequence, State
from chromlims.sequences.services.guards import require_editable, require_independent
from wording import coded, lowered

_SETUP_FIELDS = {"method_version", "instrument", "column", "calibration", "conditions", "planned"}


def create_sequence(
    actor: User, method_version: MethodVersion, instrument: Instrument, name: str = "", **setup: Any
) -> Sequence:
    """Create a sequence. `setup` may hold column, planned, calibration (a Run) and conditions."""
    sequence = Sequence(name=name, analyst=actor)
    with acting(actor, Role.ANALYST):
        _apply_setup(sequence, {"method_version": method_version, "instrument": instrument, **setup})
        sequence.number = next_number(Sequence, "SEQ")
        return trail.create(actor, "sequence.created", sequence)


def change_setup(actor: User, sequence: Sequence, reason: str, name: str, **setup: Any) -> None:
    with acting(actor, Role.ANALYST):
        sequence = require_editable(sequence)
        changed = _apply_setup(sequence, {"method_version": sequence.version} | setup)
        state = State.OPEN if changed.keys() - {"planned"} else sequence.state
        trail.change(
            actor, "sequence.changed", sequence, require_reason(reason), name=name, state=state, **changed
        )


def earlier_versions(sequence: Sequence) -> QuerySet[MethodVersion]:
    """Return the method versions that the sequence has had. It may go back to them, even if replaced."""
    if sequence.pk is None:
        return MethodVersion.objects.none()
    setups = trail.history(sequence).filter(event__in=("sequence.created", "sequence.changed"))
    linked = (key.partition(":") for entry in setups for key in entry.facts.get("records", ()))
    chosen = [pk for model, _, pk in linked if model == MethodVersion._meta.label_lower]
    # The entries of release 0.1.0 link to no record, but its runs do.
    return MethodVersion.objects.filter(Q(pk__in=chosen) | Q(pk__in=sequence.runs.values("method_version")))


def _apply_setup(sequence: Sequence, setup: dict[str, Any]) -> dict[str, Any]:
    """Check and apply the values that differ, and return them."""
    if unknown := setup.keys() - _SETUP_FIELDS:
        raise TypeError(f"A sequence's set-up has no {min(unknown)}.")
    if "conditions" in setup:
        setup = setup | {"conditions": setup["conditions"].model_dump(exclude_defaults=True)}
    changed = {name: value for name, value in setup.items() if value != getattr(sequence, name, None)}
    for name, chosen in changed.items():
        if name == "method_version" and not (chosen.is_current or chosen in earlier_versions(sequence)):
            raise Refused(
                coded(
                    "method_version_not_effective",
                    "{record} is not the effective approved version.",
                    record=chosen,
                ),
                name,
            )
        if name in ("instrument", "column") and chosen and chosen.fresh().retired:
            raise Refused(coded("equipment_retired", "{record} is retired.", record=chosen), name)
        setattr(sequence, name, chosen)
    stored_calibrations.calibration_inputs(sequence, [])
    return changed


def void_sequence(actor: User, sequence: Sequence, reason: str) -> None:
    """Void a sequence, whose files and runs stay on record.

    Once it has a run, only a supervisor who took no part can void it.
    """
    with acting(actor, *STAFF):
        sequence = sequence.fresh()
        if sequence.runs.exists():
            require_role(actor, Role.SUPERVISOR)
            require_independent(actor, sequence)
        if sequence.state in (*ENDED, State.PROCESSING):
            raise Refused(
                coded(
                    "sequence_not_voidable",
                    "{sequence} cannot be voided: it is {state}.",
                    sequence=sequence,
                    state=lowered(sequence.get_state_display()),
                )
            )
        trail.change(actor, "sequence.voided", sequence, require_reason(reason), state=State.VOID)
