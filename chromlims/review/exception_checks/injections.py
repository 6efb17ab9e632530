"""These checks look at the sequence's own injections."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import pairwise
from statistics import median

from chromlims.audit import trail
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview, TableUnderReview
from chromlims.samples.models import OPEN_STATES, Sample
from chromlims.sequences.blocks.injections import raw_file_link
from chromlims.sequences.blocks.results import suitability_table
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import Injection
from chromlims.sequences.uploads import is_named_after
from chromlims.web.formatting import format_datetime, format_fixed
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Table, Text
from wording import Message, coded, coded_plural, gettext, joined, lowered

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
            i.sample.display_name if i.sample else i.type_label,
            format_datetime(i.acquired_at),
            format_fixed(i.run_min, 2),
        ]
        for i in injections
    ]
    header = [
        gettext("Sequence"),
        gettext("State"),
        gettext("No."),
        gettext("File"),
        gettext("Injected"),
        gettext("Acquired"),
        gettext("Minutes"),
    ]
    return Table(header, rows, [2, 6])


def positions_of(injections: Iterable[Injection]) -> list[int]:
    return [injection.position for injection in injections]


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
    for _, result in case.rows:
        share = next((n.peak.area / main_area for n in result.peaks if main_area and n.component == main), 0)
        if result.type == "blank" and share > _BLANK_SHARE:
            facts = {"position": result.position, "component": main, "percent": round(100 * share)}
            words = coded(
                "exception_main_peak_in_blank",
                "Injection {position} is a blank, but holds {component} at {percent} % "
                "of its largest peak in the sequence.",
                **facts,
            )
            evidence = [case.chromatogram(result.position)]
            yield ReviewException(gettext("Blank with the main peak"), words, facts, evidence)


def misnamed_injections(case: TableUnderReview) -> Iterator[ReviewException]:
    """Find a file that is named after one sample, and entered as something else.

    A sample's row is also held against the product's other samples that are being tested.
    """
    samples = list(dict.fromkeys(record.sample for record in case.records if record.sample))
    products = {sample.specification.product_id for sample in samples}
    waiting = list(
        Sample.objects.filter(specification__product__in=products, state__in=OPEN_STATES).order_by("pk")
    )
    for position, record in enumerate(case.records, 1):
        known = [*samples, *waiting] if record.sample else samples
        named_for = [s for s in known if is_named_after(record, s) and s.number != record.solution]
        if named_for and record.sample not in named_for:
            yield _entered_otherwise(case, record, position, named_for[0])


def _entered_otherwise(
    case: TableUnderReview, record: Injection, position: int, named: Sample
) -> ReviewException:
    facts = {"position": position, "named_sample": named.number}
    if record.sample:
        facts["entered_sample"] = record.sample.number
        words = coded(
            "exception_entered_as_other_sample",
            "Injection {position} is named after {named_sample}, but is entered as {entered_sample}.",
            **facts,
        )
    else:
        words = coded(
            "exception_entered_as_other_type",
            "Injection {position} is named after {named_sample}, but is entered with the type “{type}”.",
            type=record.type_label,
            **facts,
        )
        facts["type"] = record.type
    evidence: list[Block] = [injection_table([record])]
    if isinstance(case, RunUnderReview):
        evidence.append(case.chromatogram(position))
    return ReviewException(gettext("Name and entry differ"), words, facts, evidence)


def aborted_injections(case: RunUnderReview) -> Iterator[ReviewException]:
    lengths = {record: record.run_min for record, _ in case.rows if record.run_min}
    usual = median(lengths.values()) if lengths else 0
    if short := [record for record, length in lengths.items() if length < _ABORTED_SHARE * usual]:
        facts = {"positions": positions_of(short), "usual_min": round(usual, 2)}
        words = coded_plural(
            "exception_aborted_injections",
            "Most injections last {usual_min:.2f} min, but injection {positions} is shorter.",
            "Most injections last {usual_min:.2f} min, but injections {positions} are shorter.",
            len(short),
            **facts,
        )
        evidence: list[Block] = [injection_table(short), *(case.chromatogram(r.position) for r in short)]
        yield ReviewException(gettext("Aborted injection"), words, facts, evidence)


def incomplete_sequence(case: RunUnderReview) -> Iterator[ReviewException]:
    planned, received = case.sequence.planned, len(case.rows)
    if planned and planned != received:
        words = coded_plural(
            "exception_not_as_planned",
            "{count} injection was planned, but the sequence has {received}.",
            "{count} injections were planned, but the sequence has {received}.",
            planned,
            received=received,
        )
        yield ReviewException(
            gettext("Not as planned"),
            words,
            {"count": planned, "received": received},
            [injection_table(record for record, _ in case.rows)],
        )
    if refusals := list(trail.history(case.sequence).filter(event="file.refused")):
        words = coded_plural(
            "exception_refused_files",
            "{count} uploaded file gave no injection.",
            "{count} uploaded files gave no injection.",
            len(refusals),
        )
        causes = Text(joined("\n", [entry.reason_message for entry in refusals]))
        yield ReviewException(gettext("Refused files"), words, {"count": len(refusals)}, [causes])


def exclusions(case: RunUnderReview) -> Iterator[ReviewException]:
    for (record, result), row in zip(case.rows, case.run.inputs.injections, strict=True):
        chromatogram = case.chromatogram(result.position)
        if result.excluded:
            judged = result.type != "sample"
            moved = [c for c in case.run.output.suitability if judged and c.with_excluded is not None]
            criteria = [suitability_table(moved)] if moved else []
            facts = {"position": result.position, "file": record.file_name, "reason": result.excluded}
            words = coded(
                "exception_excluded_injection",
                "Injection {position} ({type}, {file}) is excluded: {reason}",
                type=lowered(record.type_label),
                **facts,
            )
            yield ReviewException(
                gettext("Excluded injection"), words, facts | {"type": record.type}, [*criteria, chromatogram]
            )
        for component, reason in row.excluded_points.items():
            facts = {"position": result.position, "component": component, "reason": reason}
            words = coded(
                "exception_excluded_point",
                "Injection {position} is left off the curve of {component}: {reason}",
                **facts,
            )
            yield ReviewException(gettext("Excluded point"), words, facts, [chromatogram])


def _overlap(one: Injection, other: Injection) -> bool:
    first, second = sorted((one, other), key=lambda i: i.acquired_at or i.uploaded_at)
    assert first.acquired_at and second.acquired_at
    return second.acquired_at + _OVERLAP_SLACK < first.acquired_at + timedelta(minutes=first.run_min or 0)


def _time_exception(
    words: Message, records: list[Injection], others: Iterable[Injection] = ()
) -> ReviewException:
    shown = list(dict.fromkeys([*records, *others]))
    keys = [injection.key for injection in sorted(shown, key=lambda injection: injection.pk)]
    facts = {"positions": positions_of(records), "injections": keys}
    return ReviewException(gettext("Implausible time"), words, facts, [injection_table(shown)])


def implausible_times(case: RunUnderReview) -> Iterator[ReviewException]:
    timed = {record: record.acquired_at for record, _ in case.rows if record.acquired_at}
    if not timed:
        return
    if early := [r for r in timed if r.sample and r.tested_on < r.sample.received_on]:
        words = coded_plural(
            "exception_acquired_before_receipt",
            "Injection {positions} was acquired before its sample was received.",
            "Injections {positions} were acquired before their samples were received.",
            len(early),
            positions=positions_of(early),
        )
        yield _time_exception(words, early)
    if late := [r for r, when in timed.items() if when > r.uploaded_at + _CLOCK_SLACK]:
        words = coded_plural(
            "exception_acquired_after_upload",
            "Injection {positions} was acquired after its file was uploaded.",
            "Injections {positions} were acquired after their files were uploaded.",
            len(late),
            positions=positions_of(late),
        )
        yield _time_exception(words, late)
    if out_of_order := [below for above, below in pairwise(timed) if timed[below] < timed[above]]:
        words = coded_plural(
            "exception_acquired_out_of_order",
            "Injection {positions} was acquired before the injection above it in the table.",
            "Injections {positions} were acquired before the injections above them in the table.",
            len(out_of_order),
            positions=positions_of(out_of_order),
        )
        yield _time_exception(words, out_of_order)
    span = (min(timed.values()) - timedelta(days=1), max(timed.values()) + timedelta(days=1))
    near = Injection.objects.filter(sequence__instrument=case.sequence.instrument_id, acquired_at__range=span)
    neighbours = list(near.select_related("sequence", "sample"))
    clashes = [(r, n) for r in timed for n in neighbours if n.file_id != r.file_id and _overlap(r, n)]
    if overlapping := list(dict.fromkeys(record for record, _ in clashes)):
        words = coded_plural(
            "exception_overlapping_injections",
            "Injection {positions} overlaps in time with another injection on the instrument.",
            "Injections {positions} overlap in time with other injections on the instrument.",
            len(overlapping),
            positions=positions_of(overlapping),
        )
        yield _time_exception(words, overlapping, (neighbour for _, neighbour in clashes))
