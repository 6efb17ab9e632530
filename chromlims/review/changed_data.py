"""This module lists the data that were changed after entry, for the reviewer and the certificate."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from chromlims.audit.models import Entry
from chromlims.web.formatting import format_datetime
from reports.blocks import Table

RUN_EVENT = "run.stored"
RETYPING_EVENTS = (
    "injection.changed",
    "injection.excluded",
    "injection.reread",
    "typed_result.changed",
    "standard_lot.removed",
)
_CHANGE_EVENTS = (*RETYPING_EVENTS, "injection.integrated_manually", "sample.changed", "sequence.changed")
_PREFILLED_FIELDS = ("type", "sample", "solution", "preparation")  # prefilled, so correcting them is routine


class Change(NamedTuple):
    who: str
    record: str
    what: str
    old: str
    new: str
    reason: str


def changed_data(entries: Iterable[Entry]) -> Iterator[Change]:
    """Yield the changes in these trail entries. Once a sequence has a run, every change counts."""
    processed: set[str] = set()
    for entry in entries:
        has_run, changes = entry.subject in processed, []
        if entry.event == RUN_EVENT:
            processed.add(entry.subject)
            if has_run:
                changes = [["processed again", "", ""]]
        elif entry.event == "standard_lot.removed":
            changes = [["standard lot", entry.record_label, ""]]
        elif entry.event in _CHANGE_EVENTS:
            changes = entry.changes
        for what, old, new in changes:
            routine = what.lower() in _PREFILLED_FIELDS or entry.event == "injection.reread"
            is_reportable = (
                has_run or (old and not routine) or entry.event in ("injection.excluded", "sample.changed")
            )
            if is_reportable and what.lower() not in ("position", "state"):
                yield Change(
                    f"{format_datetime(entry.at)}\n{entry.actor_name}",
                    entry.record_label,
                    what,
                    old,
                    new,
                    entry.reason,
                )


def changes_table(changes: Iterable[Change]) -> Table:
    return Table(["When and who", "Record", "What", "Old", "New", "Reason"], list(changes))
