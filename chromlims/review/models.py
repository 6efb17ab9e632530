"""These models store investigations, and the answers to a sequence's exceptions."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.audit.records import ALWAYS, JSONText, Record
from chromlims.samples.models import RequestedTest
from chromlims.sequences.models import Result, Run, Sequence
from wording import Message, gettext
from wording.facts import restore

CHECKLIST = {
    "procedure": gettext("Was the procedure followed, by someone trained in it?"),
    "sample": gettext("Was it the right sample, and was it stored correctly?"),
    "weights": gettext("Do the weights, volumes and dilutions agree with the original records?"),
    "standards": gettext("Were the standards, reagents and solutions correct, and not expired?"),
    "instrument": gettext("Was the instrument calibrated, and did it run without a fault?"),
    "raw_data": gettext("Do the raw data and their integration look normal?"),
    "calculation": gettext("Are the calculations and transcriptions right?"),
}
CHECKLIST_ANSWERS = {"yes": gettext("Yes"), "no": gettext("No"), "n/a": gettext("N/a")}


class Outcome(models.TextChoices):
    INVALIDATED = "invalidated", gettext("Invalidated: a documented cause in the lab")
    CONFIRMED = "confirmed", gettext("Confirmed: the result stands")
    INCONCLUSIVE = "inconclusive", gettext("Inconclusive: no cause was found, so the result stands")


UPHOLDING_OUTCOMES = (Outcome.CONFIRMED, Outcome.INCONCLUSIVE)


class Remedy(models.TextChoices):
    """A remedy is what an invalidation says of the data: spoiled, or sound once one entry is corrected."""

    SPOILED = "spoiled", gettext("Spoiled for good: the sample must be tested again")
    FAILING_SPOILED = "failing_spoiled", gettext("Spoiled only in the preparations outside the limits")
    SAMPLE_AMOUNTS = (
        "sample_amounts",
        gettext("Sound once the sample's weight, volume, dilution or water is corrected"),
    )
    IDENTITY = "identity", gettext("Sound once the injections are given to the right sample")
    STANDARDS = "standards", gettext("Sound once the standards or the calibration are corrected")
    INTEGRATION = "integration", gettext("Sound once the integration is corrected by hand")
    METHOD = "method", gettext("Sound once a corrected version of the method is used")
    TRANSCRIPTION = "transcription", gettext("Sound once the typed value is corrected")


SPOILING_REMEDIES = (Remedy.SPOILED, Remedy.FAILING_SPOILED)


class Relation(models.TextChoices):
    """A relation is how an investigation concerns a result other than those that it investigates."""

    FAILED_RETEST = "failed_retest", gettext("A planned retest that failed")
    MOVED = "moved", gettext("The same data, given to another sample")
    FAILED_AGAIN = "failed_again", gettext("The same data, failing again")
    INVALID = "invalid", gettext("The same data, invalidated too")
    REUSED = "reused", gettext("The same data, used again")


class Investigation(Record):
    """A valid out-of-specification result opens an investigation, and a supervisor's signature closes it."""

    frozen_when = "{row}.outcome <> ''"

    number = models.CharField(max_length=20, unique=True)
    test = models.ForeignKey(RequestedTest, models.PROTECT, related_name="investigations")
    opened_at = models.DateTimeField(default=timezone.now)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    cause = models.TextField(blank=True)
    evidence = models.TextField(blank=True)
    # It is empty unless the result is invalidated, and in the conclusions of release 0.1.0.
    remedy = models.CharField("the data", max_length=20, choices=Remedy, blank=True)
    follows = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="followers")

    unlisted_fields = ("opened_at",)

    class Meta:
        ordering = ["-pk"]

    @property
    def display_name(self) -> str:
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

    def linked_results(self, relation: Relation) -> list[Result]:
        return [link.result for link in self.links.filter(relation=relation).select_related("result")]

    def parts(self) -> list[Record]:
        return [*self.findings.all(), *self.results, *filter(None, (self.lab_check, self.plan))]


class Finding(Record):
    """A finding links an out-of-specification result to its investigation."""

    frozen_when = ALWAYS

    investigation = models.ForeignKey(Investigation, models.PROTECT, related_name="findings")
    result = models.OneToOneField(Result, models.PROTECT, related_name="finding")

    class Meta:
        ordering = ["pk"]

    @property
    def display_name(self) -> Message:
        return gettext("{result} in {run}", result=self.result, run=self.result.run)

    @property
    def subject(self) -> str:
        return self.investigation.key


class LinkedResult(Record):
    """This row records that an investigation concerns a result other than those that opened it."""

    frozen_when = ALWAYS

    investigation = models.ForeignKey(Investigation, models.PROTECT, related_name="links")
    result = models.ForeignKey(Result, models.PROTECT, related_name="links")
    relation = models.CharField(max_length=20, choices=Relation)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("investigation", "result", "relation", name="each_link_once")]

    @property
    def display_name(self) -> Message:
        return gettext("{result} in {run}", result=self.result, run=self.result.run)

    @property
    def subject(self) -> str:
        return self.result.test.subject  # the sample may be another customer's than the investigation's

    @property
    def invalidates(self) -> bool:
        """Whether the result does not count because of this link."""
        is_taken = self.relation == Relation.MOVED and self.investigation.outcome in UPHOLDING_OUTCOMES
        return is_taken or self.relation == Relation.INVALID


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

    @property
    def display_name(self) -> Message:
        return gettext("Phase I of {investigation}", investigation=self.investigation)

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

    @property
    def display_name(self) -> Message:
        return gettext("Phase II of {investigation}", investigation=self.investigation)

    @property
    def subject(self) -> str:
        return self.investigation.key


class Answer(Record):
    """An answer is a reviewer's reply to an exception, stored with the exception as it was at that time."""

    frozen_when = ALWAYS

    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    exception = models.CharField(max_length=16)  # its key
    # The key is the hash of these three. They are empty in the answers of release 0.1.0.
    key_format = models.PositiveSmallIntegerField(null=True, blank=True, editable=False)
    code = models.CharField(max_length=60, blank=True, editable=False)
    facts = JSONText(default=dict, blank=True, editable=False)
    kind = models.CharField(max_length=60)
    words = models.TextField("exception")
    words_facts = JSONText(default=dict, blank=True, editable=False)
    text = models.TextField("answer")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    unlisted_fields = ("run", "exception", "key_format", "code", "facts", "kind", "by")
    message_fields = ("words",)

    class Meta:
        ordering = ["pk"]

    @property
    def display_name(self) -> Message:
        return gettext("{kind} in {run}", kind=self.kind_label, run=self.run)

    @property
    def kind_label(self) -> Message:
        return restore(self.kind, None)

    @property
    def subject(self) -> str:
        return self.run.subject
