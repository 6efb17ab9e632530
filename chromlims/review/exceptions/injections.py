"""Exceptions in what was injected, and when."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from statistics import median

from django.db.models import Q
from django.utils import timezone

from analysis.offers import internal_standards
from chromlims.audit import trail
from chromlims.inbox.models import Arrival, ArrivalState
from chromlims.review.exceptions.item import Case, Item
from chromlims.samples.lots import samples_of_the_lot
from chromlims.sequences.blocks.injections import raw_file
from chromlims.sequences.blocks.results import suitability_table
from chromlims.sequences.models import Injection, Run, State
from chromlims.sequences.uploads import is_named
from chromlims.web.pages import link
from chromlims.web.words import count, fixed, moment
from reports.blocks import Block, Cell, Table, Text

BLANK_SHARE = 0.05  # of a component's largest peak in the sequence: more is no carry-over
SHORT = 0.9  # of the median run time
CLOCK_SLACK = timedelta(minutes=5)  # between an instrument's clock and the server's
OVERLAP_SLACK = timedelta(minutes=1)  # files state times to the minute, and run times with a margin
ORPHANS_BEFORE = timedelta(hours=24)  # trial injections come before the sequence that counts
_LISTED = 50


def _table(injections: Iterable[Injection]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(i.sequence),
            i.sequence.status,
            str(i.position),
            raw_file(i),
            str(i.sample or i.type_label),
            moment(i.acquired_at),
            fixed(i.run_min, 2),
        ]
        for i in injections
    ]
    return Table(["Sequence", "State", "No.", "File", "Injected", "Acquired", "Minutes"], rows, [2, 6])


def _elsewhere(case: Case, which: Q) -> list[Injection]:
    others = Injection.objects.filter(which).exclude(sequence=case.sequence)
    return list(others.select_related("sequence", "sample").order_by("pk"))


def _listed(injections: list[Injection]) -> list[Block]:
    more = len(injections) - _LISTED
    return [_table(injections[:_LISTED]), *[Text(f"And {more} more.", "muted")] * (more > 0)]


def _facts(others: list[Injection]) -> list[object]:
    """How injections of other sequences are entered, and what has become of them."""
    runs = Run.objects.filter(sequence__in={i.sequence_id for i in others}).order_by("pk")
    return [
        *([i.pk, i.type, i.sample_id, i.excluded, i.sequence.state == State.VOID] for i in others),
        *runs.values_list("pk", flat=True),
    ]


def _numbers(injections: Iterable[Injection]) -> str:
    return ", ".join(str(injection.position) for injection in injections)


def _where(injections: Iterable[Injection]) -> str:
    return ", ".join(dict.fromkeys(str(injection.sequence) for injection in injections))


def trial_injections(case: Case) -> Iterator[Item]:
    for sample in dict.fromkeys(record.sample for record, _ in case.rows if record.sample):
        of_the_lot = Q(sample__in=samples_of_the_lot(sample))
        if others := _elsewhere(
            case, of_the_lot & Q(sequence__method_version__method=case.sequence.version.method_id)
        ):
            words = f"Lot {sample.lot} was also injected by this method in {_where(others)}."
            yield Item("Other injections of the lot", words, _listed(others), _facts(others))


class _Session:
    """When a sequence was on its instrument, and with what."""

    def __init__(self, case: Case) -> None:
        self.records = [record for record, _ in case.rows]
        self.samples = list(dict.fromkeys(r.sample for r in self.records if r.sample))

    @cached_property
    def times(self) -> list[datetime]:
        return sorted(_times(self.records).values())

    @property
    def since(self) -> datetime:
        day = min([self.times[0].date(), *(s.received_on for s in self.samples)]) - timedelta(days=1)
        return timezone.make_aware(datetime.combine(day, time.min))

    def spans(self, when: datetime) -> bool:
        return self.times[0] - ORPHANS_BEFORE <= when <= self.times[-1]


def _times(records: list[Injection]) -> dict[Injection, datetime]:
    arrived = dict(Arrival.objects.filter(injection__in=records).values_list("injection", "ran_at"))
    return {r: r.acquired_at or arrived.get(r.pk) or r.uploaded_at for r in records}


def orphans(case: Case) -> Iterator[Item]:
    """What the instrument ran, but no sequence holds."""
    if not case.rows:
        return
    session = _Session(case)
    names = {r.file_name for r in session.records}
    loose = Arrival.objects.filter(
        state__in=(ArrivalState.WAITING, ArrivalState.EXCLUDED), ran_at__gte=session.since
    )
    found = [
        a
        for a in loose.select_related("instrument").order_by("ran_at", "pk")
        if any(is_named(a, sample) for sample in session.samples)
        or (a.instrument == case.sequence.instrument and (session.spans(a.ran_at) or a.file_name in names))
    ]
    if found:
        rows: list[list[Cell]] = [
            [link(a), str(a.instrument), moment(a.ran_at), a.status, a.excluded or a.note] for a in found
        ]
        words = f"In no sequence: {', '.join(map(str, found[:_LISTED]))} ({count(len(found), 'injection')})."
        exclusions = (trail.history(a).filter(event="arrival.excluded").last() for a in found if a.excluded)
        yield Item(
            "Orphan data",
            words,
            [Table(["File", "Instrument", "Acquired", "State", "Note"], rows)],
            [[a.pk, a.excluded] for a in found],
            {entry.actor_id for entry in exclusions if entry},
        )


def parked(case: Case) -> Iterator[Item]:
    """A trial injection would otherwise leave the reviewer's sight by being put into any other sequence."""
    if not case.rows:
        return
    session = _Session(case)
    lots = samples_of_the_lot(*session.samples)
    # The lots' own injections and this sequence's files have exceptions of their own.
    uploaded = Injection.objects.filter(uploaded_at__gte=session.since).values("pk")  # by its index
    recent = Q(pk__in=uploaded) & ~Q(sample__in=lots)
    recent &= ~Q(file__in=[r.file_id for r in session.records])
    dropped = Q(
        sequence__instrument=case.sequence.instrument_id, sequence__state=State.VOID, sequence__runs=None
    )
    found = {i for i, when in _times(_elsewhere(case, recent & dropped)).items() if session.spans(when)}
    found |= {
        i
        for i in _elsewhere(
            case, recent & Q(sequence__method_version__method=case.sequence.version.method_id)
        )
        if any(is_named(i, s) and s.number != i.solution for s in session.samples)
        and not (i.sample and is_named(i, i.sample))
    }
    if others := sorted(found, key=lambda i: i.pk):
        words = (
            f"Named for one of its samples but entered otherwise, or voided unprocessed: "
            f"{count(len(others), 'injection')} in {_where(others)}."
        )
        yield Item("Orphan data", words, _listed(others), _facts(others))


def mislabelled(case: Case) -> Iterator[Item]:
    """A sample run under another name, to see its result before it counts."""
    method = case.run.inputs.method
    added = {
        *internal_standards(method),
        method.retention.unretained,
        *(c.name for c in method.components if c.solvent),
    }
    largest: dict[str, float] = {}
    for named in (
        n for _, result in case.rows for n in result.peaks if n.component and n.component not in added
    ):
        largest[str(named.component)] = max(named.peak.area, largest.get(str(named.component), 0))
    main = method.main or max(largest, key=largest.__getitem__, default=None)
    most = largest.get(main or "")
    samples = list(dict.fromkeys(record.sample for record, _ in case.rows if record.sample))
    for record, result in case.rows:
        held = next((n.peak.area / most for n in result.peaks if most and n.component == main), 0)
        if result.type == "blank" and held > BLANK_SHARE:
            words = f"Injection {result.position} holds {main} at {100 * held:.0f} % of its largest peak."
            yield Item("Blank with the main peak", words, [case.chromatogram(result.position)])
        named_for = [s for s in samples if is_named(record, s) and s.number != record.solution]
        if named_for and record.sample not in named_for:
            entered = record.sample or record.type
            words = f"Injection {result.position} is named for {named_for[0]}, but entered as {entered}."
            yield Item("Name and entry differ", words, [_table([record]), case.chromatogram(result.position)])


def incomplete(case: Case) -> Iterator[Item]:
    lengths = [record.run_min for record, _ in case.rows if record.run_min]
    if short := [
        record for record, _ in case.rows if record.run_min and record.run_min < SHORT * median(lengths)
    ]:
        words = f"Most runs last {median(lengths):.2f} min, but not injection {_numbers(short)}."
        yield Item("Aborted run", words, [_table(short), *(case.chromatogram(r.position) for r in short)])
    planned = case.sequence.planned
    if planned and planned != len(case.rows):
        words = f"{count(planned, 'injection')} planned, and {len(case.rows)} received."
        yield Item("Planned against received", words, [_table(record for record, _ in case.rows)])
    if refused := list(
        trail.history(case.sequence).filter(event="file.refused").values_list("reason", flat=True)
    ):
        yield Item(
            "Files not taken",
            f"{count(len(refused), 'uploaded file')} gave no injection.",
            [Text("\n".join(refused))],
        )


def exclusions(case: Case) -> Iterator[Item]:
    for (record, result), row in zip(case.rows, case.run.inputs.injections, strict=True):
        if result.excluded:
            judged = result.type != "sample"
            moved = [c for c in case.run.output.suitability if judged and c.with_excluded is not None]
            words = f"Injection {result.position} ({record.type_label.lower()}, {record}): {result.excluded}"
            yield Item(
                "Excluded injection",
                words,
                [*[suitability_table(moved)] * bool(moved), case.chromatogram(result.position)],
            )
        for component, why in row.excluded_points.items():
            words = f"Injection {result.position} is left off the curve of {component}: {why}"
            yield Item("Excluded point", words, [case.chromatogram(result.position)])


def twins(case: Case) -> Iterator[Item]:
    own = [record for record, _ in case.rows]
    traces = [record.trace_digest for record in own if record.trace_digest]
    if repeated := [record for record in own if traces.count(record.trace_digest) > 1]:
        words = f"Injections {_numbers(repeated)} repeat one another's signal exactly."
        yield Item("One run under two names", words, [_table(repeated)])
    if others := _elsewhere(
        case, Q(file__in=[record.file_id for record in own]) | Q(trace_digest__in=traces)
    ):
        same = {mark for other in others for mark in (other.file_id, other.trace_digest)}
        ours = [
            record
            for record in own
            if record.file_id in same or (record.trace_digest and record.trace_digest in same)
        ]
        words = f"The data of injection {_numbers(ours)} are also in {_where(others)}."
        yield Item("One run under two names", words, [_table(ours), *_listed(others)], [i.pk for i in others])


def _overlap(one: Injection, other: Injection) -> bool:
    first, second = sorted((one, other), key=lambda i: i.acquired_at or i.uploaded_at)
    assert first.acquired_at and second.acquired_at
    return second.acquired_at + OVERLAP_SLACK < first.acquired_at + timedelta(minutes=first.run_min or 0)


def clock(case: Case) -> Iterator[Item]:
    timed = {record: record.acquired_at for record, _ in case.rows if record.acquired_at}
    if not timed:
        return
    span = (min(timed.values()) - timedelta(days=1), max(timed.values()) + timedelta(days=1))
    near = Injection.objects.filter(sequence__instrument=case.sequence.instrument_id, acquired_at__range=span)
    neighbours = list(near.select_related("sequence", "sample"))
    clashes = [(r, n) for r in timed for n in neighbours if n.file_id != r.file_id and _overlap(r, n)]
    faults = {
        "acquired before the sample was received": [
            r for r in timed if r.sample and r.tested_on < r.sample.received_on
        ],
        "acquired after being uploaded": [
            r for r, when in timed.items() if when > r.uploaded_at + CLOCK_SLACK
        ],
        "acquired before the injection above": [b for a, b in pairwise(timed) if timed[b] < timed[a]],
        "overlapping another run on the instrument": list(dict.fromkeys(r for r, _ in clashes)),
    }
    for fault, records in faults.items():
        if records:
            shown = [
                *records,
                *(n for _, n in clashes if fault.startswith("overlapping") and n not in records),
            ]
            words = f"Injection {_numbers(records)}: {fault}."
            yield Item("Clock", words, [_table(dict.fromkeys(shown))], sorted({i.pk for i in shown}))
