"""The one way to write: every change and its sealed entry go into the same transaction."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection, models, transaction
from django.utils import timezone

from chromlims.audit import changes, keys
from chromlims.audit.models import Entry
from chromlims.audit.records import Record
from chromlims.errors import Damaged, Forbidden, Refused

log = logging.getLogger(__name__)
R = TypeVar("R", bound=Record)

_POSTGRES_LOCK = 0x4348524F4D  # any number that no other user of the database takes
_origin: ContextVar[str] = ContextVar("origin", default="command")
_writing: ContextVar[bool] = ContextVar("writing", default=False)


class Actor(Protocol):
    @property
    def pk(self) -> int | None: ...
    @property
    def trail_name(self) -> str: ...


@dataclass(frozen=True)
class System:
    """An actor that is no account: a worker, or someone not signed in."""

    trail_name: str
    pk: None = None


@contextmanager
def originating(origin: str) -> Iterator[None]:
    """Name the request or job behind the entries written inside."""
    token = _origin.set(origin)
    try:
        yield
    finally:
        _origin.reset(token)


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that holds the lab's one write lock, so what is read inside stays true until it ends.

    Keep analysis, rendering and password hashing outside.
    """
    if _writing.get():
        yield
        return
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_POSTGRES_LOCK])
            token = _writing.set(True)
            try:
                yield
            finally:
                _writing.reset(token)
    except Forbidden as refusal:
        log_refusal(refusal)  # after the rollback, which would take the entry with it
        raise


def create(actor: Actor, event: str, record: R, reason: str = "") -> R:
    with writing():
        _validate(record)
        models.Model.save(record, force_insert=True)
        _append(actor, event, record, reason, record.digest(), changes.between(None, record))
    return record


def change(actor: Actor, event: str, record: Record, reason: str = "", /, **values: Any) -> bool:
    """Set `values` on the stored record, and on `record`. False if that changes nothing."""
    with writing():
        before, after = record.fresh(), record.fresh()
        require_intact([before])  # or this entry would vouch for someone's direct edit
        for name, value in values.items():
            setattr(after, name, value)
        _validate(after)
        differs = after.digest() != before.digest()
        if differs:
            models.Model.save(after, force_update=True)
            _append(actor, event, after, reason, after.digest(), changes.between(before, after))
    for name, value in values.items():
        setattr(record, name, value)
    return differs


def note(actor: Actor, event: str, record: Record | None = None, reason: str = "") -> None:
    """Record an event that changes no record."""
    with writing():
        _append(actor, event, record, reason, "", [])


def log_refusal(refusal: Forbidden) -> None:
    if not refusal.logged:
        refusal.logged = True
        note(refusal.actor, "access.refused", reason=str(refusal))


def require_intact(records: Iterable[Record]) -> None:
    """Refuse records that differ from what their latest sealed entry says."""
    public = keys.public_keys()
    by_type: dict[str, set[Record]] = defaultdict(set)
    for record in records:
        by_type[record._meta.label_lower].add(record)
    for record_type, group in by_type.items():
        latest = {e.record_id: e for e in latest_entries(record_type, record_id__in=[r.pk for r in group])}
        for record in group:
            entry = latest.get(record.pk)
            if not (
                entry
                and entry.record_digest == record.digest()
                and keys.is_sealed(public.get(entry.key), entry.computed_hash(), entry.seal)
            ):
                raise Damaged(
                    f"{record} does not match the audit trail: it was changed outside ChromLIMS. "
                    "Run the integrity check and report its findings."
                )


def latest_entries(record_type: str, **which: Any) -> models.QuerySet[Entry]:
    """For each record that `which` picks by its record_id, the entry that vouches for it."""
    made = Entry.objects.filter(record_type=record_type, record_digest__gt="", **which).order_by()
    last = made.values("record_id").annotate(last=models.Max("number")).values("last")
    return Entry.objects.filter(number__in=last)


def history(*records: Record) -> models.QuerySet[Entry]:
    return Entry.objects.filter(subject__in=[record.subject for record in records])


def storable(text: str) -> str:
    """Text from files and headers, less what a database cannot hold."""
    return text.replace("\0", "").encode(errors="replace").decode()


def _validate(record: Record) -> None:
    """Hold SQLite to the lengths and choices that PostgreSQL and the forms would."""
    fields = record._meta.concrete_fields
    try:
        record.clean_fields(exclude=[field.name for field in fields if field.is_relation])
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        raise Refused(f"{name.replace('_', ' ').capitalize()}: {messages[0]}", name) from None


def _append(
    actor: Actor, event: str, record: Record | None, reason: str, digest: str, changed: list[list[str]]
) -> None:
    number, previous = Entry.objects.values_list("number", "hash").last() or (0, "")
    sealer = keys.sealer(new_trail=not number)
    entry = Entry(
        number=number + 1,
        at=timezone.now(),
        actor_id=actor.pk,
        actor_name=actor.trail_name,
        origin=storable(_origin.get()),
        event=event,
        subject=record.subject if record else "",
        record_type=record._meta.label_lower if record else "",
        record_id=record.pk if record else None,
        record_label=str(record or ""),
        record_digest=digest,
        changes=changed,
        reason=storable(reason),
        previous=previous,
        key=sealer.fingerprint,
    )
    entry.hash = entry.computed_hash()
    entry.seal = sealer.seal(entry.hash)
    models.Model.save(entry, force_insert=True)
    transaction.on_commit(lambda: _advance_head(entry.number), robust=True)


def _advance_head(committed: int) -> None:
    """Move the head outside the database up to the chain's end, unless the chain has lost that head.

    A head that stays behind is the evidence of a cut or rebuilt chain.
    """
    with keys.head_lock():
        head = keys.read_head()
        if head is not None and head.number >= committed:
            return
        if head is None:
            log.error("The trail's head is missing from the keys folder: run `chromlims verify`.")
        elif head.number and not Entry.objects.filter(number=head.number, hash=head.hash).exists():
            log.error("The trail no longer holds its entry %s: run `chromlims verify`.", head.number)
        elif last := Entry.objects.values_list("number", "hash").last():
            keys.write_head(keys.Head(*last))
