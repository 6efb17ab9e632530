"""These services record arrivals, and assign them to sequences or exclude them."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet

from analysis.checks.method import Method
from analysis.core.trace import Hints
from analysis.formats.sources import Source
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.audit import files, trail
from chromlims.errors import Refused
from chromlims.inbox.models import Arrival, ArrivalState
from chromlims.lab.models import Instrument
from chromlims.methods.models import MethodVersion
from chromlims.roles import Role
from chromlims.sequences import services as sequences
from chromlims.sequences import uploads
from chromlims.sequences.models import Injection, Sequence
from wording import Message, coded, gettext, joined, lowered
from wording.facts import restore
from wording.older import arrivals as older_arrivals

_WATCHER = trail.System(gettext("Watched folder"))
_EARLIER_FILE_DIFFERS = coded("earlier_file_differs", "An earlier file of this name had other contents.")


def waiting_arrivals() -> QuerySet[Arrival]:
    return Arrival.objects.filter(state=ArrivalState.WAITING)


def waiting_by_instrument() -> QuerySet[Any]:
    """Return each instrument's id, name and number of waiting arrivals."""
    return (
        waiting_arrivals()
        .order_by("instrument__name")
        .values_list("instrument", "instrument__name")
        .annotate(Count("pk"))
    )


def read_file_details(source: Source) -> dict[str, Any]:
    if source.error:
        return {"read_error": source.error, "stated_name": "", "acquired_at": None}
    return uploads.read_file_fields(source.data, source.name, Hints(), Method(name="Any"))


def has_arrived(instrument: Instrument, source: Source) -> bool:
    """Tell whether the bytes arrived before, under any name.

    A file that cannot be opened has no bytes, so it is known by its name and its fault.
    """
    earlier = Arrival.objects.filter(instrument=instrument)
    if source.error:
        unopened = earlier.filter(file=None, file_name=_name(source))
        return any(_is_same_fault(_recorded_fault(arrival), source.error) for arrival in unopened)
    return earlier.filter(file__sha256=hashlib.sha256(source.data).hexdigest()).exists()


def _recorded_fault(arrival: Arrival) -> Message:
    if arrival.note_facts:
        return restore(arrival.note, arrival.note_facts)
    return older_arrivals.fault_of(arrival.note)


def _is_same_fault(one: Message, other: Message) -> bool:
    return (one.codes, one.quoted_texts) == (other.codes, other.quoted_texts)


def _name(source: Source) -> str:
    return trail.storable_text(source.name)[-500:]


def record_arrival(
    instrument: Instrument,
    source: Source,
    details: dict[str, Any],
    written: datetime,
    doubt: Message | None = None,
) -> None:
    file = None if source.error else files.put(source.data)
    with trail.writing():
        if has_arrived(instrument, source):
            return
        namesake = Arrival.objects.filter(instrument=instrument, file_name=_name(source)).exclude(file=None)
        other = _EARLIER_FILE_DIFFERS if file and namesake.exists() else None
        arrival = Arrival(
            instrument=instrument,
            file=file and files.register(_WATCHER, file),
            file_name=_name(source),
            stated_name=details["stated_name"],
            ran_at=details["acquired_at"] or written,
            note=trail.storable_text(
                joined(" ", [details["read_error"], None if source.error else doubt, other]) or ""
            ),
        )
        trail.create(_WATCHER, "file.arrived", arrival)


def assign_uploaded() -> None:
    """Mark as assigned each arrival whose file an analyst has uploaded to a sequence."""
    for arrival in waiting_arrivals().filter(Exists(Injection.objects.filter(file=OuterRef("file")))):
        with trail.writing():
            if arrival.fresh().state == ArrivalState.WAITING:
                _mark_assigned(
                    _WATCHER, arrival, Injection.objects.filter(file=arrival.file_id).earliest("pk")
                )


def assign(
    actor: User, arrivals: Iterable[Arrival], target: Sequence | MethodVersion, reason: str = ""
) -> Sequence:
    """Add all the arrivals to a sequence, or none. Given a method version, they make a new sequence."""
    require_role(actor, Role.ANALYST)
    arrivals = sorted(arrivals, key=lambda arrival: (arrival.ran_at, arrival.pk))
    method = (target.version if isinstance(target, Sequence) else target).definition()
    rows = [_injection_from(arrival, method) for arrival in arrivals]
    with acting(actor, Role.ANALYST):
        _require_state(arrivals, ArrivalState.WAITING)
        if isinstance(target, Sequence):
            sequence = target.fresh()
        else:
            sequence = sequences.create_sequence(actor, target, arrivals[0].instrument)
        for arrival in arrivals:
            if arrival.instrument_id != sequence.instrument_id:
                raise Refused(
                    coded(
                        "arrival_from_other_instrument",
                        "{arrival} is from {instrument}, not from {sequence_instrument}.",
                        arrival=arrival,
                        instrument=arrival.instrument,
                        sequence_instrument=sequence.instrument,
                    )
                )
        held = set(sequence.injections.values_list("file", flat=True))
        new = uploads.ReceivedFiles([row for row in rows if row.file_id not in held], [])
        if faults := sequences.add_received(actor, sequence, new, reason):
            raise Refused(faults[0])
        for arrival in arrivals:
            _mark_assigned(actor, arrival, sequence.injections.get(file=arrival.file_id))
    return sequence


def _injection_from(arrival: Arrival, method: Method) -> Injection:
    if arrival.file is None:
        raise Refused(
            coded(
                "arrival_not_opened",
                "{arrival} could not be opened, so it can only be excluded.",
                arrival=arrival,
            )
        )
    details = uploads.read_file_fields(files.read(arrival.file), arrival.file_name, Hints(), method)
    return Injection(file=arrival.file, file_name=arrival.file_name, **details)


def exclude(actor: User, arrivals: Iterable[Arrival], reason: str) -> None:
    """Exclude the arrivals. The reviewer of each sequence from around that time is shown them."""
    arrivals, reason = list(arrivals), require_reason(reason)
    with acting(actor, Role.ANALYST):
        _require_state(arrivals, ArrivalState.WAITING)
        for arrival in arrivals:
            trail.change(
                actor, "arrival.excluded", arrival, reason, state=ArrivalState.EXCLUDED, excluded=reason
            )


def take_back(actor: User, arrival: Arrival, reason: str) -> None:
    with acting(actor, Role.ANALYST):
        _require_state([arrival], ArrivalState.EXCLUDED)
        values = {"state": ArrivalState.WAITING, "excluded": ""}
        trail.change(actor, "arrival.taken_back", arrival, require_reason(reason), **values)


def _require_state(arrivals: Iterable[Arrival], state: ArrivalState) -> None:
    for arrival in arrivals:
        if (now := arrival.fresh().state) != state:
            raise Refused(
                coded(
                    "arrival_state_changed",
                    "{arrival} is now {state}. Reload the page.",
                    arrival=arrival,
                    state=lowered(ArrivalState(now).label),
                )
            )


def _mark_assigned(actor: trail.Actor, arrival: Arrival, injection: Injection) -> None:
    assigned = {"state": ArrivalState.ASSIGNED, "injection": injection}
    reason = coded("assigned_to_sequence", "Assigned to {sequence}.", sequence=injection.sequence)
    trail.change(actor, "arrival.assigned", arrival, reason, **assigned)
