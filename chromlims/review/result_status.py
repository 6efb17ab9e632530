"""This module decides whether a result counts, by giving each result a status."""

from typing import Any

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When

from chromlims.review.models import Finding, Investigation, Outcome
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import RequestedTest, Sample, SampleState
from chromlims.sequences.models import NOT_EVALUATED, Result, Run, State

FINAL = ("approved", "upheld")
CURRENT = (*FINAL, "unapproved", "under_investigation")  # it counts, or may come to


def samples_under_investigation() -> list[Sample]:
    """Return every sample of the lots that have an open investigation."""
    investigated = Sample.objects.filter(
        pk__in=Investigation.objects.filter(outcome="").values("test__sample")
    )
    return samples_of_the_lot(*investigated.select_related("specification__product"))


def status_prefilter(status: str | None) -> Q:
    """Return a quick filter that keeps every result with this status, and drops most others."""
    if status == "under_investigation":
        return Q(test__sample__in=samples_under_investigation())
    return {
        "invalidated": Q(pk__in=Finding.objects.values("result")),
        "upheld": Q(pk__in=Finding.objects.values("result")),
        "void": Q(test__in=RequestedTest.objects.filter(sample__state=SampleState.VOID))
        | Q(run__in=Run.objects.filter(sequence__state=State.VOID)),
        "superseded": Q(run__sequence__in=Run.objects.filter(number__gt=1).values("sequence")),
        "unapproved": Q(run__sequence__state__in=[state for state in State if state != State.APPROVED]),
        "not_evaluated": Q(verdict=NOT_EVALUATED),
    }.get(status or "", Q())


def results_with_status() -> QuerySet[Any]:
    """Return all results, annotated with `status` by the same rules as a certificate.

    An upheld failure counts, and an open investigation holds back its whole lot.
    """
    voided = Q(test__sample__state=SampleState.VOID) | Q(run__sequence__state=State.VOID)
    earlier = Finding.objects.filter(
        investigation=OuterRef("finding__investigation"), result__lt=OuterRef("pk")
    )
    upheld = Q(
        ~Exists(earlier), finding__investigation__outcome__in=(Outcome.CONFIRMED, Outcome.INCONCLUSIVE)
    )
    first_that_holds = {
        "invalidated": Q(finding__investigation__outcome=Outcome.INVALIDATED),
        "upheld": upheld,
        "void": voided,
        "superseded": Q(Run.replaced("run__")),
        "unapproved": ~Q(run__sequence__state=State.APPROVED),
        "not_evaluated": Q(verdict=NOT_EVALUATED),
        "under_investigation": Q(test__sample__in=samples_under_investigation()),
    }
    status = Case(
        *(When(q, then=Value(name)) for name, q in first_that_holds.items()), default=Value("approved")
    )
    return Result.objects.annotate(status=status)
