"""A recheck covers the results that someone may rely on: approved ones, and failures that were upheld."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from analysis import ENGINE_VERSION
from chromlims.recheck.models import CheckedRun, Recheck
from chromlims.review.models import Finding, Outcome
from chromlims.review.result_status import FINAL, with_standing
from chromlims.sequences.models import Result, Run, State


def runs_to_check() -> QuerySet[Run]:
    """These runs hold every result in scope. A certificate states an upheld failure, approved or not."""
    upheld = Finding.objects.filter(investigation__outcome__in=(Outcome.CONFIRMED, Outcome.INCONCLUSIVE))
    approved = Q(~Run.replaced(), sequence__state=State.APPROVED)
    return Run.objects.filter(approved | Q(pk__in=upheld.values("result__run"))).order_by("pk")


def results_to_check(run_id: int) -> list[Result]:
    """The run's results are taken less those that count for nothing, such as an invalidated one."""
    counting = with_standing().filter(run=run_id, standing__in=(*FINAL, "under_investigation"))
    return list(counting.select_related("test__sample", "test__test"))


def runs_approved_since(recheck: Recheck) -> QuerySet[Run]:
    """An earlier engine made these runs, and they came into scope after the recheck had passed them."""
    checked = CheckedRun.objects.filter(recheck=recheck, run=OuterRef("pk"))
    return runs_to_check().filter(~Exists(checked)).exclude(engine=ENGINE_VERSION)
