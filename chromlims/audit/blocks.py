"""These blocks show the audit trail on pages and in PDFs."""

from collections.abc import Iterable

from chromlims.audit.models import Entry
from chromlims.web.formatting import format_datetime
from reports.blocks import Table
from wording import Message, gettext, joined


def changes_of(entry: Entry) -> list[list[str]]:
    """Return an entry's changes as [label, old, new]."""
    return [[change.label, change.old, change.new] for change in entry.field_changes]


def _describe_change(label: str, old: str, new: str) -> Message:
    if old:
        return gettext("{label}: {old} → {new}", label=label, old=old, new=new or gettext("(empty)"))
    return gettext("{label}: {value}", label=label, value=new)


def _describe_entry(entry: Entry) -> Message:
    title = joined(": ", [entry.event_label, entry.record_name])
    changes = joined("; ", [_describe_change(*change) for change in changes_of(entry)])
    reason = entry.reason and gettext("Reason: {reason}", reason=entry.reason_message)
    return joined("\n", [title, changes, reason])


def trail_table(entries: Iterable[Entry]) -> Table:
    rows = [
        [
            str(e.number),
            joined("\n", [format_datetime(e.at), e.actor_label]),
            _describe_entry(e),
        ]
        for e in entries
    ]
    return Table([gettext("No."), gettext("When and who"), gettext("What")], rows, numeric=[0])
