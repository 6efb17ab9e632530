"""These models store investigations, and the answers to a sequence's exceptions."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.audit.records import ALWAYS, JSONText, Record
from chromlims.samples.models import RequestedTest
from chromlims.sequences.models import Result, Run, Sequence

CHECKLIST = {
    "procedure": "Was the procedure followed, by someone trained in it?",
    "sample": "Was it the right sample, and rightly stored?",
    "weights": "Do the weights, volumes and dilutions agree with the original records?",
    "standards": "Were the standards, reagents and solutions right and in date?",
    "instrument": "Was the instrument calibrated, and did it run without a fault?",
    "raw_data": "Do the raw data and their integration look normal?",
    "calculation": "Are the calculations and transcriptions right?",
}


class Outcome(models.TextChoices):
    INVALIDATED = "invalidated", "Invalidated: a documented cause in the lab"
    CONFIRMED = "confirmed", "Confirmed: the result stands"
    INCONCLUSIVE = "inconclusive", "Inconclusive: no cause was found, so the result stands"


class Investigation(Record):
    """A valid out-of-specification result opens an investigation, and a supervisor's signature closes it."""

    frozen_when = "{row}.outcome <> ''"

    number = models.CharField(max_length=20, unique=True)
    test = models.ForeignKey(RequestedTest, models.PROTECT, related_name="investigations")
    opened_at = models.DateTimeField(default=timezone.now)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    cause = models.TextField(blank=True)
    evidence = models.TextField(blank=True)

    unlisted_fields = ("opened_at",)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("review:investigation", args=[self.pk])

    @property
    def results(self) -> list[Result]:
        return [finding.result for finding in self.findings.select_related("result__run__sequence")]

    @property
    def origin(self) -> Sequence:
        return self.results[0].run.sequence

    @property
    def lab_check(self) -> "LabCheck | None":
        return LabCheck.objects.filter(investigation=self).first()

    @property
    def plan(self) -> "RetestPlan | None":
        return RetestPlan.objects.filter(investigation=self).first()

    def parts(self) -> list[Record]:
        return [*self.findings.all(), *self.results, *filter(None, (self.lab_check, self.plan))]


class Finding(Record):
    """A finding links an out-of-specification result to its investigation."""

    frozen_when = ALWAYS

    investigation = models.ForeignKey(Investigation, models.PROTECT, related_name="findings")
    result = models.OneToOneField(Result, models.PROTECT, related_name="finding")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.result} in {self.result.run}"

    @property
    def subject(self) -> str:
        return self.investigation.key


class LabCheck(Record):
    """The lab check is Phase I.

    It stores its questions, so that it reads the same when the checklist changes.
    """

    frozen_when = ALWAYS

    investigation = models.OneToOneField(Investigation, models.PROTECT, related_name="+")
    answers = JSONText(default=list)  # [question, answer]
    notes = models.TextField("what was found", blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    unlisted_fields = ("answers", "by")

    def __str__(self) -> str:
        return f"Phase I of {self.investigation}"

    @property
    def subject(self) -> str:
        return self.investigation.key

    @property
    def faults(self) -> list[str]:
        return [question for question, answer in self.answers if answer == "no"]


class RetestPlan(Record):
    frozen_when = ALWAYS

    investigation = models.OneToOneField(Investigation, models.PROTECT, related_name="+")
    retests = models.PositiveIntegerField()
    rationale = models.TextField()

    def __str__(self) -> str:
        return f"Phase II of {self.investigation}"

    @property
    def subject(self) -> str:
        return self.investigation.key


class Answer(Record):
    """An answer is a reviewer's reply to an exception, stored with the exception's words at that time."""

    frozen_when = ALWAYS

    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    exception = models.CharField(max_length=16)  # its key
    kind = models.CharField(max_length=60)
    words = models.TextField("exception")
    text = models.TextField("answer")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    unlisted_fields = ("run", "exception", "kind", "by")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.kind} in {self.run}"

    @property
    def subject(self) -> str:
        return self.run.subject

    @classmethod
    def latest(cls, run: Run) -> dict[str, "Answer"]:
        return {answer.exception: answer for answer in cls.objects.filter(run=run).select_related("by")}
