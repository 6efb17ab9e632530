"""These models store what processing gives: a run, its results and its dextran fit."""

from functools import cached_property
from typing import Any

from django.db import models
from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone

from analysis.results.output import Result as EngineResult
from analysis.results.output import SequenceResult
from analysis.stored.inputs import RunInputs
from analysis.stored.loading import load_stored
from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.audit.integrity import require_intact
from chromlims.audit.records import ALWAYS, JSONText, Record
from chromlims.errors import Refused
from chromlims.lab.models import Column
from chromlims.methods.models import MethodVersion
from chromlims.samples.models import RequestedTest
from chromlims.sequences.models.sequence import LOCKED, Sequence, State
from wording import Message, coded, gettext

# Sent with `actor` and `run`, inside the transaction that stores the run.
run_stored = Signal()
# Sent with `sources` before a run is made. A receiver may refuse it.
run_requested = Signal()
# Sent with `sequence` when the analyst asks to be warned before a run. Each receiver returns its warnings.
preflight_requested = Signal()


class Run(Record):
    """A run is one processing of a sequence, kept permanently with all its inputs."""

    frozen_when = ALWAYS
    closed_when = LOCKED.format("{row}.sequence_id")

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="runs")
    number = models.PositiveIntegerField("run")
    job = models.UUIDField(unique=True)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    method_version = models.ForeignKey(
        MethodVersion, models.PROTECT, null=True, related_name="+", verbose_name="method"
    )
    engine = models.CharField(max_length=40)
    reportable = models.BooleanField()
    basis = models.CharField(max_length=64)  # the digest of the records that it was made from
    context = JSONText(default=dict)  # instrument, column, injections and lots, as they were
    criteria = JSONText(default=list, blank=True)  # the output's suitability in brief, for control charts
    inputs_json = models.TextField()
    output_json = models.TextField()

    unlisted_fields = (
        "job",
        "reason",
        "created_at",
        "basis",
        "context",
        "criteria",
        "inputs_json",
        "output_json",
    )

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint("sequence", "number", name="one_run_per_number")]

    @property
    def display_name(self) -> Message:
        return gettext("{sequence} run {number}", sequence=self.sequence, number=self.number)

    def get_absolute_url(self) -> str:
        return reverse("sequences:run", args=[self.pk])

    @property
    def subject(self) -> str:
        return f"sequences.sequence:{self.sequence_id}"

    @property
    def calibration(self) -> "Run | None":
        """This is the earlier run whose stored calibration was used, if any."""
        source = self.context.get("calibration")
        return Run.objects.get(pk=source) if source else None

    @classmethod
    def replaced(cls, path: str = "") -> models.Exists:
        """Return the condition that the run's sequence has a later run.

        `path` leads from the query's rows to the run, as in "run__".
        """
        sequence, number = (models.OuterRef(path + name) for name in ("sequence", "number"))
        return models.Exists(cls.objects.filter(sequence=sequence, number__gt=number))

    @property
    def is_approved(self) -> bool:
        sequence = self.sequence
        return sequence.state == State.APPROVED and not sequence.runs.filter(number__gt=self.number).exists()

    def content(self) -> str:
        """Return the digest that the run's signatures cover.

        The run holds its inputs in full, and its files by their digests.
        """
        return signing.content_digest([self, *self.results.all()])

    def require_approved(self) -> None:
        """Refuse unless the run is approved, intact and signed. Call this before using its results."""
        if not self.is_approved:
            raise Refused(coded("run_not_approved", "{run} is not approved.", run=self))
        require_intact([self.sequence, self, *self.results.all()])
        for meaning in (Meaning.PERFORMED, Meaning.APPROVED):
            signing.require_signed(self, self.content(), meaning)

    @cached_property
    def inputs(self) -> RunInputs:
        return load_stored(RunInputs, self.inputs_json)

    @cached_property
    def output(self) -> SequenceResult:
        return load_stored(SequenceResult, self.output_json)


OUT_OF_SPECIFICATION = "out_of_specification"
NOT_EVALUATED = "not_evaluated"
_VERDICT_LABELS = {
    "conforms": gettext("conforms"),
    OUT_OF_SPECIFICATION: gettext("out of specification"),
    NOT_EVALUATED: gettext("not evaluated"),
}


class Result(Record):
    """A result is a run's answer to one requested test."""

    frozen_when = ALWAYS

    run = models.ForeignKey(Run, models.PROTECT, related_name="results")
    test = models.ForeignKey(RequestedTest, models.PROTECT, related_name="results")
    value = models.FloatField(null=True, blank=True)
    reported = models.TextField(blank=True)  # a rounded number, or words such as "not detected"
    reported_facts = JSONText(default=dict, blank=True, editable=False)
    unit = models.CharField(max_length=40, blank=True)
    verdict = models.CharField(max_length=30, blank=True)  # empty where nothing limits it
    why = models.TextField(blank=True)
    why_facts = JSONText(default=dict, blank=True, editable=False)

    unlisted_fields = ("test", "value")
    message_fields = ("reported", "why")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("run", "test", name="one_result_per_run_and_test")]

    @property
    def display_name(self) -> str:
        return self.test.display_name

    @property
    def subject(self) -> str:
        return self.run.subject

    def display_values(self, field: models.Field) -> dict[str, Any]:
        if field.name == "verdict":
            return {self.field_label(field): _VERDICT_LABELS.get(self.verdict, self.verdict)}
        return super().display_values(field)

    @property
    def detail(self) -> EngineResult:
        """This is the engine's result, with its preparations and calculations.

        A result that is not evaluated may have none.
        """
        return next(
            r for r in self.run.output.results if (r.sample, r.quantity, r.component) == self.test.result_key
        )


class DextranFit(Record):
    """A dextran fit is a run's calibration, as a row of its column's history.

    Approving the run approves the fit.
    """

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

    unlisted_fields = ("recoveries", "positions")
    engine_key_fields = ("form",)

    class Meta:
        ordering = ["-pk"]

    @property
    def display_name(self) -> Message:
        return gettext("Dextran fit of {run}", run=self.run)

    def get_absolute_url(self) -> str:
        return reverse("sequences:fit", args=[self.pk])

    @property
    def subject(self) -> str:
        return self.run.subject
