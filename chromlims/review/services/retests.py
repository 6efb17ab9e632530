"""These rules allow only the planned number of retests, and never average one with the original."""

from typing import Any

from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.review.models import Investigation, Outcome
from chromlims.samples.models import RequestedTest
from chromlims.sequences.models import NOT_EVALUATED, Result, Run, Sequence, State
from chromlims.sequences.run_sources import RunSources
from chromlims.sequences.runs import REQUESTED_EVENT
from wording import coded, coded_plural


def _original_results(investigation: Investigation) -> dict[int, Result]:
    """Return, by sequence, the test's last result that was requested before the investigation opened."""

    def was_queued(run: Run) -> bool:
        request = trail.history(run).filter(event=REQUESTED_EVENT, at__lte=run.created_at).last()
        return request is not None and request.at < investigation.opened_at

    first = investigation.results[0].run_id
    results = investigation.test.results.select_related("run")
    return {
        r.run.sequence_id: r
        for r in results
        if r.run_id <= first or r.run.created_at < investigation.opened_at or was_queued(r.run)
    }


def count_retests(investigation: Investigation) -> dict[Sequence, int]:
    """Count the preparations in each later sequence that gave a result, even if it was voided."""
    results = investigation.test.results.exclude(run__sequence__in=list(_original_results(investigation)))
    counts: dict[Sequence, int] = {}
    for result in results.exclude(verdict=NOT_EVALUATED).select_related("run__sequence"):
        sequence = result.run.sequence
        counts[sequence] = max(counts.get(sequence, 0), len(result.detail.preparations) or 1)
    return counts


def require_retest_allowed(sources: RunSources, **kwargs: Any) -> None:
    """Refuse a requested run that would break the rules for retests."""
    investigations = (
        Investigation.objects.filter(test__in=sources.tests)
        .exclude(outcome=Outcome.INVALIDATED)
        .order_by("pk")
    )
    covered_tests: set[RequestedTest] = set()
    for investigation in investigations:
        if earlier := _original_results(investigation).get(sources.sequence.pk):
            _check_original(sources, investigation, earlier)
        elif investigation.test not in covered_tests:
            _check_retest(sources, investigation)
        covered_tests.add(investigation.test)  # the first one's plan covers retests that fail too


def _check_original(sources: RunSources, investigation: Investigation, original: Result) -> None:
    if sources.sequence.sample_id:
        has_more_preparations = len(sources.preparations(investigation.test)) > (
            len(original.detail.preparations) or 1
        )
    else:
        sample = investigation.test.sample
        has_more_preparations = any(
            row.sample == sample and not row.excluded and row.pk not in original.run.context["injections"]
            for row in sources.rows
        )
    if has_more_preparations:
        raise Refused(
            coded(
                "retest_mixed_with_original",
                "{test} is under investigation in {investigation}. A retest is never averaged with the "
                "original. Put it into a sequence or worksheet of its own.",
                test=investigation.test,
                investigation=investigation,
            )
        )


def _check_retest(sources: RunSources, investigation: Investigation) -> None:
    done, plan = count_retests(investigation), investigation.plan
    if investigation.outcome and sources.sequence not in done:
        raise Refused(
            coded(
                "retest_after_conclusion",
                "{investigation} is concluded and the result stands, so {test} cannot be retested.",
                investigation=investigation,
                test=investigation.test,
            )
        )
    if plan is None:
        raise Refused(
            coded(
                "retest_not_planned",
                "{test} is under investigation in {investigation}. A supervisor must plan the retests first.",
                test=investigation.test,
                investigation=investigation,
            )
        )
    queued = Sequence.holding(investigation.test.sample).filter(state=State.PROCESSING)
    for other in map(RunSources, queued.exclude(pk__in=list(_original_results(investigation)))):
        if investigation.test in other.tests:
            done[other.sequence] = max(
                done.get(other.sequence, 0), len(other.preparations(investigation.test))
            )
    total = len(sources.preparations(investigation.test)) + sum(
        n for s, n in done.items() if s != sources.sequence
    )
    if total > plan.retests:
        raise Refused(
            coded_plural(
                "too_many_retests",
                "{investigation} plans {count} retest, but this would make {total}.",
                "{investigation} plans {count} retests, but this would make {total}.",
                plan.retests,
                investigation=investigation,
                total=total,
            )
        )
