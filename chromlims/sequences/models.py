import uuid
from datetime import date
from functools import cached_property

from django.db import models
from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone

from analysis.inputs import RunInputs
from analysis.method import LABELS
from analysis.results import SequenceResult
from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.audit import trail
from chromlims.audit.models import StoredFile
from chromlims.audit.records import ALWAYS, JSONText, Record
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.samples.models import RequestedTest, Sample
from reports.blocks import Text, Tone

# Sent with `actor` and `run`, inside the transaction that stores the run.
run_stored = Signal()


class State(models.TextChoices):
    OPEN = "open", "Being prepared"
    PROCESSING = "processing"
    PROCESSED = "processed"
    RETURNED = "returned"
    SUBMITTED = "submitted", "Awaiting approval"
    APPROVED = "approved"
    VOID = "void"


EDITABLE = (State.OPEN, State.PROCESSED, State.RETURNED)
ENDED = (State.APPROVED, State.VOID)
_TONES: dict[str, Tone] = {State.RETURNED: "warn", State.APPROVED: "good", State.VOID: "muted"}
_SIGNED = "(SELECT state FROM sequences_sequence WHERE id = {}) IN ('submitted', 'approved', 'void')"


class Sequence(Record):
    frozen_when = "{row}.state = 'void'"

    number = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=200, blank=True)
    method_version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="+", verbose_name="method")
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    column = models.ForeignKey(Column, models.PROTECT, null=True, blank=True, related_name="+")
    conditions = JSONText(default=dict, blank=True)
    calibration = models.ForeignKey(
        "Run", models.PROTECT, null=True, blank=True, related_name="+", verbose_name="stored calibration"
    )
    analyst = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=12, choices=State, default=State.OPEN, db_index=True)

    unlisted = ("analyst", "created_at")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("review:sequence", args=[self.pk])

    @property
    def status(self) -> Text:
        return Text(self.get_state_display(), _TONES.get(self.state, "plain"))

    @property
    def is_editable(self) -> bool:
        return self.state in EDITABLE

    @property
    def latest_run(self) -> "Run | None":
        return self.runs.last()

    def table(self) -> list["Injection"]:
        rows = self.injections.select_related("file", "sample__specification__product")
        return list(rows.prefetch_related("lot_links__lot"))


class Injection(Record):
    """A row of the sequence table, never taken out: one that must not count is excluded, with a reason."""

    frozen_when = closed_when = _SIGNED.format("{row}.sequence_id")

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="injections")
    position = models.PositiveIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=500)
    uploaded_at = models.DateTimeField(default=timezone.now)

    hints = JSONText(default=dict, blank=True)
    reader = models.CharField(max_length=100, blank=True)
    read_error = models.TextField(blank=True)
    stated_name = models.TextField("sample name in the file", blank=True)
    operator = models.TextField("operator in the file", blank=True)
    stated_instrument = models.TextField("instrument in the file", blank=True)
    acquired_at = models.DateTimeField(null=True, blank=True)
    channels = models.TextField(blank=True)
    read_notes = models.TextField("assumed", blank=True)

    type = models.CharField(max_length=20)
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="injections")
    solution = models.CharField(max_length=100, blank=True)  # the name of what is no sample
    preparation = models.CharField(max_length=40, blank=True)
    cells = JSONText(default=dict, blank=True)  # as typed, by the column names of a sequence file
    excluded = models.TextField("excluded because", blank=True)
    manual = JSONText("manual integration", default=list, blank=True)

    unlisted = ("uploaded_at",)

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint("sequence", "file", name="a_file_once_per_sequence")]

    def __str__(self) -> str:
        return self.file_name

    @property
    def subject(self) -> str:
        return f"sequences.sequence:{self.sequence_id}"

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
    """A standard lot that went into an injected solution."""

    frozen_when = closed_when = _SIGNED.format(
        "(SELECT sequence_id FROM sequences_injection WHERE id = {row}.injection_id)"
    )

    injection = models.ForeignKey(Injection, models.PROTECT, related_name="lot_links")
    lot = models.ForeignKey(StandardLot, models.PROTECT, related_name="+")
    removed = models.BooleanField(default=False)

    unlisted = ("injection", "lot")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.lot} in {self.injection}"

    @property
    def subject(self) -> str:
        return self.injection.subject


class JobState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(models.Model):
    """The queue's truth; the broker carries only its id. No record: the trail has its request and end."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="jobs")
    state = models.CharField(max_length=10, choices=JobState, default=JobState.QUEUED, db_index=True)
    created_at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveIntegerField(
        default=0
    )  # also tells the holder of the lease from an earlier one
    due_at = models.DateTimeField()  # when the lease, or the wait for a worker, runs out
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField()
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return f"job {self.pk}"


class Run(Record):
    """One processing of a sequence, kept for good with all that went into it."""

    frozen_when = ALWAYS
    closed_when = _SIGNED.format("{row}.sequence_id")

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="runs")
    number = models.PositiveIntegerField("run")
    job = models.UUIDField(unique=True)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    method_version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="+", verbose_name="method")
    engine = models.CharField(max_length=40)
    reportable = models.BooleanField()
    basis = models.CharField(max_length=64)  # the digest of the records that it was made from
    context = JSONText(default=dict)  # instrument, column, injections and lots, as they were
    inputs_json = models.TextField()
    output_json = models.TextField()

    unlisted = ("job", "reason", "created_at", "basis", "context", "inputs_json", "output_json")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint("sequence", "number", name="one_run_per_number")]

    def __str__(self) -> str:
        return f"{self.sequence} run {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("sequences:run", args=[self.pk])

    @property
    def subject(self) -> str:
        return f"sequences.sequence:{self.sequence_id}"

    @property
    def calibration(self) -> "Run | None":
        """The run whose stored calibration it used."""
        source = self.context.get("calibration")
        return Run.objects.get(pk=source) if source else None

    @property
    def is_approved(self) -> bool:
        sequence = self.sequence
        return sequence.state == State.APPROVED and not sequence.runs.filter(number__gt=self.number).exists()

    def content(self) -> str:
        """What its signatures cover. The run holds its inputs whole, and its files by their digests."""
        return signing.content_digest([self, *self.results.all()])

    def require_approved(self) -> None:
        """For whatever goes on to use its results."""
        trail.require_intact([self.sequence, self, *self.results.all()])
        for meaning in (Meaning.PERFORMED, Meaning.APPROVED):
            signing.require_signed(self, self.content(), meaning)

    @cached_property
    def inputs(self) -> RunInputs:
        return RunInputs.model_validate_json(self.inputs_json)

    @cached_property
    def output(self) -> SequenceResult:
        return SequenceResult.model_validate_json(self.output_json)

    @property
    def status(self) -> Text:
        return Text("Valid", "good") if self.reportable else Text("Not reportable", "bad")


OUT_OF_SPECIFICATION = "out_of_specification"
NOT_EVALUATED = "not_evaluated"


class Result(Record):
    """A run's answer to one requested test."""

    frozen_when = ALWAYS

    run = models.ForeignKey(Run, models.PROTECT, related_name="results")
    test = models.ForeignKey(RequestedTest, models.PROTECT, related_name="results")
    value = models.FloatField(null=True, blank=True)
    reported = models.TextField(blank=True)
    unit = models.CharField(max_length=40, blank=True)
    verdict = models.CharField(max_length=30, blank=True)  # empty where nothing limits it
    why = models.TextField(blank=True)

    unlisted = ("test", "value")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("run", "test", name="one_result_per_run_and_test")]

    def __str__(self) -> str:
        return str(self.test)

    @property
    def subject(self) -> str:
        return self.run.subject


class DextranFit(Record):
    """A run's fit, as a row of its column's history. Approving the run approves it."""

    frozen_when = ALWAYS

    run = models.OneToOneField(Run, models.PROTECT, related_name="+")
    column = models.ForeignKey(Column, models.PROTECT, null=True, blank=True, related_name="+")
    form = models.CharField(max_length=20)
    b1 = models.FloatField()
    b2 = models.FloatField()
    b3 = models.FloatField()
    b4 = models.FloatField()
    b5 = models.FloatField(null=True, blank=True)  # a four-parameter form has none
    void_ml = models.FloatField("V0 (mL)")
    total_ml = models.FloatField("Vt (mL)")
    passed = models.BooleanField()
    recoveries = JSONText(default=list)  # each target's injection, declared and found Mw, and per cent
    positions = JSONText("injections", default=list)  # the markers too

    unlisted = ("recoveries", "positions")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Dextran fit of {self.run}"

    def get_absolute_url(self) -> str:
        return reverse("sequences:fit", args=[self.pk])

    @property
    def subject(self) -> str:
        return self.run.subject

    @property
    def status(self) -> Text:
        if not self.passed:
            return Text("Failed", "bad")
        return Text("Approved", "good") if self.run.is_approved else Text("Not approved", "warn")
