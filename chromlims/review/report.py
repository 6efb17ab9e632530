"""This module renders the PDF reports of a sequence and of an investigation."""

from collections.abc import Iterable

from chromlims.audit import trail
from chromlims.audit.blocks import trail_table
from chromlims.lab.documents import report_pdf
from chromlims.methods.blocks.methods import method_blocks
from chromlims.review import exception_checks
from chromlims.review.blocks import investigation_blocks, run_summary, sign_off_blocks
from chromlims.review.models import Investigation
from chromlims.sequences.blocks import charts
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.injections import peak_table, peak_type_key, vendor_comparison
from chromlims.sequences.models import SIGNED, Run, State
from reports.blocks import Block, Section, Text

_PRINTED_POINTS = 1500


def chromatograms(run: Run, positions: Iterable[int], *, compared: bool = False) -> list[Block]:
    sections: list[Block] = []
    for position in positions:
        injection = run.output.injections[position - 1]
        body: list[Block] = [Text(injection.error, "bad")] if injection.error else []
        if not injection.error:
            body += [charts.chromatogram(run, position, points=_PRINTED_POINTS), peak_table(injection)]
            body += peak_type_key(injection)
            if compared:
                body += vendor_comparison(charts.load_trace(run, position).vendor_peaks, injection.peaks)
        body.append(Text(f"Raw file SHA-256: {run.inputs.sha256[position - 1]}", "muted"))
        title = f"{position}. {injection.type.capitalize()} {injection.sample or ''}".strip()
        sections.append(
            Section(title + (f" (excluded: {injection.excluded})" if injection.excluded else ""), body)
        )
    return sections


def _open_exceptions(run: Run) -> list[Block]:
    """Return the run's exceptions while it awaits approval. After that, the report shows the answers."""
    items = (
        exception_checks.find_exceptions(run)
        if run.sequence.state in (*SIGNED, State.PROCESSED, State.RETURNED)
        else []
    )
    sections = [Section(item.kind, [Text(item.words), *item.evidence]) for item in items]
    return [Section("Exceptions", sections)] if sections else []


def investigation_report(investigation: Investigation) -> bytes:
    body = [
        *investigation_blocks(investigation),
        Section("Audit trail", [trail_table(trail.history(investigation))]),
    ]
    title = "Out-of-specification report"
    return report_pdf(title, str(investigation), body, [] if investigation.outcome else ["DRAFT"])


def sequence_report(run: Run) -> bytes:
    sequence = run.sequence
    traces = chromatograms(run, (i.position for i in run.output.injections), compared=True)
    body = [
        Section("Summary", run_summary(run)),
        *_open_exceptions(run),
        *sign_off_blocks(sequence),
        *run_blocks.run_sections(run),
    ]
    if traces:
        body.append(Section("Chromatograms", traces))
        body.append(Section(f"Method: {run.method_version}", method_blocks(run.inputs.method)))
    body += [
        run_blocks.runs_section(sequence),
        Section("Audit trail", [trail_table(trail.history(sequence))]),
    ]
    marks = {State.APPROVED: [], State.VOID: ["VOID"]}.get(State(sequence.state), ["DRAFT"])
    return report_pdf("Sequence report", f"{run} {sequence.name}".strip(), body, marks)
