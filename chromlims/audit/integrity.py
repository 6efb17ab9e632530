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

_WHAT_TO_DO = "Run the integrity check and report its findings."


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
                raise _mismatch(str(record), "changed")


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
            raise _mismatch(f"A record of the kind {record_type}", "added") from None
        stored: dict[Any, str] = row_digests.digests(model, pk__in=ids)
        for entry in latest_entries(record_type, record_id__in=ids):
            if not vouches(entry, stored.get(entry.record_id)):
                name = f"{str(model._meta.verbose_name).capitalize()} {entry.record_label}"
                raise _mismatch(name, "changed" if entry.record_id in stored else "removed")
    if written:  # a row may have been removed together with its entries
        first, last = min(written)[0], Entry.objects.values_list("number", flat=True).latest("number")
        if Entry.objects.filter(number__range=(first, last)).count() != last - first + 1:
            raise Damaged(f"The audit trail has lost entries since its entry {first}. {_WHAT_TO_DO}")


def histories_mentioning(value: str, *kinds: type[Record], since: int = 0) -> set[str]:
    """Return the history keys in which such a record got that value, or one ending in that word."""
    end = f"{canonical.dumps(value)[1:]}]"
    found = Entry.objects.filter(changes__icontains=end).filter(  # most fail this one test
        models.Q(changes__icontains=f'"{end}') | models.Q(changes__icontains=f" {end}"),
        record_type__in=[kind._meta.label_lower for kind in kinds],
        number__gt=since,
    )
    return set(found.order_by().values_list("subject", flat=True))


def histories_referring_to(key: str, *kinds: type[Record]) -> set[str]:
    """Return the history keys in which such a record ever named the record with that key.

    It asks the trail, which still knows a sequence or an investigation that the tables have lost.
    """
    first = Entry.objects.filter(subject=key).values_list("number", "record_label").first()
    return histories_mentioning(first[1], *kinds, since=first[0]) if first else set()


def _entry_checker() -> Callable[[Entry | None, str | None], bool]:
    """Return a test of whether an entry holds a digest, sealed by a key that was not retired."""
    public, retired = keys.public_keys(), keys.retired_keys()
    return lambda entry, digest: bool(
        entry
        and entry.record_digest == digest
        and entry.number <= retired.get(entry.key, entry.number)
        and keys.is_sealed(public.get(entry.key), entry.computed_hash(), entry.seal)
    )


def _mismatch(name: str, how: str) -> Damaged:
    return Damaged(f"{name} does not match the audit trail: it was {how} outside ChromLIMS. {_WHAT_TO_DO}")


def latest_entries(record_type: str, **which: Any) -> models.QuerySet[Entry]:
    """Return the latest entry with a digest, for each record that `which` picks by its record_id."""
    made = Entry.vouching(record_type, **which).order_by()
    last = made.values("record_id").annotate(last=models.Max("number")).values("last")
    return Entry.objects.filter(number__in=last)
