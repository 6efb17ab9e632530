"""Check the trail itself: hashes, links, seals and the handing over of keys.

A seal costs far more to check than a hash. The lab seals an entry only onto one that it sealed itself (see
`trail._link`), so one good seal vouches for the unbroken stretch before it.
"""

from collections import namedtuple
from collections.abc import Iterator
from typing import Any

from chromlims.audit import keys, rows
from chromlims.audit.models import HANDOVER, Entry, successor

BATCH = 1000  # entries to one seal check
_HASHED = list(Entry().content())
_NAMES = [*_HASHED, "hash", "seal"]
Link = namedtuple("Link", _NAMES)  # type: ignore[misc]


class Chain:
    def __init__(self, *, every_seal: bool = False) -> None:
        self.every_seal = every_seal
        self.head = keys.read_head()  # before the entries, so that it cannot be ahead of them
        self.public, self.retired = keys.public_keys(), keys.retired()
        self.count, self.number, self.hash = 0, 0, ""
        self.forging = self.head_seen = False

    def findings(self) -> Iterator[str]:
        recent = self.head.number - BATCH if self.head else 0
        for batch in _batches():
            dense = self.every_seal or self.number + BATCH > recent
            if dense or not self._is_whole(batch):
                for link in batch:
                    yield from self._examine(link)
            else:
                self.number, self.hash, self.forging = batch[-1].number, batch[-1].hash, False
            self.count += len(batch)
        if self.head is None:
            yield "The trail's head is missing from the keys folder, so a cut chain could not be told."
        elif self.head.number and not self.head_seen:
            yield f"The trail has lost its entry {self.head.number}: its end was cut off or rebuilt."

    def _is_whole(self, batch: list[Any]) -> bool:
        """Unbroken, under one key in force, and sealed at its end."""
        number, previous, last = self.number, self.hash, batch[-1]
        for link in batch:
            number += 1
            if not (
                (link.number, link.previous, link.key) == (number, previous, last.key)
                and link.event != HANDOVER
                and _hash(link) == link.hash
            ):
                return False
            previous = link.hash
        return number <= self.retired.get(last.key, number) and self._is_sealed(last)

    def _is_sealed(self, link: Any) -> bool:
        if link.key not in self.public:  # the key may have been rotated since the check began
            self.public = keys.public_keys()
        return keys.is_sealed(self.public.get(link.key), str(link.hash), str(link.seal))

    def _examine(self, link: Any) -> Iterator[str]:
        name = f"Trail entry {link.number} ({Entry(event=str(link.event)).words}: {link.record_label})"
        if not isinstance(link.number, int) or link.number < 1:
            yield f"{name} was added outside ChromLIMS."
            return
        if link.number != self.number + 1:
            yield f"Trail entries {self.number + 1} to {link.number - 1} are missing."
        elif link.previous != self.hash:
            yield f"{name} does not follow from the entry before it."
        if not (unchanged := _hash(link) == link.hash):
            yield f"{name} was changed."
        sealed = self._is_sealed(link)
        if not sealed and not self.forging:
            yield f"{name} lacks the lab's seal: the chain was forged or rebuilt from there."
        if sealed and link.number > (last := self.retired.get(link.key, link.number)):
            yield f"{name} is sealed by the key {link.key}, which was retired at entry {last}."
        if sealed and unchanged and successor(link.event, link.changes):
            self.retired.setdefault(link.key, link.number)
        self.number, self.hash, self.forging = link.number, link.hash, not sealed
        self.head_seen = self.head_seen or self.head == keys.Head(link.number, link.hash)


def _hash(link: Any) -> str:
    try:
        return rows.digest("entry", _HASHED, link)
    except rows.UNREADABLE:
        return rows.DAMAGED


def _batches() -> Iterator[list[Any]]:
    rest = Entry.objects.all()
    while True:
        try:
            batch = list(map(Link._make, rest.values_list(*_NAMES)[:BATCH]))
        except rows.UNREADABLE:
            batch = [_one(number) for number in list(rest.values_list("number", flat=True)[:BATCH])]
        if batch:
            yield batch
        if len(batch) < BATCH or not isinstance(batch[-1].number, int):
            return
        rest = Entry.objects.filter(number__gt=batch[-1].number)


def _one(number: int) -> Any:
    """With a mark in place of whatever cannot be read."""
    values = []
    for name in _NAMES:
        try:
            values.append(Entry.objects.values_list(name, flat=True).get(number=number))
        except rows.UNREADABLE:
            values.append(rows.DAMAGED)
    return Link._make(values)
