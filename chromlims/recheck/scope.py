"""A recheck covers the results that someone may rely on: approved ones, and failures that were upheld."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from analysis import ENGINE_VERSION
from chromlims.recheck.models import CheckedRun, Recheck
from chromlims.review.models import Finding, Outcome
from chromlims.review.result_status import FINAL, results_with_status
from chromlims.sequences.models import JobState, Result, Run, State


def runs_to_check() -> QuerySet[Run]:
    """These runs hold every result in scope. A certificate states an upheld failure, approved or not."""
    upheld = Finding.objects.filter(investigation__outcome__in=(Outcome.CONFIRMED, Outcome.INCONCLUSIVE))
    approved = Q(~Run.replaced(), sequence__state=State.APPROVED)
    return Run.objects.filter(approved | Q(pk__in=upheld.values("result__run"))).order_by("pk")


def results_to_check(run_id: int) -> list[Result]:
    """Return the run's results, without those that do not count, such as an invalidated one."""
    counting = results_with_status().filter(run=run_id, status__in=(*FINAL, "under_investigation"))
    return list(counting.select_related("test__sample", "test__test"))


def runs_approved_since(recheck: Recheck) -> QuerySet[Run]:
    """An earlier engine made these runs, and they came into scope after the recheck had passed them."""
    checked = CheckedRun.objects.filter(recheck=recheck, run=OuterRef("pk"))
    return runs_to_check().filter(~Exists(checked)).exclude(engine=ENGINE_VERSION)


def is_recheck_due() -> bool:
    """A recheck is due if an earlier engine made approved results, and none has ended under this one."""
    # The first run is asked, since the work page cannot read them all.
    oldest = Run.objects.order_by("pk").values_list("engine", flat=True).first()
    if oldest in (None, ENGINE_VERSION):
        return False
    if Recheck.objects.filter(engine=ENGINE_VERSION, state=JobState.DONE).exists():
        return False
    return runs_to_check().exclude(engine=ENGINE_VERSION).exists()
