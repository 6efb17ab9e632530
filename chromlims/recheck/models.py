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
from wording import Message, coded, coded_plural, gettext
from wording.facts import Facts, restore

NOT_RECOMPUTED = "not_recomputed"


def _stored_message(sentence: str, facts: Facts) -> str:
    return restore(sentence, facts) if facts else sentence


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
    error_facts = JSONText(default=dict, blank=True, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.display_name)

    def get_absolute_url(self) -> str:
        return reverse("recheck:recheck", args=[self.pk])

    @property
    def display_name(self) -> Message:
        return gettext("Recheck {number}", number=self.pk)

    @property
    def starter_label(self) -> Message:
        """The name of whoever started it. Only that of the server's operator has a translation."""
        return restore(self.started_by, None)

    @property
    def error_message(self) -> str:
        return _stored_message(self.error, self.error_facts)

    @property
    def is_finished(self) -> bool:
        return self.state in (JobState.DONE, JobState.FAILED)

    @property
    def progress(self) -> Message:
        return coded_plural(
            "recheck_progress",
            "{done} of {count} run done",
            "{done} of {count} runs done",
            self.total,
            done=self.done,
        )

    def summary(self) -> Message:
        """The summary counts the results that stand, that do not, and that could not be computed."""
        if not self.results:
            return coded("recheck_nothing_to_check", "There was no approved result to check.")
        unknown = self.listed.filter(change=NOT_RECOMPUTED).count()
        changed = self.listed.count() - unknown
        if not (changed or unknown):
            return coded_plural(
                "recheck_all_confirmed",
                "{count} approved result checked. This release confirms it.",
                "{count} approved results checked. This release confirms every one.",
                self.results,
            )
        confirmed = self.results - changed - unknown
        counts = [
            coded_plural("recheck_count_confirmed", "{count} confirmed", "{count} confirmed", confirmed),
            coded_plural(
                "recheck_count_changed",
                "{count} held back or changed by this release",
                "{count} held back or changed by this release",
                changed,
            ),
            coded_plural(
                "recheck_count_not_recomputed",
                "{count} could not be computed again",
                "{count} could not be computed again",
                unknown,
            ),
        ]
        return coded_plural(
            "recheck_not_all_confirmed",
            "{count} approved result checked: {counts}.",
            "{count} approved results checked: {counts}.",
            self.results,
            counts=[part for part in counts if part.values["count"]],
        )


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
    change = models.CharField(max_length=20)  # a `Change`, or NOT_RECOMPUTED
    value = models.FloatField(null=True)
    reported = models.TextField(blank=True)
    reported_facts = JSONText(default=dict, blank=True, editable=False)
    unit = models.TextField(blank=True)
    verdict = models.CharField(max_length=30, blank=True)
    cause = models.TextField(blank=True)
    cause_facts = JSONText(default=dict, blank=True, editable=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.result)

    @property
    def cause_message(self) -> str:
        return _stored_message(self.cause, self.cause_facts)

    @property
    def then(self) -> Figure:
        result = self.result
        return Figure(
            result.value, result.stored_message("reported") or None, result.unit, result.verdict or None
        )

    @property
    def now(self) -> Figure | None:
        if self.change == NOT_RECOMPUTED:
            return None
        reported = _stored_message(self.reported, self.reported_facts)
        return Figure(self.value, reported or None, self.unit, self.verdict or None)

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
