"""These functions build the notices on a sequence's page."""

from chromlims.audit import trail
from chromlims.sequences.models import JobState, Run, Sequence, State
from reports.blocks import Block, Text


def sequence_notices(sequence: Sequence, run: Run | None) -> list[Block]:
    notices: list[Block] = []
    job = sequence.jobs.last()
    if job and job.state == JobState.FAILED:
        notices.append(Text(f"Processing failed. {job.error}", "bad"))
    if run and sequence.state == State.OPEN:
        changed = "The sequence has changed since this run, and must be processed again"
        if sequence.method_version != run.method_version:
            changed += f", by {sequence.method_version}"
        notices.append(Text(f"{changed}.", "warn"))
    sent_back = trail.history(sequence).filter(event__in=("sequence.returned", "sequence.reopened"))
    if sequence.state == State.RETURNED and (entry := sent_back.last()):
        notices.append(Text(f"{entry.event_label} by {entry.actor_name}: {entry.reason}", "warn"))
    return notices
