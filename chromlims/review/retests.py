"""Retests: none before their number is fixed, none beyond it, and none averaged with the original."""

from typing import Any

from chromlims.errors import Refused
from chromlims.review.models import Investigation, Outcome
from chromlims.samples.models import RequestedTest
from chromlims.sequences.basis import Basis
from chromlims.sequences.models import NOT_EVALUATED, Result, Sequence
from chromlims.web.words import count


def _earlier(investigation: Investigation) -> set[int]:
    """The sequences that had a result of the test when the investigation opened."""
    results = investigation.test.results.filter(run__lte=investigation.results[0].run_id)
    return set(results.values_list("run__sequence", flat=True))


def made(investigation: Investigation) -> dict[Sequence, int]:
    """The preparations in each later sequence that gave a result. Voiding it takes none back."""
    results = investigation.test.results.exclude(run__sequence__in=_earlier(investigation))
    counts: dict[Sequence, int] = {}
    for result in results.exclude(verdict=NOT_EVALUATED).select_related("run__sequence"):
        sequence = result.run.sequence
        counts[sequence] = max(counts.get(sequence, 0), len(result.detail.preparations) or 1)
    return counts


def check(basis: Basis, **kwargs: Any) -> None:
    """Before a run is made."""
    standing = (
        Investigation.objects.filter(test__in=basis.tests).exclude(outcome=Outcome.INVALIDATED).order_by("pk")
    )
    governed: set[RequestedTest] = set()
    for investigation in standing:
        if investigation.origin == basis.sequence:
            _check_original(basis, investigation, investigation.results[0])
        if investigation.test not in governed and basis.sequence.pk not in _earlier(investigation):
            _check_retest(basis, investigation)
        governed.add(investigation.test)  # the first one's plan covers retests that fail too


def _check_original(basis: Basis, investigation: Investigation, original: Result) -> None:
    if basis.sequence.sample_id:
        grown = len(basis.preparations(investigation.test)) > (len(original.detail.preparations) or 1)
    else:
        sample = investigation.test.sample
        grown = any(
            row.sample == sample and not row.excluded and row.pk not in original.run.context["injections"]
            for row in basis.rows
        )
    if grown:
        raise Refused(
            f"{investigation.test} is under {investigation}. A retest is never averaged with the original: "
            "put it into a sequence or worksheet of its own."
        )


def _check_retest(basis: Basis, investigation: Investigation) -> None:
    done, plan = made(investigation), investigation.plan
    if investigation.outcome and basis.sequence not in done:
        raise Refused(
            f"{investigation} is concluded and the result stands, so {investigation.test} is not retested."
        )
    if plan is None:
        raise Refused(f"{investigation.test} is under {investigation}. First fix the number of retests.")
    total = len(basis.preparations(investigation.test)) + sum(
        n for s, n in done.items() if s != basis.sequence
    )
    if total > plan.retests:
        raise Refused(f"{investigation} plans {count(plan.retests, 'retest')}; this would make {total}.")
