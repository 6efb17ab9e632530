"""The trail as pages and PDFs show it."""

from collections.abc import Iterable

from chromlims.audit.models import Entry
from chromlims.web.formatting import format_datetime
from reports.blocks import Table


def _change(what: str, old: str, new: str) -> str:
    return f"{what}: {old} → {new or '(empty)'}" if old else f"{what}: {new}"


def changes_of(entry: Entry) -> list[list[str]]:
    """[what, old, new]. A damaged entry must not keep the trail from being read."""
    listed = entry.changes
    if isinstance(listed, list) and all(isinstance(change, list) and len(change) == 3 for change in listed):
        return listed
    return [["damaged entry", "", str(listed)]]


def _details(entry: Entry) -> str:
    changes = "; ".join(_change(*change) for change in changes_of(entry))
    return "\n".join(filter(None, [changes, entry.reason and f"Reason: {entry.reason}"]))


def trail_table(entries: Iterable[Entry]) -> Table:
    rows = [
        [
            str(e.number),
            f"{format_datetime(e.at)}\n{e.actor_name}",
            f"{e.words}: {e.record_label}\n{_details(e)}".strip(),
        ]
        for e in entries
    ]
    return Table(["No.", "When and who", "What"], rows, numeric=[0])
