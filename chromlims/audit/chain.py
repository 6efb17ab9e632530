"""This module checks the audit trail itself: its hashes, links, seals and key rotations.

A seal costs far more to check than a hash. The lab seals an entry only onto one that it sealed itself (see
`trail._chain_end`), so one good seal vouches for the unbroken stretch before it.
"""

import hashlib
import json
from collections import namedtuple
from collections.abc import Iterator
from datetime import UTC
from json.encoder import encode_basestring_ascii
from typing import Any

from django.db import connection

from chromlims.audit import canonical, keys, row_digests
from chromlims.audit.entry_facts import restored_text
from chromlims.audit.events import event_label
from chromlims.audit.integrity import added_outside
from chromlims.audit.models import HANDOVER, Entry, successor_key
from wording import Message, coded

BATCH = 1000  # entries to one seal check
_HASHED = sorted(Entry().content())
_NAMES = [*_HASHED, "hash", "seal"]
_LABELS = [f'"{name}":' for name in _HASHED]
_AT, _EVENT, _KEY, _PREVIOUS = map(_NAMES.index, ("at", "event", "key", "previous"))
_JSON_COLUMNS = [_NAMES.index(name) for name in ("changes", "facts")]
_BATCH_SQL = f"SELECT {', '.join(_NAMES)} FROM audit_entry WHERE number > %s AND number <= %s ORDER BY number"
_EntryRow = namedtuple("Link", _NAMES)  # type: ignore[misc]


class ChainVerifier:
    def __init__(self, *, every_seal: bool = False) -> None:
        self.every_seal = every_seal
        self.head = keys.read_head()  # before the entries, so that it cannot be ahead of them
        self.public, self.retired = keys.public_keys(), keys.retired_keys()
        self.count, self.number, self.hash = 0, 0, ""
        self.forging = self.head_seen = False

    def findings(self) -> Iterator[Message]:
        recent = self.head.number - BATCH if self.head else 0
        after, more = None, True
        while more:
            sparse = after == self.number and not self.every_seal and self.number + BATCH <= recent
            if sparse and self._skim():
                after = self.number
                continue
            batch = _read_batch(after)
            for link in batch:
                yield from self._examine(link)
            self.count += len(batch)
            if more := len(batch) == BATCH and isinstance(batch[-1].number, int):
                after = batch[-1].number
        if self.head is None:
            yield coded(
                "trail_head_missing",
                "The audit trail's head is missing from the keys folder. Without it, "
                "no check can tell whether the last entries were removed.",
            )
        elif self.head.number and not self.head_seen:
            yield coded(
                "trail_end_lost",
                "The audit trail has lost its entry {number}: its end was cut off or rebuilt.",
                number=self.head.number,
            )

    def _skim(self) -> bool:
        """Pass the next batch if it is unbroken, under one valid key, and sealed at its end."""
        end, previous, seal, used = self.number + BATCH, self.hash, "", set()
        try:
            with connection.cursor() as cursor:
                cursor.execute(_BATCH_SQL, [self.number, end])
                stored = cursor.fetchall()
            for *content, digest, seal in stored:  # noqa: B007
                if (
                    content[_PREVIOUS] != previous
                    or content[_EVENT] == HANDOVER
                    or _fast_entry_hash(content) != digest
                ):
                    return False
                used.add(content[_KEY])
                previous = digest
        except row_digests.UNREADABLE:
            return False
        if len(stored) != BATCH or len(used) != 1:
            return False
        key = used.pop()
        if end > self.retired.get(key, end) or not self._is_sealed(key, previous, seal):
            return False
        self.count, self.number, self.hash, self.forging = self.count + BATCH, end, previous, False
        return True

    def _is_sealed(self, key: str, digest: str, seal: str) -> bool:
        if key not in self.public:  # it may have been rotated since the check began
            self.public = keys.public_keys()
        return keys.is_sealed(self.public.get(key), str(digest), str(seal))

    def _examine(self, link: Any) -> Iterator[Message]:
        if not isinstance(link.number, int) or link.number < 1:
            yield added_outside(_entry_name(link))
            return
        if link.number != self.number + 1:
            yield coded(
                "entries_missing",
                "Audit trail entries {first} to {last} are missing.",
                first=self.number + 1,
                last=link.number - 1,
            )
        elif link.previous != self.hash:
            yield coded(
                "entry_out_of_chain",
                "{entry} does not follow from the entry before it.",
                entry=_entry_name(link),
            )
        if not (unchanged := _entry_hash(link) == link.hash):
            yield coded("entry_changed", "{entry} was changed.", entry=_entry_name(link))
        sealed = self._is_sealed(link.key, link.hash, link.seal)
        if not sealed and not self.forging:
            yield coded(
                "entry_not_sealed",
                "{entry} lacks the lab's seal: the chain was forged or rebuilt from there.",
                entry=_entry_name(link),
            )
        if sealed and link.number > (last := self.retired.get(link.key, link.number)):
            yield coded(
                "entry_sealed_by_retired_key",
                "{entry} is sealed by the key {key}, which was retired at entry {last}.",
                entry=_entry_name(link),
                key=link.key,
                last=last,
            )
        if sealed and unchanged and successor_key(link.event, link.changes):
            self.retired.setdefault(link.key, link.number)
        self.number, self.hash, self.forging = link.number, link.hash, not sealed
        self.head_seen = self.head_seen or self.head == keys.Head(link.number, link.hash)


def _entry_name(link: Any) -> Message:
    event, record = (
        event_label(str(link.event)),
        restored_text(str(link.record_label), link.facts, "record_label"),
    )
    return coded(
        "trail_entry",
        "Audit trail entry {number} ({event}: {record})",
        number=link.number,
        event=event,
        record=record,
    )


def _entry_hash(link: Any) -> str:
    try:
        return row_digests.digest("entry", _HASHED, link)
    except row_digests.UNREADABLE:
        return row_digests.DAMAGED


class _RawJSON(str):
    """This text is JSON already, and must not be quoted again."""


def _fast_entry_hash(content: list[Any]) -> str:
    """Hash an entry straight from its columns. Where the hash differs, `_entry_hash` decides."""
    at = content[_AT]
    content[_AT] = (at if at.tzinfo else at.replace(tzinfo=UTC)).isoformat(timespec="microseconds")
    for column in _JSON_COLUMNS:
        json.loads(content[column])  # one whole value, or it could pass for the columns after it too
        content[column] = None if content[column] in ("[]", "{}") else _RawJSON(content[column])
    fields = [
        label + (encode_basestring_ascii(value) if type(value) is str else str(value))
        for label, value in zip(_LABELS, content, strict=True)
        if value is not None and value != ""
    ]
    return hashlib.sha256(f'[{canonical.VERSION},"entry",{{{",".join(fields)}}}]'.encode()).hexdigest()


def _read_batch(after: int | None) -> list[Any]:
    rest = Entry.objects.all() if after is None else Entry.objects.filter(number__gt=after)
    try:
        return list(map(_EntryRow._make, rest.values_list(*_NAMES)[:BATCH]))
    except row_digests.UNREADABLE:
        return [_read_damaged_entry(number) for number in list(rest.values_list("number", flat=True)[:BATCH])]


def _read_damaged_entry(number: int) -> Any:
    """Read an entry column by column, with a mark in place of whatever cannot be read."""
    values = []
    for name in _NAMES:
        try:
            values.append(Entry.objects.values_list(name, flat=True).get(number=number))
        except row_digests.UNREADABLE:
            values.append(row_digests.DAMAGED)
    return _EntryRow._make(values)
