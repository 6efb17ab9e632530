"""These models are the audit trail's entries and the stored files."""

from typing import Any, Self

from django.db import models
from django.urls import reverse

from chromlims.audit import canonical
from chromlims.audit.entry_facts import FieldChange, restored_changes, restored_text
from chromlims.audit.events import event_label
from chromlims.audit.records import ALWAYS, Guarded, JSONText, Record
from wording import Message, gettext
from wording.facts import restore

HANDOVER = "key.rotated"  # the last entry that a key seals. Its first change names the next key


def successor_key(event: str, changes: Any) -> str:
    """Return the fingerprint of the key that an entry hands over to, or "" for any other entry."""
    return changes[0][2] if event == HANDOVER else ""


class Entry(Guarded):
    """An entry is one link of the trail. Names are copied in, so it reads the same after a renaming."""

    frozen_when = ALWAYS

    number = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField()
    actor_id = models.BigIntegerField(null=True)
    actor_name = models.TextField()
    origin = models.TextField()  # the request, job or command
    event = models.CharField(max_length=60)
    subject = models.CharField(max_length=80)
    record_type = models.CharField(max_length=60)
    record_id = models.BigIntegerField(null=True)
    record_label = models.TextField()
    record_digest = models.CharField(max_length=64)  # empty where no record changed
    changes = JSONText(default=list)  # [what, old, new] in English
    reason = models.TextField()
    facts = JSONText(default=dict)  # of the label, changes and reason; empty in the entries of release 0.1.0
    previous = models.CharField(max_length=64)
    key = models.CharField(max_length=64)  # the fingerprint of the sealing key
    hash = models.CharField(max_length=64)
    seal = models.CharField(max_length=128)

    class Meta:
        ordering = ["number"]
        indexes = [  # each ends in the number, so that a page is read off it in order
            models.Index(fields=["record_type", "record_id", "number"]),
            models.Index(fields=["subject", "number"]),
            models.Index(fields=["event", "number"]),
            models.Index(fields=["actor_id", "number"]),
            models.Index(fields=["actor_id", "event", "number"]),
            models.Index(fields=["at", "number"]),
            models.Index(  # past a person's sign-ins, to the entry that vouches for them
                fields=["record_type", "record_id", "number"],
                condition=models.Q(record_digest__gt=""),
                name="entries_that_vouch",
            ),
        ]
        verbose_name_plural = "entries"

    def __str__(self) -> str:
        return str(self.display_name)

    @property
    def display_name(self) -> Message:
        return gettext("Audit trail entry {number}", number=self.number)

    @classmethod
    def vouching(cls, record_type: str, **which: Any) -> models.QuerySet[Self]:
        """Return the entries that hold the digest of a record of that type."""
        return cls.objects.filter(record_type=record_type, record_digest__gt="", **which)

    @classmethod
    def latest_vouching(cls, record_type: str, pk: int) -> Self | None:
        # Asked for one id in the order of numbers, PostgreSQL may walk the whole trail back from its end.
        entries = cls.vouching(record_type, record_id__range=(pk, pk))
        return entries.order_by("-record_id", "-number").first()

    def content(self) -> dict[str, Any]:
        names = (field.attname for field in self._meta.concrete_fields)
        return {name: getattr(self, name) for name in names if name not in ("hash", "seal")}

    def computed_hash(self) -> str:
        return canonical.digest("entry", self.content())

    @property
    def event_label(self) -> str:
        return event_label(self.event)

    @property
    def actor_label(self) -> str:
        """The person's name, or what acted without an account, such as a worker."""
        return self.actor_name if self.actor_id else restore(self.actor_name, None)

    @property
    def record_name(self) -> str:
        return restored_text(self.record_label, self.facts, "record_label")

    @property
    def reason_message(self) -> str:
        return restored_text(self.reason, self.facts, "reason")

    @property
    def field_changes(self) -> list[FieldChange]:
        """What changed. A damaged entry gives one change that says so."""
        listed = self.changes
        if isinstance(listed, list) and all(isinstance(c, list) and len(c) == 3 for c in listed):
            return restored_changes(self.record_type, listed, self.facts)
        return [FieldChange("", gettext("damaged entry"), "", str(listed))]

    @property
    def subject_url(self) -> str:
        return reverse("audit:record", args=[self.subject]) if self.subject else ""


class StoredFile(Record):
    """A stored file is kept once, under the SHA-256 of its bytes."""

    frozen_when = ALWAYS

    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    size = models.BigIntegerField("bytes")

    @property
    def display_name(self) -> Message:
        return gettext("File {digest}", digest=self.sha256[:12])

    @property
    def path(self) -> str:
        return f"{self.sha256[:2]}/{self.sha256}"
