"""The trail as pages and PDFs show it."""

from collections.abc import Iterable

from chromlims.audit.models import Entry
from chromlims.web.words import moment
from reports.blocks import Table


def details(entry: Entry) -> str:
    lines = [
        f"{what}: {old} → {new or '(empty)'}" if old else f"{what}: {new}" for what, old, new in entry.changes
    ]
    text = "; ".join(lines)
    return "\n".join(filter(None, [text, entry.reason and f"Reason: {entry.reason}"]))


def trail_table(entries: Iterable[Entry]) -> Table:
    rows = [[str(e.number), moment(e.at), e.actor_name, e.words, e.record_label, details(e)] for e in entries]
    return Table(["No.", "When", "Who", "What", "Record", "Details"], rows, numeric=[0])
