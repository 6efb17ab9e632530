"""This module lists the data that were changed after entry, for the reviewer and the certificate."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from chromlims.audit.entry_facts import FieldChange
from chromlims.audit.models import Entry
from chromlims.web.formatting import format_datetime
from reports.blocks import Table
from wording import gettext, joined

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
_IGNORED_FIELDS = ("position", "state")


class Change(NamedTuple):
    who: str
    record: str
    field: str  # its name in the model, or "" if the change is to no field
    label: str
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
                changes = [FieldChange("", gettext("processed again"), "", "")]
        elif entry.event == "standard_lot.removed":
            changes = [FieldChange("", gettext("standard lot"), entry.record_name, "")]
        elif entry.event in _CHANGE_EVENTS:
            changes = entry.field_changes
        for field, label, old, new in changes:
            routine = field in _PREFILLED_FIELDS or entry.event == "injection.reread"
            is_reportable = (
                has_run or (old and not routine) or entry.event in ("injection.excluded", "sample.changed")
            )
            if is_reportable and field not in _IGNORED_FIELDS:
                who = joined("\n", [format_datetime(entry.at), entry.actor_label])
                yield Change(who, entry.record_name, field, label, old, new, entry.reason_message)


def changes_table(changes: Iterable[Change]) -> Table:
    header = [
        gettext("When and who"),
        gettext("Record"),
        gettext("What"),
        gettext("Old"),
        gettext("New"),
        gettext("Reason"),
    ]
    return Table(header, [[c.who, c.record, c.label, c.old, c.new, c.reason] for c in changes])
