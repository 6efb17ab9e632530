"""These models store a sequence, and what an analyst enters in it."""

from datetime import date
from typing import TYPE_CHECKING, Any

from django.db import models
from django.urls import reverse
from django.utils import timezone

from analysis.core.labels import LABELS
from analysis.core.trace import Hints
from analysis.sequence.conditions import WORDS, Conditions
from chromlims.accounts.models import User
from chromlims.audit.models import StoredFile
from chromlims.audit.records import JSONText, Record
from chromlims.errors import Refused
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.samples.models import RequestedTest, Sample
from chromlims.sequences.labels import column_label, labelled_step
from chromlims.web.schema_forms import with_titles
from wording import Message, coded, gettext

if TYPE_CHECKING:
    from chromlims.sequences.models.run import Run


class State(models.TextChoices):
    OPEN = "open", gettext("Being prepared")
    PROCESSING = "processing", gettext("Processing")
    PROCESSED = "processed", gettext("Processed")
    RETURNED = "returned", gettext("Returned")
    SUBMITTED = "submitted", gettext("Awaiting approval")
    REVIEWED = "reviewed", gettext("Reviewed")
    APPROVED = "approved", gettext("Approved")
    VOID = "void", gettext("Void")


EDITABLE = (State.OPEN, State.PROCESSED, State.RETURNED)
SIGNED = (State.SUBMITTED, State.REVIEWED)  # and waiting for the next signature
ENDED = (State.APPROVED, State.VOID)
LOCKED = (
    "(SELECT state FROM sequences_sequence WHERE id = {}) IN ('submitted', 'reviewed', 'approved', 'void')"
)


class Sequence(Record):
    """A sequence is a series of injections by one method on one instrument.

    With a sample in place of the method and the instrument, it is a worksheet of typed results.
    """

    frozen_when = "{row}.state = 'void'"

    number = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=200, blank=True)
    method_version = models.ForeignKey(
        MethodVersion, models.PROTECT, null=True, related_name="+", verbose_name="method"
    )
    instrument = models.ForeignKey(Instrument, models.PROTECT, null=True, related_name="+")
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="worksheets")
    planned = models.PositiveIntegerField("injections planned", null=True, blank=True)
    column = models.ForeignKey(Column, models.PROTECT, null=True, blank=True, related_name="+")
    conditions = JSONText(default=dict, blank=True)
    calibration = models.ForeignKey(
        "Run", models.PROTECT, null=True, blank=True, related_name="+", verbose_name="stored calibration"
    )
    analyst = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=12, choices=State, default=State.OPEN, db_index=True)

    unlisted_fields = ("analyst", "created_at")

    class Meta:
        ordering = ["-pk"]

    @property
    def display_name(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("review:sequence", args=[self.pk])

    @property
    def is_editable(self) -> bool:
        return self.state in EDITABLE

    @property
    def latest_run(self) -> "Run | None":
        return self.runs.last()

    @property
    def version(self) -> MethodVersion:
        if self.method_version is None:
            raise Refused(
                coded(
                    "sequence_is_worksheet",
                    "{sequence} is a worksheet: it has no method or injections.",
                    sequence=self,
                )
            )
        return self.method_version

    @property
    def description(self) -> str:
        if self.method_version:
            return self.method_version.display_name
        return gettext("Typed results of {sample}", sample=self.sample)

    def display_values(self, field: models.Field) -> dict[str, Any]:
        if field.name == "conditions":
            return with_titles(Conditions, self.conditions, WORDS)
        return super().display_values(field)

    @classmethod
    def holding(cls, sample: Sample) -> models.QuerySet["Sequence"]:
        injected = Injection.objects.filter(sample=sample).values("sequence")
        return cls.objects.filter(models.Q(pk__in=injected) | models.Q(sample=sample))

    def samples(self) -> models.QuerySet[Sample]:
        injected = models.Q(pk__in=self.injections.values("sample"))
        return Sample.objects.filter(injected | models.Q(pk=self.sample_id) if self.sample_id else injected)

    def table(self) -> list["Injection"]:
        rows = self.injections.select_related("file", "sample__specification__product")
        return list(rows.prefetch_related("lot_links__lot"))


class Injection(Record):
    """An injection is a row of the sequence table.

    It is never removed: one that must not count is excluded, with a reason.
    """

    frozen_when = closed_when = LOCKED.format("{row}.sequence_id")

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="injections")
    position = models.PositiveIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=500)
    uploaded_at = models.DateTimeField(default=timezone.now)

    hints = JSONText(default=dict, blank=True)
    reader = models.CharField(max_length=100, blank=True)
    read_error = models.TextField(blank=True)
    read_error_facts = JSONText(default=dict, blank=True, editable=False)
    stated_name = models.TextField("sample name in the file", blank=True)
    operator = models.TextField("operator in the file", blank=True)
    stated_instrument = models.TextField("instrument in the file", blank=True)
    acquired_at = models.DateTimeField(null=True, blank=True, db_index=True)
    channels = models.TextField(blank=True)
    run_min = models.FloatField("run time (min)", null=True, blank=True)
    trace_digest = models.CharField(max_length=64, blank=True, db_index=True)  # of the decoded signal
    read_notes = models.TextField("assumed", blank=True)
    read_notes_facts = JSONText(default=dict, blank=True, editable=False)

    type = models.CharField(max_length=20)
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="injections")
    solution = models.CharField(max_length=100, blank=True)  # its name, if it is not a registered sample
    preparation = models.CharField(max_length=40, blank=True)
    cells = JSONText(default=dict, blank=True)  # as typed, by the column names of a sequence file
    excluded = models.TextField("excluded because", blank=True)
    remark = models.TextField(blank=True)
    manual = JSONText("manual integration", default=list, blank=True)

    unlisted_fields = ("uploaded_at", "trace_digest", "run_min")
    engine_key_fields = ("type",)
    message_fields = ("read_error", "read_notes")

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint("sequence", "file", name="a_file_once_per_sequence")]
        indexes = [models.Index(fields=["uploaded_at"])]

    @property
    def display_name(self) -> str:
        return self.file_name

    @property
    def read_error_message(self) -> str:
        return self.stored_message("read_error")

    @property
    def read_notes_message(self) -> str:
        return self.stored_message("read_notes")

    @property
    def subject(self) -> str:
        return f"sequences.sequence:{self.sequence_id}"

    def display_values(self, field: models.Field) -> dict[str, Any]:
        if field.name == "cells":
            return {column_label(column): cell for column, cell in self.cells.items()}
        if field.name == "hints":
            return with_titles(Hints, self.hints, {})
        if field.name == "manual":
            return {self.field_label(field): [labelled_step(step) for step in self.manual]}
        return super().display_values(field)

    @property
    def lots(self) -> list[StandardLot]:
        return [link.lot for link in self.lot_links.all() if not link.removed]

    @property
    def type_label(self) -> str:
        return LABELS.get(self.type, self.type)

    @property
    def tested_on(self) -> date:
        return timezone.localdate(self.acquired_at or self.uploaded_at)


class InjectionLot(Record):
    """This row links an injection to a standard lot that went into its solution."""

    frozen_when = closed_when = LOCKED.format(
        "(SELECT sequence_id FROM sequences_injection WHERE id = {row}.injection_id)"
    )

    injection = models.ForeignKey(Injection, models.PROTECT, related_name="lot_links")
    lot = models.ForeignKey(StandardLot, models.PROTECT, related_name="+")
    removed = models.BooleanField(default=False)

    unlisted_fields = ("injection", "lot")

    class Meta:
        ordering = ["pk"]

    @property
    def display_name(self) -> Message:
        return gettext("{lot} in {file}", lot=self.lot, file=self.injection)

    @property
    def subject(self) -> str:
        return self.injection.subject


class TypedValue(Record):
    """A typed value is what an analyst found in a test that has no chromatogram."""

    frozen_when = closed_when = LOCKED.format("{row}.sequence_id")

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="typed")
    test = models.ForeignKey(RequestedTest, models.PROTECT, related_name="+")
    values = JSONText("determinations", default=list, blank=True)
    observation = models.CharField(max_length=200, blank=True)
    complies = models.BooleanField(default=False)
    tested_on = models.DateField()
    source = models.CharField("original record", max_length=200)
    cleared = models.BooleanField(default=False)  # it stays on record, and gives no result

    class Meta:
        ordering = ["test_id"]
        verbose_name = "typed result"
        constraints = [models.UniqueConstraint("sequence", "test", name="a_test_once_per_worksheet")]

    @property
    def display_name(self) -> str:
        return self.test.display_name

    @property
    def subject(self) -> str:
        return f"sequences.sequence:{self.sequence_id}"
