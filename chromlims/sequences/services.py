"""Preparing a sequence and asking for its processing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from django.db.models import QuerySet

from analysis.checks.capabilities import injection_types
from analysis.checks.preflight import shortcomings
from analysis.core.trace import Hints
from analysis.method.integration import ManualEdit
from analysis.sequence.table import InjectionType
from chromlims.accounts import signing
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.audit import files, trail
from chromlims.audit.numbering import next_number
from chromlims.errors import Forbidden, NeedsConfirmation, Refused, RowsRefused
from chromlims.lab.models import Instrument, StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.roles import STAFF, Role
from chromlims.samples.models import OPEN_STATES, Sample
from chromlims.sequences import jobs, runs, stored, uploads
from chromlims.sequences.models import ENDED, Injection, InjectionLot, Job, Sequence, State, run_requested
from chromlims.sequences.run_sources import RunSources

MAX_INJECTIONS = 2000
_SETUP = {"method_version", "instrument", "column", "calibration", "conditions", "planned"}


@dataclass(frozen=True)
class Row:
    """What an analyst states about one injection."""

    type: str
    sample: Sample | None = None
    solution: str = ""
    preparation: str = ""
    lots: tuple[StandardLot, ...] = ()
    cells: dict[str, str] = field(default_factory=dict)
    excluded: str = ""
    position: float | None = None  # None: where it is

    @classmethod
    def of(cls, injection: Injection) -> "Row":
        names = ("type", "sample", "solution", "preparation", "cells", "excluded")
        return cls(lots=tuple(injection.lots), **{name: getattr(injection, name) for name in names})


def waiting_samples(version: MethodVersion) -> QuerySet[Sample]:
    wanted = Sample.objects.filter(state__in=OPEN_STATES, tests__test__method=version.method_id)
    return wanted.select_related("specification__product").distinct()


def create_sequence(
    actor: User, method_version: MethodVersion, instrument: Instrument, name: str = "", **setup: Any
) -> Sequence:
    """`setup` may hold column, planned, calibration (a Run) and conditions (Conditions)."""
    sequence = Sequence(name=name, analyst=actor)
    with acting(actor, Role.ANALYST):
        _set_up(sequence, {"method_version": method_version, "instrument": instrument, **setup})
        sequence.number = next_number(Sequence, "SEQ")
        return trail.create(actor, "sequence.created", sequence)


def change_setup(actor: User, sequence: Sequence, reason: str, name: str, **setup: Any) -> None:
    with acting(actor, Role.ANALYST):
        sequence = editable(sequence)
        changed = _set_up(sequence, {"method_version": sequence.version} | setup)
        state = State.OPEN if changed.keys() - {"planned"} else sequence.state
        trail.change(
            actor, "sequence.changed", sequence, require_reason(reason), name=name, state=state, **changed
        )


def _set_up(sequence: Sequence, setup: dict[str, Any]) -> dict[str, Any]:
    """Check and apply what differs, and give it."""
    if unknown := setup.keys() - _SETUP:
        raise TypeError(f"A sequence's set-up has no {min(unknown)}.")
    if "conditions" in setup:
        setup = setup | {"conditions": setup["conditions"].model_dump(exclude_defaults=True)}
    changed = {name: value for name, value in setup.items() if value != getattr(sequence, name, None)}
    for name, chosen in changed.items():
        if name == "method_version" and not chosen.is_current:
            raise Refused(f"{chosen} is not the approved version in force.", name)
        if name in ("instrument", "column") and chosen and chosen.fresh().retired:
            raise Refused(f"{chosen} is retired.", name)
        setattr(sequence, name, chosen)
    stored.calibrations(sequence, [])
    return changed


def add_files(
    actor: User, sequence: Sequence, uploaded: Iterable[tuple[str, bytes]], reason: str = ""
) -> list[str]:
    """Add a row for each injection among the files. Gives, in words, why any was not added."""
    require_role(actor, Role.ANALYST)
    editable(sequence)
    return add_received(actor, sequence, uploads.receive(uploaded, sequence.version.definition()), reason)


def add_received(actor: User, sequence: Sequence, received: uploads.Received, reason: str = "") -> list[str]:
    with acting(actor, Role.ANALYST):
        sequence = editable(sequence)
        samples = list(waiting_samples(sequence.version))
        types = injection_types(sequence.version.definition())
        held = dict(sequence.injections.values_list("file__sha256", "file_name"))
        for injection in received.injections:
            fault = None
            if twin := held.get(injection.file.sha256):
                fault = f"{injection} was not added: it is the very same file as {twin}."
            elif len(held) >= MAX_INJECTIONS:
                fault = f"{injection} was not added: a sequence holds at most {MAX_INJECTIONS} injections."
            if fault:
                received.faults.append(fault)
                continue
            held[injection.file.sha256] = injection.file_name
            injection.sequence, injection.position = sequence, len(held)
            injection.file = files.register(actor, injection.file)
            uploads.prefill(injection, samples, types)
            trail.create(actor, "injection.added", injection, reason)
            _outdate(actor, sequence)
        for fault in received.faults:
            trail.note(actor, "file.refused", sequence, fault)
    return received.faults


def table_digest(rows: Iterable[Injection]) -> str:
    return signing.content_digest(record for row in rows for record in (row, *row.lot_links.all()))


def save_table(
    actor: User, sequence: Sequence, rows: Mapping[int, Row], reason: str = "", seen: str | None = None
) -> None:
    """`rows` is by injection id. A table may be saved unfinished; it is checked when it is processed.

    `seen` is the `table_digest` of the table that the analyst started from.
    """
    with acting(actor, Role.ANALYST):
        sequence = editable(sequence)
        table = sequence.table()
        if seen is not None and seen != table_digest(table):
            raise Refused("Someone has changed this table since you opened it. Save again to overwrite that.")
        if unknown := rows.keys() - {injection.pk for injection in table}:
            raise Refused(f"{sequence} has no injection {min(unknown)}.")
        if faults := [
            (i, *f) for i, row in enumerate(table) if row.pk in rows for f in _faults(rows[row.pk])
        ]:
            raise RowsRefused(faults)
        changed = False
        for position, injection in enumerate(sorted(table, key=lambda i: _place(i, rows.get(i.pk))), 1):
            changed |= _save_row(actor, injection, position, rows.get(injection.pk), reason)
        if changed:
            explained(sequence, reason)
            _outdate(actor, sequence)


def _faults(row: Row) -> Iterable[tuple[str, str]]:
    if row.type not in get_args(InjectionType):
        yield "type", "Choose the type of injection."
    if row.sample and row.type != "sample":
        yield "sample", f"{row.sample} is a registered sample, so the type must be Sample."


def _place(injection: Injection, row: Row | None) -> tuple[float, float]:
    """A row given another's number goes before it when moved up, and after it when moved down."""
    wanted = injection.position if row is None or row.position is None else row.position
    return wanted, wanted - injection.position


def _save_row(actor: User, injection: Injection, position: int, row: Row | None, reason: str) -> bool:
    if row is None:
        return trail.change(actor, "injection.changed", injection, reason, position=position)
    values = vars(row) | {"position": position}
    del values["lots"]
    event = "injection.excluded" if row.excluded and not injection.excluded else "injection.changed"
    changed = trail.change(actor, event, injection, reason, **values)
    for link in injection.lot_links.all():
        if not link.removed and link.lot not in row.lots:
            changed |= trail.change(actor, "standard_lot.removed", link, reason, removed=True)
    for lot in dict.fromkeys(row.lots):
        if lot not in injection.lots:
            if lot.fresh().retired:
                raise Refused(f"{lot} is no longer in use.")
            trail.create(actor, "standard_lot.used", InjectionLot(injection=injection, lot=lot), reason)
            changed = True
    return changed


def state_hints(
    actor: User, injection: Injection, hints: Hints, reason: str = "", *, for_all: bool = False
) -> None:
    """Say how to read a file, or every file of its sequence, and read again."""
    require_role(actor, Role.ANALYST)
    chosen = injection.sequence.table() if for_all else [injection]
    method = injection.sequence.version.definition()
    said = [uploads.what_it_says(files.read(row.file), row.file_name, hints, method) for row in chosen]
    with acting(actor, Role.ANALYST):
        sequence = editable(injection.sequence)
        stated = hints.model_dump(exclude_none=True)
        for row, values in zip(chosen, said, strict=True):
            if trail.change(
                actor, "injection.reread", row, explained(sequence, reason), hints=stated, **values
            ):
                _outdate(actor, sequence)


def integrate_manually(actor: User, injection: Injection, edits: Iterable[ManualEdit], reason: str) -> Job:
    """Replace an injection's manual steps and process again. There is no preview: every try is a run."""
    steps = [edit.model_dump(exclude_none=True) for edit in edits]
    with acting(actor, Role.ANALYST):
        sequence = editable(injection.sequence)
        if steps and not sequence.version.definition().manual_integration:
            raise Refused(f"{sequence.method_version} does not allow manual integration.")
        if not sequence.runs.exists():
            raise Refused("Process the sequence first: manual integration starts from the automatic one.")
        if not trail.change(
            actor, "injection.integrated_manually", injection, require_reason(reason), manual=steps
        ):
            raise Refused("These are the steps that it already has.")
        return request_processing(actor, sequence, reason)


def request_processing(actor: User, sequence: Sequence, reason: str = "", *, warily: bool = False) -> Job:
    """`warily` spares a run, which is kept for good, that the table or the files' channels would spoil."""
    warnings = uploads.channel_faults(sequence.version.definition(), sequence.table()) if warily else []
    with acting(actor, Role.ANALYST):
        sequence = editable(sequence)
        basis = RunSources(sequence)
        inputs = basis.inputs()
        basis.require_usable()
        run_requested.send(Sequence, basis=basis)
        if warily:
            warnings += shortcomings(inputs.method, inputs.injections, inputs.limits)
        if warnings:
            raise NeedsConfirmation(warnings)
        trail.change(actor, runs.REQUESTED, sequence, explained(sequence, reason), state=State.PROCESSING)
        return jobs.enqueue(sequence, inputs)


def void_sequence(actor: User, sequence: Sequence, reason: str) -> None:
    """Its files and runs stay on record. Once it has a run, only a supervisor who took no part can."""
    with acting(actor, *STAFF):
        sequence = sequence.fresh()
        if sequence.runs.exists():
            require_role(actor, Role.SUPERVISOR)
            require_independent(actor, sequence)
        if sequence.state in (*ENDED, State.PROCESSING):
            raise Refused(f"{sequence} cannot be voided: it is {sequence.get_state_display().lower()}.")
        trail.change(actor, "sequence.voided", sequence, require_reason(reason), state=State.VOID)


def took_part(user: User, sequence: Sequence) -> bool:
    return signing.took_part(user, sequence, *sequence.samples())


def require_independent(actor: User, sequence: Sequence) -> None:
    if took_part(actor, sequence):
        raise Forbidden(actor, f"You took part in {sequence}, so someone else must do this.")


def editable(sequence: Sequence) -> Sequence:
    sequence = sequence.fresh()
    if not sequence.is_editable:
        raise Refused(f"{sequence} cannot be changed: it is {sequence.get_state_display().lower()}.")
    return sequence


def explained(sequence: Sequence, reason: str) -> str:
    if not reason.strip() and sequence.runs.exists():
        raise Refused("This sequence already has results, so give a reason.", "reason")
    return reason.strip()


def _outdate(actor: User, sequence: Sequence) -> None:
    if sequence.state != State.OPEN:
        trail.change(actor, "sequence.changed", sequence, state=State.OPEN)
