"""The sequence report: everything about a sequence's latest run, on paper."""

from collections.abc import Iterable

from chromlims.audit import trail
from chromlims.audit.blocks import trail_table
from chromlims.lab.documents import report_pdf
from chromlims.methods.blocks import method_blocks
from chromlims.review.blocks import run_summary, sequence_signatures
from chromlims.sequences.blocks import charts
from chromlims.sequences.blocks import run as blocks
from chromlims.sequences.blocks.injections import peak_table, vendor_comparison
from chromlims.sequences.models import Run, State
from reports.blocks import Block, Section, Text

PRINTED_POINTS = 1500


def chromatograms(run: Run, positions: Iterable[int], *, compared: bool = False) -> list[Block]:
    shown: list[Block] = []
    for position in positions:
        injection = run.output.injections[position - 1]
        body: list[Block] = [Text(injection.error, "bad")] if injection.error else []
        if not injection.error:
            body += [charts.chromatogram(run, position, points=PRINTED_POINTS), peak_table(injection)]
            if compared:
                body += vendor_comparison(charts.trace_of(run, position).vendor_peaks, injection.peaks)
        body.append(Text(f"Raw file SHA-256: {run.inputs.sha256[position - 1]}", "muted"))
        title = f"{position}. {injection.type.capitalize()} {injection.sample or ''}".strip()
        shown.append(
            Section(title + (f" (excluded: {injection.excluded})" if injection.excluded else ""), body)
        )
    return shown


def sequence_report(run: Run) -> bytes:
    sequence = run.sequence
    body = [
        Section("Summary", run_summary(run)),
        *sequence_signatures(sequence),
        *blocks.run_sections(run),
        Section(
            "Chromatograms", chromatograms(run, (i.position for i in run.output.injections), compared=True)
        ),
        Section(f"Method: {run.method_version}", method_blocks(run.inputs.method)),
        blocks.runs_section(sequence),
        Section("Audit trail", [trail_table(trail.history(sequence))]),
    ]
    standing = {State.APPROVED: [], State.VOID: ["VOID"]}.get(State(sequence.state), ["DRAFT"])
    return report_pdf("Sequence report", f"{run} {sequence.name}".strip(), body, standing)
