"""This module renders the PDF reports of a sequence and of an investigation."""

from collections.abc import Iterable

from analysis.core.labels import LABELS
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
from wording import gettext, joined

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
        body.append(
            Text(gettext("Raw file SHA-256: {sha256}", sha256=run.inputs.sha256[position - 1]), "muted")
        )
        title = joined(" ", [f"{position}.", LABELS.get(injection.type, injection.type), injection.sample])
        if injection.excluded:
            title = gettext("{title} (excluded: {reason})", title=title, reason=injection.excluded)
        sections.append(Section(title, body))
    return sections


def _open_exceptions(run: Run) -> list[Block]:
    """Return the run's exceptions while it awaits approval. After that, the report shows the answers."""
    items = (
        exception_checks.find_exceptions(run)
        if run.sequence.state in (*SIGNED, State.PROCESSED, State.RETURNED)
        else []
    )
    sections = [Section(item.kind, [Text(item.words), *item.evidence]) for item in items]
    return [Section(gettext("Exceptions"), sections)] if sections else []


def investigation_report(investigation: Investigation) -> bytes:
    body = [
        *investigation_blocks(investigation),
        Section(gettext("Audit trail"), [trail_table(trail.history(investigation))]),
    ]
    title = gettext("Out-of-specification report")
    return report_pdf(
        title, investigation.display_name, body, [] if investigation.outcome else [gettext("DRAFT")]
    )


def sequence_report(run: Run) -> bytes:
    sequence = run.sequence
    traces = chromatograms(run, (i.position for i in run.output.injections), compared=True)
    body = [
        Section(gettext("Summary"), run_summary(run)),
        *_open_exceptions(run),
        *sign_off_blocks(sequence),
        *run_blocks.run_sections(run),
    ]
    if traces:
        body.append(Section(gettext("Chromatograms"), traces))
        body.append(
            Section(
                gettext("Method: {method_version}", method_version=run.method_version),
                method_blocks(run.inputs.method),
            )
        )
    body += [
        run_blocks.runs_section(sequence),
        Section(gettext("Audit trail"), [trail_table(trail.history(sequence))]),
    ]
    marks = {State.APPROVED: [], State.VOID: [gettext("VOID")]}.get(State(sequence.state), [gettext("DRAFT")])
    return report_pdf(gettext("Sequence report"), joined(" ", [run, sequence.name]), body, marks)
