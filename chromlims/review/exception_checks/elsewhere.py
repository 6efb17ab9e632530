"""These checks look outside the sequence, for trial injections, orphan data and duplicates."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import cached_property

from django.db.models import Q
from django.utils import timezone

from chromlims.audit import trail
from chromlims.inbox.blocks import arrival_status
from chromlims.inbox.models import Arrival, ArrivalState
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview
from chromlims.review.exception_checks.injections import format_positions, injection_table
from chromlims.samples.lots import samples_of_the_lot
from chromlims.sequences.models import Injection, Run, State
from chromlims.sequences.uploads import is_named_after
from chromlims.web.formatting import format_count, format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Table, Text

_ORPHANS_BEFORE = timedelta(hours=24)  # trial injections come before the sequence that counts
_MAX_LISTED = 50


def _other_injections(case: RunUnderReview, which: Q) -> list[Injection]:
    others = Injection.objects.filter(which).exclude(sequence=case.sequence)
    return list(others.select_related("sequence", "sample").order_by("pk"))


def _injection_blocks(injections: list[Injection]) -> list[Block]:
    more = len(injections) - _MAX_LISTED
    table = injection_table(injections[:_MAX_LISTED])
    return [table, Text(f"And {more} more.", "muted")] if more > 0 else [table]


def _facts(others: list[Injection]) -> list[object]:
    """Return how these injections of other sequences are entered, and which runs they have."""
    runs = Run.objects.filter(sequence__in={i.sequence_id for i in others}).order_by("pk")
    return [
        *([i.pk, i.type, i.sample_id, i.excluded, i.sequence.state == State.VOID] for i in others),
        *runs.values_list("pk", flat=True),
    ]


def _sequence_numbers(injections: Iterable[Injection]) -> str:
    return ", ".join(dict.fromkeys(str(injection.sequence) for injection in injections))


def trial_injections(case: RunUnderReview) -> Iterator[ReviewException]:
    for sample in dict.fromkeys(record.sample for record, _ in case.rows if record.sample):
        of_the_lot = Q(sample__in=samples_of_the_lot(sample))
        if others := _other_injections(
            case, of_the_lot & Q(sequence__method_version__method=case.sequence.version.method_id)
        ):
            message = f"Lot {sample.lot} was also injected by this method in {_sequence_numbers(others)}."
            yield ReviewException(
                "Other injections of the lot", message, _injection_blocks(others), _facts(others)
            )


class _InstrumentSession:
    """A session gives the times at which a sequence was on its instrument, and its samples."""

    def __init__(self, case: RunUnderReview) -> None:
        self.records = [record for record, _ in case.rows]
        self.samples = list(dict.fromkeys(r.sample for r in self.records if r.sample))

    @cached_property
    def times(self) -> list[datetime]:
        return sorted(_injection_times(self.records).values())

    @property
    def since(self) -> datetime:
        day = min([self.times[0].date(), *(s.received_on for s in self.samples)]) - timedelta(days=1)
        return timezone.make_aware(datetime.combine(day, time.min))

    def spans(self, when: datetime) -> bool:
        return self.times[0] - _ORPHANS_BEFORE <= when <= self.times[-1]


def _injection_times(records: list[Injection]) -> dict[Injection, datetime]:
    arrived = dict(Arrival.objects.filter(injection__in=records).values_list("injection", "ran_at"))
    return {r: r.acquired_at or arrived.get(r.pk) or r.uploaded_at for r in records}


def orphan_data(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find injections that the instrument ran, but that no sequence holds."""
    if not case.rows:
        return
    session = _InstrumentSession(case)
    names = {r.file_name for r in session.records}
    unassigned = Arrival.objects.filter(
        state__in=(ArrivalState.WAITING, ArrivalState.EXCLUDED), ran_at__gte=session.since
    )
    arrivals = [
        a
        for a in unassigned.select_related("instrument").order_by("ran_at", "pk")
        if any(is_named_after(a, sample) for sample in session.samples)
        or (a.instrument == case.sequence.instrument and (session.spans(a.ran_at) or a.file_name in names))
    ]
    if arrivals:
        rows: list[list[Cell]] = [
            [link(a), str(a.instrument), format_datetime(a.ran_at), arrival_status(a), a.excluded or a.note]
            for a in arrivals
        ]
        files = ", ".join(map(str, arrivals[:_MAX_LISTED]))
        message = f"In no sequence: {files} ({format_count(len(arrivals), 'injection')})."
        exclusions = (
            trail.history(a).filter(event="arrival.excluded").last() for a in arrivals if a.excluded
        )
        yield ReviewException(
            "Orphan data",
            message,
            [Table(["File", "Instrument", "Acquired", "State", "Note"], rows)],
            [[a.pk, a.excluded] for a in arrivals],
            {entry.actor_id for entry in exclusions if entry},
        )


def misfiled_injections(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find trial injections that were put into another sequence, where the reviewer would not look."""
    if not case.rows:
        return
    session = _InstrumentSession(case)
    lots = samples_of_the_lot(*session.samples)
    # The lots' own injections and this sequence's files have exceptions of their own.
    uploaded = Injection.objects.filter(uploaded_at__gte=session.since).values("pk")  # by its index
    recent = Q(pk__in=uploaded) & ~Q(sample__in=lots)
    recent &= ~Q(file__in=[r.file_id for r in session.records])
    dropped = Q(
        sequence__instrument=case.sequence.instrument_id, sequence__state=State.VOID, sequence__runs=None
    )
    misfiled = {
        i
        for i, when in _injection_times(_other_injections(case, recent & dropped)).items()
        if session.spans(when)
    }
    misfiled |= {
        i
        for i in _other_injections(
            case, recent & Q(sequence__method_version__method=case.sequence.version.method_id)
        )
        if any(is_named_after(i, s) and s.number != i.solution for s in session.samples)
        and not (i.sample and is_named_after(i, i.sample))
    }
    if others := sorted(misfiled, key=lambda i: i.pk):
        message = (
            f"Named for one of its samples but entered otherwise, or voided unprocessed: "
            f"{format_count(len(others), 'injection')} in {_sequence_numbers(others)}."
        )
        yield ReviewException("Orphan data", message, _injection_blocks(others), _facts(others))


def duplicate_data(case: RunUnderReview) -> Iterator[ReviewException]:
    own = [record for record, _ in case.rows]
    traces = [record.trace_digest for record in own if record.trace_digest]
    if repeated := [record for record in own if traces.count(record.trace_digest) > 1]:
        message = f"Injections {format_positions(repeated)} repeat one another's signal exactly."
        yield ReviewException("One run under two names", message, [injection_table(repeated)])
    if others := _other_injections(
        case, Q(file__in=[record.file_id for record in own]) | Q(trace_digest__in=traces)
    ):
        same = {mark for other in others for mark in (other.file_id, other.trace_digest)}
        ours = [
            record
            for record in own
            if record.file_id in same or (record.trace_digest and record.trace_digest in same)
        ]
        message = f"The data of injection {format_positions(ours)} are also in {_sequence_numbers(others)}."
        yield ReviewException(
            "One run under two names",
            message,
            [injection_table(ours), *_injection_blocks(others)],
            [i.pk for i in others],
        )
