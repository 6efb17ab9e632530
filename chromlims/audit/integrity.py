"""These checks compare records with the trail before they are relied on.

`verification` checks the whole lab.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django.apps import apps
from django.db import models

from chromlims.audit import canonical, keys, row_digests
from chromlims.audit.models import Entry
from chromlims.audit.records import Record
from chromlims.errors import Damaged
from wording import Message, capitalised, coded, gettext, joined
from wording.older.trail import endings_of_a_change_to

_WHAT_TO_DO = gettext("Run the integrity check and report its findings.")


def require_intact(records: Iterable[Record]) -> None:
    """Refuse records that differ from what their latest sealed entry says."""
    vouches = _entry_checker()
    by_type: dict[str, set[Record]] = defaultdict(set)
    for record in records:
        by_type[record._meta.label_lower].add(record)
    for record_type, group in by_type.items():
        ids = [record.pk for record in group]
        if len(ids) == 1:  # the usual case, by a query that costs less
            latest = {ids[0]: Entry.latest_vouching(record_type, ids[0])}
        else:
            latest = {e.record_id: e for e in latest_entries(record_type, record_id__in=ids)}
        for record in group:
            if not vouches(latest.get(record.pk), record.digest()):
                raise _damaged(changed_outside(record))


def require_complete(*records: Record | str) -> None:
    """Refuse if any row in these records' histories was removed or changed. Hold the write lock.

    A record that may itself be gone is given by its key.
    """
    entries = Entry.objects.filter(subject__in=[r if isinstance(r, str) else r.subject for r in records])
    written = list(entries.order_by().values_list("number", "record_type", "record_id", "record_digest"))
    by_type: dict[str, set[int | None]] = defaultdict(set)
    for _, record_type, pk, digest in written:
        if digest:
            by_type[record_type].add(pk)
    vouches = _entry_checker()
    for record_type, ids in by_type.items():
        try:
            model = apps.get_model(record_type)
        except (LookupError, ValueError):
            raise _damaged(added_outside(gettext("A record of the kind {kind}", kind=record_type))) from None
        stored: dict[Any, str] = row_digests.digests(model, pk__in=ids)
        for entry in latest_entries(record_type, record_id__in=ids):
            if not vouches(entry, stored.get(entry.record_id)):
                name = capitalised(row_name(model, entry.record_id, entry.record_name))
                raise _damaged(changed_outside(name) if entry.record_id in stored else removed_outside(name))
    if written:  # a row may have been removed together with its entries
        first, last = min(written)[0], Entry.objects.values_list("number", flat=True).latest("number")
        if Entry.objects.filter(number__range=(first, last)).count() != last - first + 1:
            raise _damaged(
                coded(
                    "entries_lost_since",
                    "The audit trail has lost entries since its entry {number}.",
                    number=first,
                )
            )


def histories_mentioning(value: str, *kinds: type[Record], since: int = 0) -> set[str]:
    """Return the history keys in which such a record got that value, in any letter case."""
    return _histories(models.Q(changes__icontains=f"{canonical.dumps(value)}]"), kinds, since)


def histories_referring_to(key: str, *kinds: type[Record]) -> set[str]:
    """Return the history keys in which such a record ever named the record with that key.

    It asks the trail, which still knows a sequence or an investigation that the tables have lost.
    """
    first = Entry.objects.filter(subject=key).values_list("number", "record_label").first()
    if not first:
        return set()
    whole, part = endings_of_a_change_to(canonical.dumps(first[1]))
    older = models.Q(facts={}) & (models.Q(changes__icontains=whole) | models.Q(changes__icontains=part))
    return _histories(models.Q(facts__contains=canonical.dumps(key)) | older, kinds, since=first[0])


def row_name(model: type[models.Model], pk: int | None, name: str) -> Message:
    """Name a row by its table and id, which hold even if its own name was forged."""
    kind, record_type = model._meta.verbose_name, model._meta.label_lower
    row = coded("table_row", "{kind} {id}", kind=kind, id=pk, record_type=record_type)
    return gettext("{row} ({name})", row=row, name=name) if name else row


def changed_outside(record: object) -> Message:
    return coded("changed_outside", "{record} was changed outside ChromLIMS.", record=record)


def added_outside(record: object) -> Message:
    return coded("added_outside", "{record} was added outside ChromLIMS.", record=record)


def removed_outside(record: object) -> Message:
    return coded("removed_outside", "{record} was removed outside ChromLIMS.", record=record)


def _histories(which: models.Q, kinds: Iterable[type[Record]], since: int) -> set[str]:
    types = [kind._meta.label_lower for kind in kinds]
    found = Entry.objects.filter(which, record_type__in=types, number__gt=since)
    return set(found.order_by().values_list("subject", flat=True))


def _entry_checker() -> Callable[[Entry | None, str | None], bool]:
    """Return a test of whether an entry holds a digest, sealed by a key that was not retired."""
    public, retired = keys.public_keys(), keys.retired_keys()
    return lambda entry, digest: bool(
        entry
        and entry.record_digest == digest
        and entry.number <= retired.get(entry.key, entry.number)
        and keys.is_sealed(public.get(entry.key), entry.computed_hash(), entry.seal)
    )


def _damaged(finding: Message) -> Damaged:
    return Damaged(joined(" ", [finding, _WHAT_TO_DO]))


def latest_entries(record_type: str, **which: Any) -> models.QuerySet[Entry]:
    """Return the latest entry with a digest, for each record that `which` picks by its record_id."""
    made = Entry.vouching(record_type, **which).order_by()
    last = made.values("record_id").annotate(last=models.Max("number")).values("last")
    return Entry.objects.filter(number__in=last)
