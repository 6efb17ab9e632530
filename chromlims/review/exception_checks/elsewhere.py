"""These checks look outside the sequence, for trial injections, orphan data and duplicates."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.utils import timezone

from chromlims.audit import trail
from chromlims.inbox.blocks import arrival_status
from chromlims.inbox.models import Arrival, ArrivalState
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview, TableUnderReview
from chromlims.review.exception_checks.injections import injection_table, positions_of
from chromlims.samples.lots import samples_of_the_lot
from chromlims.sequences.models import Injection, Run, State
from chromlims.sequences.uploads import is_named_after
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Table, Text
from wording import coded, coded_plural, gettext, ngettext

_ORPHANS_BEFORE = timedelta(hours=24)  # trial injections come before the sequence that counts
_MAX_LISTED = 50
_ORPHAN_DATA = gettext("Orphan data")


def _other_injections(case: TableUnderReview, which: Q) -> list[Injection]:
    others = Injection.objects.filter(which).exclude(sequence=case.sequence)
    return list(others.select_related("sequence", "sample").order_by("pk"))


def _injection_blocks(injections: list[Injection]) -> list[Block]:
    more = len(injections) - _MAX_LISTED
    table = injection_table(injections[:_MAX_LISTED])
    if more <= 0:
        return [table]
    return [table, Text(ngettext("And {count} more.", "And {count} more.", more), "muted")]


def _sequence_numbers(injections: Iterable[Injection]) -> list[str]:
    return list(dict.fromkeys(injection.sequence.number for injection in injections))


def _facts(others: list[Injection]) -> dict[str, Any]:
    """Return where these injections of other sequences are, how they are entered, and their runs."""
    runs = Run.objects.filter(sequence__in={i.sequence_id for i in others}).order_by("pk").only("pk")
    entered = [
        {
            "key": i.key,
            "type": i.type,
            "sample": i.sample.key if i.sample else None,
            "excluded": i.excluded,
            "void": i.sequence.state == State.VOID,
        }
        for i in others
    ]
    return {"sequences": _sequence_numbers(others), "entered": entered, "runs": [run.key for run in runs]}


def trial_injections(case: RunUnderReview) -> Iterator[ReviewException]:
    for sample in dict.fromkeys(record.sample for record, _ in case.rows if record.sample):
        of_the_lot = Q(sample__in=samples_of_the_lot(sample))
        if others := _other_injections(
            case, of_the_lot & Q(sequence__method_version__method=case.sequence.version.method_id)
        ):
            words = coded(
                "exception_lot_injected_elsewhere",
                "Lot {lot} was also injected by this method in {sequences}.",
                lot=sample.lot,
                sequences=_sequence_numbers(others),
            )
            facts = {"lot": sample.lot, **_facts(others)}
            yield ReviewException(
                gettext("Other injections of the lot"), words, facts, _injection_blocks(others)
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
        words = coded_plural(
            "exception_orphan_files",
            "{count} injection is in no sequence: {files}.",
            "{count} injections are in no sequence: {files}.",
            len(arrivals),
            files=arrivals[:_MAX_LISTED],
        )
        listed = [{"key": a.key, "file": a.file_name, "excluded": a.excluded} for a in arrivals]
        exclusions = (
            trail.history(a).filter(event="arrival.excluded").last() for a in arrivals if a.excluded
        )
        yield ReviewException(
            _ORPHAN_DATA,
            words,
            {"count": len(arrivals), "arrivals": listed},
            [_arrival_table(arrivals)],
            {entry.actor_id for entry in exclusions if entry},
        )


def _arrival_table(arrivals: list[Arrival]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(a),
            a.instrument.display_name,
            format_datetime(a.ran_at),
            arrival_status(a),
            a.excluded or a.note_message,
        ]
        for a in arrivals
    ]
    header = [gettext("File"), gettext("Instrument"), gettext("Acquired"), gettext("State"), gettext("Note")]
    return Table(header, rows)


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
        words = coded_plural(
            "exception_misfiled_injections",
            "{count} injection in {sequences} may be a trial injection. It is named after a sample here but "
            "entered as something else, or its sequence was voided before it was processed.",
            "{count} injections in {sequences} may be trial injections. Each is named after a sample here "
            "but entered as something else, or its sequence was voided before it was processed.",
            len(others),
            sequences=_sequence_numbers(others),
        )
        facts = {"count": len(others), **_facts(others)}
        yield ReviewException(_ORPHAN_DATA, words, facts, _injection_blocks(others))


def duplicate_data(case: TableUnderReview) -> Iterator[ReviewException]:
    kind = gettext("One injection under two names")
    own = case.records
    traces = [record.trace_digest for record in own if record.trace_digest]
    if repeated := [record for record in own if traces.count(record.trace_digest) > 1]:
        positions = positions_of(repeated)
        words = coded(
            "exception_repeated_signal",
            "Injections {positions} repeat one another's signal exactly.",
            positions=positions,
        )
        yield ReviewException(kind, words, {"positions": positions}, [injection_table(repeated)])
    if others := _other_injections(
        case, Q(file__in=[record.file_id for record in own]) | Q(trace_digest__in=traces)
    ):
        same = {mark for other in others for mark in (other.file_id, other.trace_digest)}
        ours = [
            record
            for record in own
            if record.file_id in same or (record.trace_digest and record.trace_digest in same)
        ]
        facts = {"positions": positions_of(ours), "sequences": _sequence_numbers(others)}
        words = coded_plural(
            "exception_data_in_other_sequence",
            "The data of injection {positions} are also in {sequences}.",
            "The data of injections {positions} are also in {sequences}.",
            len(ours),
            **facts,
        )
        yield ReviewException(
            kind,
            words,
            facts | {"injections": [injection.key for injection in others]},
            [injection_table(ours), *_injection_blocks(others)],
        )
