"""Exceptions in the lab's records around a sequence."""

from collections.abc import Iterator

from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.lab.models import Registered
from chromlims.review.exceptions.item import Case, Item
from chromlims.review.models import Investigation
from chromlims.web.pages import link
from chromlims.web.words import count, moment
from reports.blocks import Table

_ENTRIES = ("injection.changed", "injection.excluded", "injection.reread", "typed_result.changed")
_GUESSED = (
    "position",
    "type",
    "sample",
    "solution",
    "preparation",
)  # prefilled, so correcting them is routine


def out_of_specification(case: Case) -> Iterator[Item]:
    for found in Investigation.objects.filter(findings__result__run__sequence=case.sequence).distinct():
        words = f"{found.test} was out of specification, and opened {found}."
        yield Item("Out of specification", words, [link(found, f"See {found}")])


def retyped(case: Case) -> Iterator[Item]:
    first_run = case.runs[0].created_at

    def counts(entry: Entry, what: str, old: str) -> bool:
        routine = what.lower() in _GUESSED or entry.event == "injection.reread"
        return bool(old) and (entry.at > first_run or not routine) and what.lower() != "position"

    rows = []
    for entry in trail.history(case.sequence).filter(event__in=(*_ENTRIES, "standard_lot.removed")):
        changes = entry.changes if entry.event in _ENTRIES else [["standard lot", entry.record_label, ""]]
        rows += [
            [f"{moment(entry.at)}\n{entry.actor_name}", entry.record_label, what, old, new, entry.reason]
            for what, old, new in changes
            if counts(entry, what, old)
        ]
    if rows:
        table = Table(["When and who", "Row", "What", "Old", "New", "Reason"], rows)
        yield Item("Retyped values", f"Once entered, {count(len(rows), 'value')} changed.", [table])


def out_of_date(case: Case) -> Iterator[Item]:
    sequence = case.sequence
    late: dict[Registered, str] = {}
    for record, _ in case.rows:
        for entry in () if record.excluded else filter(None, (sequence.instrument, *record.lots)):
            if overdue := entry.overdue(record.tested_on):
                late.setdefault(entry, f"{overdue}, and was used on {record.tested_on}.")
    for used, words in late.items():
        yield Item("Out of date", words, [link(used, f"See {used}")])
    if (version := sequence.method_version) and not version.is_current:
        yield Item(
            "Superseded method", f"A later version has replaced {version}.", [link(version, f"See {version}")]
        )
