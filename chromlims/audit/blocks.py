"""These blocks show the audit trail on pages and in PDFs."""

from collections.abc import Iterable

from chromlims.audit.models import Entry
from chromlims.web.formatting import format_datetime
from reports.blocks import Table


def _describe_change(what: str, old: str, new: str) -> str:
    return f"{what}: {old} → {new or '(empty)'}" if old else f"{what}: {new}"


def changes_of(entry: Entry) -> list[list[str]]:
    """Return an entry's changes as [field, old, new]. A damaged entry gives one row that says so."""
    listed = entry.changes
    if isinstance(listed, list) and all(isinstance(change, list) and len(change) == 3 for change in listed):
        return listed
    return [["damaged entry", "", str(listed)]]


def _details(entry: Entry) -> str:
    changes = "; ".join(_describe_change(*change) for change in changes_of(entry))
    return "\n".join(filter(None, [changes, entry.reason and f"Reason: {entry.reason}"]))


def trail_table(entries: Iterable[Entry]) -> Table:
    rows = [
        [
            str(e.number),
            f"{format_datetime(e.at)}\n{e.actor_name}",
            f"{e.event_label}: {e.record_label}\n{_details(e)}".strip(),
        ]
        for e in entries
    ]
    return Table(["No.", "When and who", "What"], rows, numeric=[0])
