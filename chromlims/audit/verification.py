"""Check the chain, every record and every stored file. It can run while the lab works."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.apps import apps

from chromlims.audit import files, keys, trail
from chromlims.audit.models import Entry, StoredFile
from chromlims.audit.records import Record
from chromlims.errors import Damaged

_BATCH = 200
_UNREADABLE = (ValueError, TypeError, AttributeError)  # SQLite lets any value into any column


@dataclass
class Report:
    entries: int = 0
    records: int = 0
    files: int = 0
    head: str = ""
    findings: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        checked = f"{self.entries} trail entries, {self.records} records and {self.files} files checked"
        count = len(self.findings)
        return f"{checked}: " + (f"{count} finding{'s' * (count > 1)}." if count else "all intact.")


def record_models() -> list[type[Record]]:
    return [model for model in apps.get_models() if issubclass(model, Record)]


def verify() -> Report:
    report = Report()
    report.findings += _chain(report)
    for model in record_models():
        report.findings += _table(model, report)
    for file in StoredFile.objects.iterator():
        report.files += 1
        try:
            files.read(file)
        except Damaged as error:
            report.findings.append(str(error))
    return report


def _chain(report: Report) -> Iterator[str]:
    head = keys.read_head()  # before the entries, so that it cannot be ahead of them
    public = keys.public_keys()
    number, previous, head_seen, forging = 0, "", False, False
    for entry in Entry.objects.iterator():
        report.entries += 1
        name = f"{entry} ({entry.words}: {entry.record_label})"
        if entry.number != number + 1:
            yield f"Trail entries {number + 1} to {entry.number - 1} are missing."
        elif entry.previous != previous:
            yield f"{name} does not follow from the entry before it."
        if entry.computed_hash() != entry.hash:
            yield f"{name} was changed."
        sealed = keys.is_sealed(public.get(entry.key), entry.hash, entry.seal)
        if not sealed and not forging:
            yield f"{name} lacks the lab's seal: the chain was forged or rebuilt from there."
        forging = not sealed
        number, previous = entry.number, entry.hash
        head_seen = head_seen or head == keys.Head(number, previous)
    report.head = f"{number}:{previous}"
    if head is None:
        yield "The trail's head is missing from the keys folder, so a cut chain could not be told."
    elif head.number and not head_seen:
        yield f"The trail has lost its entry {head.number}: its end was cut off or rebuilt."


def _table(model: type[Record], report: Report) -> Iterator[str]:
    after = -(2**63)
    while True:
        ids = list(model.objects.filter(pk__gt=after).order_by("pk").values_list("pk", flat=True)[:_BATCH])
        span = {"record_id__gt": after} | ({"record_id__lte": ids[-1]} if ids else {})
        latest = trail.latest_entries(model._meta.label_lower, **span)
        vouched: dict[Any, str] = dict(latest.values_list("record_id", "record_digest"))
        try:
            stored = {
                row.pk: row.digest() for row in model.objects.filter(pk__in=ids).order_by().iterator(20)
            }
        except _UNREADABLE:
            stored = dict.fromkeys(ids, "")
        report.records += len(ids)
        for pk in sorted({*stored, *vouched}):
            if stored.get(pk) != vouched.get(pk) and (finding := _look_again(model, pk)):
                yield finding
        if not ids:
            return
        after = ids[-1]


def _look_again(model: type[Record], pk: int) -> str | None:
    """Under the write lock, a change that was only in progress no longer looks like tampering."""
    with trail.writing():
        entry = trail.latest_entries(model._meta.label_lower, record_id=pk).first()
        try:
            row = model.objects.filter(pk=pk).first()
            digest = row.digest() if row else None
        except _UNREADABLE:
            digest = ""
    name = f"{str(model._meta.verbose_name).capitalize()} {pk}"
    if entry is None:
        return None if digest is None else f"{name} was added outside ChromLIMS."
    if digest == entry.record_digest:
        return None
    return (
        f"{name} ({entry.record_label}) was {'removed' if digest is None else 'changed'} outside ChromLIMS."
    )
