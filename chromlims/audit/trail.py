"""All writes go through this module: a change and its sealed trail entry share one transaction."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection, models, transaction
from django.utils import timezone

from chromlims.audit import changes, keys
from chromlims.audit.entry_facts import FieldChange, entry_facts
from chromlims.audit.integrity import require_intact
from chromlims.audit.models import HANDOVER, Entry, successor_key
from chromlims.audit.records import Record
from chromlims.errors import Damaged, Forbidden, Refused
from wording import capitalised, coded, english, gettext
from wording.facts import facts_of

log = logging.getLogger(__name__)
R = TypeVar("R", bound=Record)
_T = TypeVar("_T")

_POSTGRES_LOCK = 0x4348524F4D  # any number that no other user of the database takes
_origin: ContextVar[str] = ContextVar("origin", default="command")
_writing: ContextVar[bool] = ContextVar("writing", default=False)
_appended: ContextVar["_Appended"] = ContextVar("appended")


@dataclass
class _Appended:
    """This holds what one transaction has added to the chain."""

    depth: int  # of savepoints. What is written deeper could be rolled back on its own
    last: int = 0
    link: tuple[int, str, keys.Sealer] | None = None  # to follow on from without asking again


class Actor(Protocol):
    @property
    def pk(self) -> int | None: ...
    @property
    def trail_name(self) -> str: ...


@dataclass(frozen=True)
class System:
    """This actor has no account: it is a worker, or someone who is not signed in."""

    trail_name: str
    pk: None = None


@contextmanager
def with_origin(origin: str) -> Iterator[None]:
    """Name the request or job behind the entries written inside."""
    token = _origin.set(origin)
    try:
        yield
    finally:
        _origin.reset(token)


@contextmanager
def writing() -> Iterator[None]:
    """Open a transaction that holds the lab's one write lock, so what is read inside stays true.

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
            appended = _Appended(len(connection.savepoint_ids))
            _appended.set(appended)
            transaction.on_commit(
                lambda: _advance_head(appended.last) if appended.last else None, robust=True
            )
            token = _writing.set(True)
            try:
                yield
            finally:
                _writing.reset(token)
    except Forbidden as refusal:
        log_refusal(refusal)  # after the rollback, which would take the entry with it
        raise


def read_consistent(read: Callable[[], _T]) -> _T:
    """Read without the lock. A record that changes meanwhile looks damaged, so then read under it."""
    try:
        return read()
    except Damaged:
        with writing():
            return read()


def create(actor: Actor, event: str, record: R, reason: str = "") -> R:
    """Store a new record with its trail entry."""
    # Django refuses an unknown keyword, but would drop a misspelt attribute without a word.
    _require_fields(
        record, [n for n in vars(record) if not n.startswith("_") and not hasattr(type(record), n)]
    )
    for name in record.message_fields:
        setattr(record, f"{name}_facts", facts_of(getattr(record, name)))
    with writing():
        _validate(record)
        models.Model.save(record, force_insert=True)
        _append(
            actor,
            event,
            record,
            reason,
            record.digest(),
            changes.list_changes(None, record),
            changes.linked_records(None, record),
        )
    return record


def change(actor: Actor, event: str, record: Record, reason: str = "", /, **values: Any) -> bool:
    """Set `values` on the stored record and on `record`. Return False if that changes nothing."""
    _require_fields(record, values)
    values |= {f"{name}_facts": facts_of(values[name]) for name in record.message_fields if name in values}
    with writing():
        before = record.fresh()
        require_intact([before])  # or this entry would vouch for someone's direct edit
        after = copy(before)
        for name, value in values.items():
            setattr(after, name, value)
        _validate(after)
        differs = after.digest() != before.digest()
        if differs:
            models.Model.save(after, force_update=True)
            _append(
                actor,
                event,
                after,
                reason,
                after.digest(),
                changes.list_changes(before, after),
                changes.linked_records(before, after),
            )
    for name, value in values.items():
        setattr(record, name, value)
    return differs


def note(actor: Actor, event: str, record: Record | None = None, reason: str = "") -> None:
    """Record an event that changes no record."""
    with writing():
        _append(actor, event, record, reason)


def log_refusal(refusal: Forbidden) -> None:
    if not refusal.logged:
        refusal.logged = True
        note(refusal.actor, "access.refused", reason=refusal.message)


def rotate_key(actor: Actor, reason: str) -> tuple[str, str]:
    """Replace the trail's key, and return the old and new fingerprints. Call it outside any transaction.

    The key files change only once that entry is committed, with the next entry, whoever writes it.
    """
    with writing():
        if not Entry.objects.exists():
            raise Refused(coded("no_key_to_rotate", "The audit trail is empty, so it has no key to rotate."))
        old, new = _chain_end()[2], keys.draft_key()
        named = [
            FieldChange("key", gettext("trail key"), old.fingerprint, new.fingerprint),
            FieldChange("public_key", gettext("public key"), old.public, new.public),
        ]
        _append(actor, HANDOVER, None, reason, "", named)
    note(
        actor,
        "key.adopted",
        reason=coded(
            "trail_key_adopted", "The key {key} seals the audit trail from here.", key=new.fingerprint
        ),
    )
    return old.fingerprint, new.fingerprint


def history(*records: Record) -> models.QuerySet[Entry]:
    return Entry.objects.filter(subject__in=[record.subject for record in records])


def storable_text(text: str) -> str:
    """Remove the characters that a database cannot hold from text out of files and headers."""
    cleaned = text.replace("\0", "").encode(errors="replace").decode()
    return text if cleaned == text else cleaned  # a message stays one


def _require_fields(record: Record, names: Iterable[str]) -> None:
    """Raise TypeError for a name that is not one of the record's stored fields."""
    known = {name for field in record._meta.concrete_fields for name in (field.name, field.attname)}
    if unknown := sorted(set(names) - known):
        raise TypeError(f"{type(record).__name__} has no field {unknown[0]!r}.")


def _validate(record: Record) -> None:
    """Hold SQLite to the lengths and choices that PostgreSQL and the forms would."""
    fields = record._meta.concrete_fields
    try:
        record.clean_fields(exclude=[field.name for field in fields if field.is_relation])
    except ValidationError as error:
        name, causes = next(iter(error.message_dict.items()))
        label = next(capitalised(field.verbose_name) for field in fields if field.name == name)
        raise Refused(
            coded("invalid_field", "{label}: {cause}", label=label, cause=causes[0], field=name), name
        ) from None


def _chain_end() -> tuple[int, str, keys.Sealer]:
    """Return the last entry's number, the hash to follow on from, and the key to seal with.

    An entry that the lab did not seal is not followed on from, or the next seal would vouch for it. The
    break stays in the chain as evidence, and the lab can go on.
    """
    last = Entry.objects.values_list("number", "hash", "seal", "event").last()
    sealer = keys.current_sealer(new_trail=last is None)
    if last is None:
        return 0, "", sealer
    number, previous, seal, event = last
    ours = keys.is_sealed(sealer.private.public_key(), previous, seal)
    if event == HANDOVER and (entry := Entry.objects.get(number=number)).computed_hash() == previous:
        if ours:
            keys.hand_over(sealer, successor_key(event, entry.changes), number)
            sealer = keys.current_sealer(new_trail=False)
        elif keys.retired_keys().get(entry.key) == number:  # handed over already
            ours = keys.is_sealed(keys.public_keys().get(entry.key), previous, seal)
    if keys.is_retired(sealer):
        raise Damaged(
            coded(
                "trail_key_retired",
                "The audit trail's key {key} is retired. Put the lab's current key back.",
                key=sealer.fingerprint,
            )
        )
    if not ours:
        log.error("Trail entry %s lacks the lab's seal: run `chromlims verify`.", number)
    return number, previous if ours else "", sealer


def _append(
    actor: Actor,
    event: str,
    record: Record | None,
    reason: str,
    digest: str = "",
    changed: Sequence[FieldChange] = (),
    linked: Sequence[str] = (),
) -> None:
    texts = {"record_label": record.display_name if record else "", "reason": storable_text(reason)}
    appended = _appended.get()
    number, previous, sealer = appended.link or _chain_end()
    entry = Entry(
        number=number + 1,
        at=timezone.now(),
        actor_id=actor.pk,
        actor_name=english(actor.trail_name),
        origin=storable_text(_origin.get()),
        event=event,
        subject=record.subject if record else "",
        record_type=record._meta.label_lower if record else "",
        record_id=record.pk if record else None,
        record_label=english(texts["record_label"]),
        record_digest=digest,
        changes=[change.in_english() for change in changed],
        reason=english(texts["reason"]),
        facts=entry_facts(texts, changed, linked),
        previous=previous,
        key=sealer.fingerprint,
    )
    entry.hash = entry.computed_hash()
    entry.seal = sealer.seal(entry.hash)
    models.Model.save(entry, force_insert=True)
    lasting = event != HANDOVER and len(connection.savepoint_ids) == appended.depth
    appended.last, appended.link = entry.number, (entry.number, entry.hash, sealer) if lasting else None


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
