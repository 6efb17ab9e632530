"""The trail as pages and PDFs show it."""

from collections.abc import Iterable

from chromlims.audit.models import Entry
from chromlims.web.words import moment
from reports.blocks import Table


def _change(what: str, old: str, new: str) -> str:
    return f"{what}: {old} → {new or '(empty)'}" if old else f"{what}: {new}"


def details(entry: Entry) -> str:
    changes = "; ".join(_change(*change) for change in entry.changes)
    return "\n".join(filter(None, [changes, entry.reason and f"Reason: {entry.reason}"]))


def trail_table(entries: Iterable[Entry]) -> Table:
    rows = [
        [
            str(e.number),
            f"{moment(e.at)}\n{e.actor_name}",
            f"{e.words}: {e.record_label}\n{details(e)}".strip(),
        ]
        for e in entries
    ]
    return Table(["No.", "When and who", "What"], rows, numeric=[0])
