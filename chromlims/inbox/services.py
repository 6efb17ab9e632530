"""These services record arrivals, and assign them to sequences or exclude them."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet

from analysis.checks.method import Method
from analysis.core.trace import Hints
from analysis.formats.copies import compare_copies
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
from chromlims.sequences.models import Injection, Sequence, State
from wording import Message, coded, gettext, joined, lowered
from wording.facts import restore
from wording.older import arrivals as older_arrivals

_WATCHER = trail.System(gettext("Watched folder"))
_EARLIER_FILE_DIFFERS = coded("earlier_file_differs", "An earlier file of this name had other contents.")
_EARLIER_FILE_CUT = coded("earlier_file_cut", "An earlier copy of this file was incomplete.")
_CUT_COPY = coded("arrival_is_cut_copy", "It is incomplete: the instrument wrote more to it later.")


def waiting_arrivals() -> QuerySet[Arrival]:
    return Arrival.objects.filter(state=ArrivalState.WAITING)


def arrivals_in_void_sequences() -> QuerySet[Arrival]:
    """Return the arrivals that can be assigned again. They do not wait: their sequence says why."""
    voided = Arrival.objects.filter(state=ArrivalState.ASSIGNED, injection__sequence__state=State.VOID)
    return voided.filter(~Exists(Arrival.objects.filter(completes=OuterRef("pk"))))  # not a cut copy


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
        earlier, relation = _earlier_copy(instrument, source, is_readable=not details["read_error"])
        arrival = Arrival(
            instrument=instrument,
            file=file and files.register(_WATCHER, file),
            file_name=_name(source),
            stated_name=details["stated_name"],
            ran_at=details["acquired_at"] or written,
            completes=earlier if relation == "grown" else None,
        )
        notes = [details["read_error"], None if source.error else doubt, _about(earlier, relation)]
        arrival.note = trail.storable_text(joined(" ", notes) or "")
        if earlier and relation == "same" and earlier.state != ArrivalState.WAITING:
            arrival.state, arrival.copy_of = ArrivalState.COPY, earlier
        trail.create(_WATCHER, "file.arrived", arrival)
        if earlier and relation != "other":
            _mark_older(earlier, arrival)


def _earlier_copy(instrument: Instrument, source: Source, *, is_readable: bool) -> tuple[Arrival | None, str]:
    """Return the last arrival of this name, and how `compare_copies` relates the new file to it."""
    namesakes = Arrival.objects.filter(instrument=instrument, file_name=_name(source), copy_of=None)
    earlier = None if source.error else namesakes.exclude(file=None).first()
    if earlier is None or earlier.file is None:
        return None, "other"
    try:
        relation = compare_copies(files.read(earlier.file), source.data)
    except Refused:  # the stored copy is lost, so the new one is all the more needed
        return earlier, "other"
    # A file that cannot be read must not take the place of one that can.
    return earlier, "other" if relation == "grown" and not is_readable else relation


def _about(earlier: Arrival | None, relation: str) -> Message | None:
    if earlier is None or relation == "same":
        return None
    if relation == "other":
        return _EARLIER_FILE_DIFFERS
    if earlier.injection is None or earlier.is_in_void_sequence:
        return _EARLIER_FILE_CUT
    return coded(
        "cut_copy_in_sequence",
        "{sequence} holds an incomplete copy of this file. Add this file there, and exclude that copy.",
        sequence=earlier.injection.sequence,
    )


def _mark_older(earlier: Arrival, later: Arrival) -> None:
    """Let the later copy stand for a waiting one. What an analyst has decided about a copy stays."""
    values: dict[str, Any] = {}
    if earlier.state == ArrivalState.WAITING:
        values |= {"state": ArrivalState.COPY, "copy_of": later}
    if later.completes and earlier.state != ArrivalState.ASSIGNED:
        values["note"] = _CUT_COPY
    if values:
        trail.change(_WATCHER, "arrival.replaced", earlier, **values)


def assign_uploaded() -> None:
    """Mark as assigned each arrival whose file an analyst has uploaded to a sequence."""
    in_use = Injection.objects.exclude(sequence__state=State.VOID)
    for arrivals, injections in (
        (waiting_arrivals(), Injection.objects.all()),
        (arrivals_in_void_sequences(), in_use),
    ):
        for arrival in arrivals.filter(Exists(injections.filter(file=OuterRef("file")))):
            with trail.writing():
                injection = injections.filter(file=arrival.file_id).order_by("pk").first()
                if injection and arrivals.filter(pk=arrival.pk).exists():
                    _mark_assigned(_WATCHER, arrival, injection)


def assign(
    actor: User, arrivals: Iterable[Arrival], target: Sequence | MethodVersion, reason: str = ""
) -> Sequence:
    """Add all the arrivals to a sequence, or none. Given a method version, they make a new sequence."""
    require_role(actor, Role.ANALYST)
    arrivals = sorted(arrivals, key=lambda arrival: (arrival.ran_at, arrival.pk))
    method = (target.version if isinstance(target, Sequence) else target).definition()
    rows = [_injection_from(arrival, method) for arrival in arrivals]
    with acting(actor, Role.ANALYST):
        again = set(arrivals_in_void_sequences().filter(pk__in=[arrival.pk for arrival in arrivals]))
        _require_state((arrival for arrival in arrivals if arrival not in again), ArrivalState.WAITING)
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
        if voided := arrivals_in_void_sequences().filter(pk__in=[a.pk for a in arrivals]).first():
            raise Refused(
                coded(
                    "arrival_needs_no_exclusion",
                    "{arrival} is in a void sequence, so it need not be excluded. Remove its tick.",
                    arrival=voided,
                )
            )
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
        if (now := arrival.fresh().state) == ArrivalState.COPY:
            raise Refused(
                coded(
                    "arrival_replaced",
                    "A later copy of {arrival} has arrived. Reload the page.",
                    arrival=arrival,
                )
            )
        if now != state:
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
