"""These functions build the notices on a sequence's page."""

from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.sequences.models import JobState, Run, Sequence, State
from reports.blocks import Block, Text
from wording import Message, coded


def sequence_notices(sequence: Sequence, run: Run | None) -> list[Block]:
    notices: list[Block] = []
    job = sequence.jobs.last()
    if job and job.state == JobState.FAILED:
        notices.append(
            Text(
                coded("processing_failed_notice", "Processing failed. {cause}", cause=job.error_message),
                "bad",
            )
        )
    if run and sequence.state == State.OPEN:
        notices.append(Text(_changed_since(sequence, run), "warn"))
    sent_back = trail.history(sequence).filter(event__in=("sequence.returned", "sequence.reopened"))
    if sequence.state == State.RETURNED and (entry := sent_back.last()):
        notices.append(Text(_sent_back(entry), "warn"))
    return notices


def _changed_since(sequence: Sequence, run: Run) -> Message:
    if sequence.method_version == run.method_version:
        return coded(
            "sequence_changed_since_run",
            "The sequence has changed since this run, and must be processed again.",
        )
    return coded(
        "method_changed_since_run",
        "The sequence has changed since this run, and must be processed again, by {version}.",
        version=sequence.method_version,
    )


def _sent_back(entry: Entry) -> Message:
    values = {"actor": entry.actor_label, "reason": entry.reason_message}
    if entry.event == "sequence.returned":
        return coded("sequence_returned_by", "Sequence returned by {actor}: {reason}", **values)
    return coded("sequence_reopened_by", "Sequence reopened by {actor}: {reason}", **values)
