"""These services add files to a sequence and save its table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import get_args

from django.db.models import QuerySet

from analysis.core.trace import Hints
from analysis.sequence.table import InjectionType
from chromlims.accounts import signing
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_role
from chromlims.audit import files, trail
from chromlims.errors import Refused, RowsRefused
from chromlims.lab.models import StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.roles import Role
from chromlims.samples.models import OPEN_STATES, Sample
from chromlims.sequences import uploads
from chromlims.sequences.models import Injection, InjectionLot, Sequence, State
from chromlims.sequences.services.guards import require_editable, require_reason_once_processed
from wording import coded

MAX_INJECTIONS = 2000


@dataclass(frozen=True)
class Row:
    """A row holds what an analyst states about one injection."""

    type: str
    sample: Sample | None = None
    solution: str = ""
    preparation: str = ""
    lots: tuple[StandardLot, ...] = ()
    cells: dict[str, str] = field(default_factory=dict)
    excluded: str = ""
    position: float | None = None  # None: where it is
    remark: str | None = None  # None: as it is

    @classmethod
    def of(cls, injection: Injection) -> "Row":
        names = ("type", "sample", "solution", "preparation", "cells", "excluded")
        return cls(lots=tuple(injection.lots), **{name: getattr(injection, name) for name in names})


def waiting_samples(version: MethodVersion) -> QuerySet[Sample]:
    wanted = Sample.objects.filter(state__in=OPEN_STATES, tests__test__method=version.method_id)
    return wanted.select_related("specification__product").distinct()


def add_files(
    actor: User, sequence: Sequence, uploaded: Iterable[tuple[str, bytes]], reason: str = ""
) -> list[str]:
    """Add a row for each injection among the files. Return a message for each that was not added."""
    require_role(actor, Role.ANALYST)
    require_editable(sequence)
    return add_received(actor, sequence, uploads.receive(uploaded, sequence.version.definition()), reason)


def add_received(
    actor: User, sequence: Sequence, received: uploads.ReceivedFiles, reason: str = ""
) -> list[str]:
    with acting(actor, Role.ANALYST):
        sequence = require_editable(sequence)
        samples = list(waiting_samples(sequence.version))
        types = sequence.version.definition().capabilities.injection_types
        names_by_digest = dict(sequence.injections.values_list("file__sha256", "file_name"))
        for injection in received.injections:
            fault = None
            if duplicate := names_by_digest.get(injection.file.sha256):
                fault = coded(
                    "duplicate_file",
                    "{file} was not added: it is the very same file as {same_file}.",
                    file=injection,
                    same_file=duplicate,
                )
            elif len(names_by_digest) >= MAX_INJECTIONS:
                fault = coded(
                    "too_many_injections",
                    "{file} was not added: a sequence holds at most {limit} injections.",
                    file=injection,
                    limit=MAX_INJECTIONS,
                )
            if fault:
                received.faults.append(fault)
                continue
            names_by_digest[injection.file.sha256] = injection.file_name
            injection.sequence, injection.position = sequence, len(names_by_digest)
            injection.file = files.register(actor, injection.file)
            uploads.prefill(injection, samples, types)
            trail.create(actor, "injection.added", injection, reason)
            _mark_changed(actor, sequence)
        for cause in received.faults:
            trail.note(actor, "file.refused", sequence, cause)
    return received.faults


def table_digest(rows: Iterable[Injection]) -> str:
    return signing.content_digest(record for row in rows for record in (row, *row.lot_links.all()))


def save_table(
    actor: User, sequence: Sequence, rows: Mapping[int, Row], reason: str = "", seen: str | None = None
) -> None:
    """Save the rows, given by injection id. The table is checked in full only when it is processed.

    `seen` is the `table_digest` of the table that the analyst started from.
    """
    with acting(actor, Role.ANALYST):
        sequence = require_editable(sequence)
        table = sequence.table()
        if seen is not None and seen != table_digest(table):
            raise Refused(
                coded(
                    "table_changed_meanwhile",
                    "Someone has changed this table since you opened it. "
                    "Save again to overwrite their change.",
                )
            )
        if unknown := rows.keys() - {injection.pk for injection in table}:
            raise Refused(
                coded(
                    "no_such_injection",
                    "{sequence} has no injection {id}.",
                    sequence=sequence,
                    id=min(unknown),
                )
            )
        if faults := [
            (i, *f) for i, row in enumerate(table) if row.pk in rows for f in _row_faults(rows[row.pk])
        ]:
            raise RowsRefused(faults)
        changed = False
        for position, injection in enumerate(sorted(table, key=lambda i: _sort_key(i, rows.get(i.pk))), 1):
            changed |= _save_row(actor, injection, position, rows.get(injection.pk), reason)
        if changed:
            require_reason_once_processed(sequence, reason)
            _mark_changed(actor, sequence)


def _row_faults(row: Row) -> Iterable[tuple[str, str]]:
    if row.type not in get_args(InjectionType):
        yield "type", coded("row_needs_type", "Choose the type of injection.")
    if row.sample and row.type != "sample":
        yield (
            "sample",
            coded(
                "registered_sample_of_other_type",
                "{sample} is a registered sample, so the type must be Sample.",
                sample=row.sample,
            ),
        )


def _sort_key(injection: Injection, row: Row | None) -> tuple[float, float]:
    """Order the rows.

    One that is given another's number goes before it when moved up, and after it when moved down.
    """
    wanted = injection.position if row is None or row.position is None else row.position
    return wanted, wanted - injection.position


def _save_row(actor: User, injection: Injection, position: int, row: Row | None, reason: str) -> bool:
    if row is None:
        return trail.change(actor, "injection.changed", injection, reason, position=position)
    values = vars(row) | {"position": position}
    del values["lots"]
    if row.remark is None:
        del values["remark"]
    event = "injection.excluded" if row.excluded and not injection.excluded else "injection.changed"
    changed = trail.change(actor, event, injection, reason, **values)
    for link in injection.lot_links.all():
        if not link.removed and link.lot not in row.lots:
            changed |= trail.change(actor, "standard_lot.removed", link, reason, removed=True)
    for lot in dict.fromkeys(row.lots):
        if lot not in injection.lots:
            if lot.fresh().retired:
                raise Refused(coded("standard_lot_retired", "{lot} is no longer in use.", lot=lot))
            trail.create(actor, "standard_lot.used", InjectionLot(injection=injection, lot=lot), reason)
            changed = True
    return changed


def set_reading_hints(
    actor: User, injection: Injection, hints: Hints, reason: str = "", *, for_all: bool = False
) -> None:
    """Store how to read a file, or every file of its sequence, and read the files again."""
    require_role(actor, Role.ANALYST)
    chosen = injection.sequence.table() if for_all else [injection]
    method = injection.sequence.version.definition()
    file_fields = [
        uploads.read_file_fields(files.read(row.file), row.file_name, hints, method) for row in chosen
    ]
    with acting(actor, Role.ANALYST):
        sequence = require_editable(injection.sequence)
        stored_hints = hints.model_dump(exclude_none=True)
        for row, found in zip(chosen, file_fields, strict=True):
            # An older row has no facts. To give it them, and nothing else, would make its run stale.
            stored = row.fresh()
            values = {name: value for name, value in found.items() if value != getattr(stored, name)}
            if trail.change(
                actor,
                "injection.reread",
                row,
                require_reason_once_processed(sequence, reason),
                hints=stored_hints,
                **values,
            ):
                _mark_changed(actor, sequence)


def _mark_changed(actor: User, sequence: Sequence) -> None:
    if sequence.state != State.OPEN:
        trail.change(actor, "sequence.changed", sequence, state=State.OPEN)
