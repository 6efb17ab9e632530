"""These checks look at the sequence's own injections."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import pairwise
from statistics import median

from chromlims.audit import trail
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview
from chromlims.sequences.blocks.injections import raw_file_link
from chromlims.sequences.blocks.results import suitability_table
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import Injection
from chromlims.sequences.uploads import is_named_after
from chromlims.web.formatting import format_count, format_datetime, format_fixed
from chromlims.web.pages import link
from reports.blocks import Cell, Table, Text

_BLANK_SHARE = 0.05  # of a component's largest peak in the sequence: more is no carry-over
_ABORTED_SHARE = 0.9  # of the median run time
_CLOCK_SLACK = timedelta(minutes=5)  # between an instrument's clock and the server's
_OVERLAP_SLACK = timedelta(minutes=1)  # files state times to the minute, and run times with a margin


def injection_table(injections: Iterable[Injection]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(i.sequence),
            sequence_status(i.sequence),
            str(i.position),
            raw_file_link(i),
            str(i.sample or i.type_label),
            format_datetime(i.acquired_at),
            format_fixed(i.run_min, 2),
        ]
        for i in injections
    ]
    return Table(["Sequence", "State", "No.", "File", "Injected", "Acquired", "Minutes"], rows, [2, 6])


def format_positions(injections: Iterable[Injection]) -> str:
    return ", ".join(str(injection.position) for injection in injections)


def mislabelled_injections(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find a sample that was injected under another name, perhaps to see its result before it counts."""
    method = case.run.inputs.method
    added = {
        *method.capabilities.internal_standards,
        method.retention.unretained,
        *(c.name for c in method.components if c.solvent),
    }
    largest: dict[str, float] = {}
    for named in (
        n for _, result in case.rows for n in result.peaks if n.component and n.component not in added
    ):
        largest[str(named.component)] = max(named.peak.area, largest.get(str(named.component), 0))
    main = method.main or max(largest, key=largest.__getitem__, default=None)
    main_area = largest.get(main or "")
    samples = list(dict.fromkeys(record.sample for record, _ in case.rows if record.sample))
    for record, result in case.rows:
        share = next((n.peak.area / main_area for n in result.peaks if main_area and n.component == main), 0)
        if result.type == "blank" and share > _BLANK_SHARE:
            message = f"Injection {result.position} holds {main} at {100 * share:.0f} % of its largest peak."
            yield ReviewException("Blank with the main peak", message, [case.chromatogram(result.position)])
        named_for = [s for s in samples if is_named_after(record, s) and s.number != record.solution]
        if named_for and record.sample not in named_for:
            entered = record.sample or record.type
            message = f"Injection {result.position} is named for {named_for[0]}, but entered as {entered}."
            yield ReviewException(
                "Name and entry differ",
                message,
                [injection_table([record]), case.chromatogram(result.position)],
            )


def incomplete_sequence(case: RunUnderReview) -> Iterator[ReviewException]:
    lengths = [record.run_min for record, _ in case.rows if record.run_min]
    if short := [
        record
        for record, _ in case.rows
        if record.run_min and record.run_min < _ABORTED_SHARE * median(lengths)
    ]:
        message = f"Most runs last {median(lengths):.2f} min, but not injection {format_positions(short)}."
        yield ReviewException(
            "Aborted run", message, [injection_table(short), *(case.chromatogram(r.position) for r in short)]
        )
    planned = case.sequence.planned
    if planned and planned != len(case.rows):
        message = f"{format_count(planned, 'injection')} planned, and {len(case.rows)} received."
        yield ReviewException(
            "Planned against received", message, [injection_table(record for record, _ in case.rows)]
        )
    if refused := list(
        trail.history(case.sequence).filter(event="file.refused").values_list("reason", flat=True)
    ):
        yield ReviewException(
            "Files not taken",
            f"{format_count(len(refused), 'uploaded file')} gave no injection.",
            [Text("\n".join(refused))],
        )


def exclusions(case: RunUnderReview) -> Iterator[ReviewException]:
    for (record, result), row in zip(case.rows, case.run.inputs.injections, strict=True):
        if result.excluded:
            judged = result.type != "sample"
            moved = [c for c in case.run.output.suitability if judged and c.with_excluded is not None]
            criteria = [suitability_table(moved)] if moved else []
            message = (
                f"Injection {result.position} ({record.type_label.lower()}, {record}): {result.excluded}"
            )
            yield ReviewException(
                "Excluded injection",
                message,
                [*criteria, case.chromatogram(result.position)],
            )
        for component, why in row.excluded_points.items():
            message = f"Injection {result.position} is left off the curve of {component}: {why}"
            yield ReviewException("Excluded point", message, [case.chromatogram(result.position)])


def _overlap(one: Injection, other: Injection) -> bool:
    first, second = sorted((one, other), key=lambda i: i.acquired_at or i.uploaded_at)
    assert first.acquired_at and second.acquired_at
    return second.acquired_at + _OVERLAP_SLACK < first.acquired_at + timedelta(minutes=first.run_min or 0)


def implausible_times(case: RunUnderReview) -> Iterator[ReviewException]:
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
            r for r, when in timed.items() if when > r.uploaded_at + _CLOCK_SLACK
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
            message = f"Injection {format_positions(records)}: {fault}."
            yield ReviewException(
                "Clock", message, [injection_table(dict.fromkeys(shown))], sorted({i.pk for i in shown})
            )
