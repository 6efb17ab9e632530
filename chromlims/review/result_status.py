"""This module answers "which result stands for this test?" for every page, queue, list and certificate.

`results_with_status` holds the rules. Everything else reads its answer.
"""

from collections.abc import Collection, Iterable
from typing import Any

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When

from chromlims.review.models import (
    UPHOLDING_OUTCOMES,
    Finding,
    Investigation,
    LinkedResult,
    Outcome,
    Relation,
)
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import OPEN_STATES, RequestedTest, Sample, SampleState
from chromlims.sequences.models import ENDED, NOT_EVALUATED, Injection, Result, Run, Sequence, State

FINAL = ("approved", "upheld")
STANDING = (*FINAL, "under_investigation")  # it is the test's result, though its lot may be held back
CURRENT = (*STANDING, "unapproved")  # it counts, or may come to


def open_investigations_of(samples: Collection[Sample]) -> QuerySet[Investigation]:
    """Return the open investigations of these samples, and of data that were since given to one of them."""
    moved = LinkedResult.objects.filter(relation=Relation.MOVED, result__test__sample__in=samples)
    return Investigation.objects.filter(
        Q(test__sample__in=samples) | Q(pk__in=moved.values("investigation")), outcome=""
    )


def samples_under_investigation() -> list[Sample]:
    """Return every sample of the lots that an open investigation holds back."""
    moved = LinkedResult.objects.filter(relation=Relation.MOVED, investigation__outcome="")
    investigated = Sample.objects.filter(
        Q(pk__in=Investigation.objects.filter(outcome="").values("test__sample"))
        | Q(pk__in=moved.values("result__test__sample"))
    )
    return samples_of_the_lot(*investigated.select_related("specification__product"))


def _on_invalid_data() -> Q:
    """The data of a failure that stands belong to its sample, and give no other sample a result."""
    taken = Q(relation=Relation.MOVED, investigation__outcome__in=UPHOLDING_OUTCOMES)
    return Q(pk__in=LinkedResult.objects.filter(Q(relation=Relation.INVALID) | taken).values("result"))


def status_prefilter(status: str | None) -> Q:
    """Return a quick filter that keeps every result with this status, and drops most others."""
    if status == "under_investigation":
        return Q(test__sample__in=samples_under_investigation())
    return {
        "invalidated": Q(pk__in=Finding.objects.values("result")) | _on_invalid_data(),
        "upheld": Q(pk__in=Finding.objects.values("result")),
        "void": Q(test__in=RequestedTest.objects.filter(sample__state=SampleState.VOID))
        | Q(run__in=Run.objects.filter(sequence__state=State.VOID)),
        "superseded": Q(run__sequence__in=Run.objects.filter(number__gt=1).values("sequence")),
        "unapproved": Q(run__sequence__state__in=[state for state in State if state != State.APPROVED]),
        "not_evaluated": Q(verdict=NOT_EVALUATED),
    }.get(status or "", Q())


def results_with_status() -> QuerySet[Any]:
    """Return all results, annotated with `status`.

    An upheld failure counts, approved or not, and an open investigation holds back its whole lot. A failure
    that has an investigation of its own is invalidated by no other.
    """
    voided = Q(test__sample__state=SampleState.VOID) | Q(run__sequence__state=State.VOID)
    earlier = Finding.objects.filter(
        investigation=OuterRef("finding__investigation"),
        result__run__sequence=OuterRef("run__sequence"),
        result__lt=OuterRef("pk"),
    )
    upheld = Q(~Exists(earlier), finding__investigation__outcome__in=UPHOLDING_OUTCOMES)
    first_that_holds = {
        "invalidated": Q(finding__investigation__outcome=Outcome.INVALIDATED)
        | (Q(finding=None) & _on_invalid_data()),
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


def results_by_test(tests: Iterable[RequestedTest]) -> dict[RequestedTest, list[Any]]:
    """Return each test's results with their status, oldest first."""
    found: dict[RequestedTest, list[Any]] = {test: [] for test in tests}
    related = ("test__test", "test__sample", "run__sequence", "finding__investigation")
    for result in results_with_status().filter(test__in=list(found)).select_related(*related):
        found[result.test].append(result)
    return found


def standing_results(results: Iterable[Any]) -> list[Any]:
    """Return those of one test's results that stand for it. All of them count: nobody picks one.

    An upheld failure is given once, by the approved run, if that run gave the same figure again.
    """
    standing = [result for result in results if result.status in STANDING]
    latest = {(r.run.sequence_id, r.reported, r.verdict): r for r in standing}
    return [result for result in standing if result in latest.values()]


def has_test_without_result(statuses: Collection[str]) -> Exists:
    """Return the condition that the outer query's sample has a test with no usable result like that."""
    usable = results_with_status().filter(test=OuterRef("pk"), status__in=statuses)
    unanswered = RequestedTest.objects.filter(~Exists(usable.exclude(verdict=NOT_EVALUATED)))
    return Exists(unanswered.filter(sample=OuterRef("pk")))


def samples_ready_to_certify() -> QuerySet[Sample]:
    """Return the open samples whose tests all have a final result, and whose sequences have all ended."""
    worksheets = Sequence.objects.filter(sample=OuterRef("pk")).exclude(state__in=ENDED)
    injections = Injection.objects.filter(sample=OuterRef("pk")).exclude(sequence__state__in=ENDED)
    return Sample.objects.filter(
        ~Exists(worksheets), ~Exists(injections), ~has_test_without_result(FINAL), state__in=OPEN_STATES
    ).exclude(pk__in=[sample.pk for sample in samples_under_investigation()])
