"""These models store rechecks.

They are not audited records, since a recheck can be repeated at any time. The audit trail has its start and
end.
"""

from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.audit.records import JSONText
from chromlims.certificates.models import Certificate
from chromlims.proof.comparison import Change, Figure
from chromlims.samples.lots import samples_of_the_lot
from chromlims.sequences.models import OUT_OF_SPECIFICATION, JobState, Leased, Result, Run
from chromlims.web.formatting import format_count

NOT_RECOMPUTED = "not_recomputed"


class Recheck(Leased):
    """A recheck is one pass over the lab's approved results.

    It is its own job, which a worker holds under a lease.
    """

    started_by = models.CharField(max_length=300)
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    engine = models.CharField(max_length=40)
    versions = JSONText(default=dict)
    done = models.PositiveIntegerField(default=0)  # runs
    total = models.PositiveIntegerField()
    results = models.PositiveIntegerField(default=0)  # in the runs that are done
    last_run = models.BigIntegerField(default=0)  # the id of the run after which it goes on
    tries = models.PositiveIntegerField(default=0)  # at the next run, by workers that did not come back
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Recheck {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("recheck:recheck", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.state in (JobState.DONE, JobState.FAILED)

    @property
    def progress(self) -> str:
        return f"{self.done} of {format_count(self.total, 'run')} done"

    def summary(self) -> str:
        """The summary counts the results that stand, that do not, and that could not be computed."""
        if not self.results:
            return "No approved result was there to check."
        unknown = self.listed.filter(change=NOT_RECOMPUTED).count()
        changed = self.listed.count() - unknown
        checked = f"{format_count(self.results, 'approved result')} checked"
        if not (changed or unknown):
            return f"{checked}. This release confirms every one."
        counts = {
            "confirmed": self.results - changed - unknown,
            "held back or changed by this release": changed,
            "could not be computed again": unknown,
        }
        return f"{checked}: {', '.join(f'{n} {what}' for what, n in counts.items() if n)}."


class CheckedRun(models.Model):
    """This row says that a recheck has reached a run.

    Without it, a run that is not listed is not known to be confirmed.
    """

    recheck = models.ForeignKey(Recheck, models.PROTECT, related_name="checked")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint("run", "recheck", name="one_check_per_run_and_recheck")]

    def __str__(self) -> str:
        return str(self.run)


class ListedResult(models.Model):
    """A listed result is one that a recheck did not confirm, with what this release gives instead."""

    recheck = models.ForeignKey(Recheck, models.PROTECT, related_name="listed")
    result = models.ForeignKey(Result, models.PROTECT, related_name="+")
    change = models.CharField(max_length=20)  # a key of CHANGES
    value = models.FloatField(null=True)
    reported = models.TextField(blank=True)
    unit = models.TextField(blank=True)
    verdict = models.CharField(max_length=30, blank=True)
    cause = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.result)

    @property
    def then(self) -> Figure:
        result = self.result
        return Figure(result.value, result.reported or None, result.unit, result.verdict or None)

    @property
    def now(self) -> Figure | None:
        if self.change == NOT_RECOMPUTED:
            return None
        return Figure(self.value, self.reported or None, self.unit, self.verdict or None)

    def describe(self, figure: Figure | None) -> str:
        """Describe `then` or `now`, with the unrounded value where that may be all that differs."""
        return figure.words(unrounded=self.change == Change.NUMBER) if figure else ""

    @cached_property
    def certificates(self) -> list[Certificate]:
        """These certificates state the result. They are looked up now, so their status is today's."""
        sample = self.result.test.sample
        issued = sample.certificates.all()
        if self.result.verdict == OUT_OF_SPECIFICATION:  # every certificate of its lot states it
            issued = Certificate.objects.filter(sample__in=samples_of_the_lot(sample))
        return [certificate for certificate in issued if self.result_id in certificate.statement["results"]]


def listed_results(recheck: Recheck) -> models.QuerySet[ListedResult]:
    """Return the recheck's listed results, with the related records that their rows show."""
    sample = "result__test__sample"
    certificates = Certificate.objects.select_related("withdrawal", "replacement")
    return (
        recheck.listed.select_related(
            f"{sample}__specification__product", "result__test__test", "result__run__sequence"
        )
        .defer(*(f"result__run__{name}" for name in ("inputs_json", "output_json", "context", "criteria")))
        .prefetch_related(models.Prefetch(f"{sample}__certificates", certificates))
    )
