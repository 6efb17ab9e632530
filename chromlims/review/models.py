from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.audit.records import ALWAYS, Record
from chromlims.samples.models import RequestedTest
from chromlims.sequences.models import Result
from reports.blocks import Text


class Outcome(models.TextChoices):
    INVALIDATED = "invalidated", "Invalidated: a documented cause in the lab"
    CONFIRMED = "confirmed", "Confirmed: the result stands"
    INCONCLUSIVE = "inconclusive", "Inconclusive: no cause was found, so the result stands"


class Investigation(Record):
    """Opened by a valid out-of-specification result. Only a supervisor's signature closes it."""

    frozen_when = "{row}.outcome <> ''"

    number = models.CharField(max_length=20, unique=True)
    test = models.ForeignKey(RequestedTest, models.PROTECT, related_name="investigations")
    opened_at = models.DateTimeField(default=timezone.now)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    evidence = models.TextField("cause and evidence", blank=True)

    unlisted = ("opened_at",)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("review:investigation", args=[self.pk])

    @property
    def status(self) -> Text:
        if not self.outcome:
            return Text("Open", "bad")
        return Text(self.outcome.capitalize(), "muted" if self.outcome == Outcome.INVALIDATED else "warn")

    @property
    def results(self) -> list[Result]:
        return [finding.result for finding in self.findings.select_related("result__run__sequence")]


class Finding(Record):
    """An out-of-specification result that an investigation answers for."""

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
