"""This model records each file that arrives from a watched folder."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.audit.models import StoredFile
from chromlims.audit.records import JSONText, Record
from chromlims.lab.models import Instrument
from chromlims.sequences.models import Injection, State
from wording import gettext


class ArrivalState(models.TextChoices):
    WAITING = "waiting", gettext("Waiting")
    ASSIGNED = "assigned", gettext("Assigned")
    EXCLUDED = "excluded", gettext("Excluded")
    COPY = "copy", gettext("Copy")


class Arrival(Record):
    """An arrival is one injection's file. It waits until it is in a sequence, or excluded with a reason.

    If an injection's file changes, each copy is kept. One of them stands for the injection.
    """

    frozen_when = (
        "({row}.state = 'assigned' AND (SELECT state FROM sequences_sequence WHERE id = "
        "(SELECT sequence_id FROM sequences_injection WHERE id = {row}.injection_id)) <> 'void')"
    )

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    file_name = models.CharField(max_length=500)
    arrived_at = models.DateTimeField(default=timezone.now)
    stated_name = models.TextField("sample name in the file", blank=True)
    ran_at = models.DateTimeField("acquired or written", db_index=True)
    note = models.TextField(blank=True)  # why it cannot be read, or why it is in doubt
    note_facts = JSONText(default=dict, blank=True, editable=False)
    state = models.CharField(max_length=10, choices=ArrivalState, default=ArrivalState.WAITING, db_index=True)
    injection = models.ForeignKey(Injection, models.PROTECT, null=True, blank=True, related_name="+")
    excluded = models.TextField("excluded because", blank=True)
    copy_of = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="copies")
    completes = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="completions")

    unlisted_fields = ("arrived_at",)
    message_fields = ("note",)

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint("instrument", "file", name="a_file_arrives_once")]
        indexes = [models.Index(fields=["instrument", "file_name"])]

    def get_absolute_url(self) -> str:
        return reverse("inbox:arrival", args=[self.pk])

    @property
    def display_name(self) -> str:
        return self.file_name

    @property
    def is_in_void_sequence(self) -> bool:
        return self.injection is not None and self.injection.sequence.state == State.VOID

    @property
    def note_message(self) -> str:
        return self.stored_message("note")
