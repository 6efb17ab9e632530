"""Whether a result counts."""

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When

from chromlims.review.models import Finding, Investigation, Outcome
from chromlims.samples.models import SampleState
from chromlims.sequences.models import NOT_EVALUATED, Result, Run, State
from reports.blocks import Text

STANDINGS = {
    "approved": Text("Approved", "good"),
    "upheld": Text("Upheld", "bad"),
    "unapproved": Text("Not approved", "warn"),
    "under_investigation": Text("Lot under investigation", "warn"),
    "not_evaluated": Text("Unusable", "muted"),
    "superseded": Text("Processed again", "muted"),
    "invalidated": Text("Invalidated", "muted"),
    "void": Text("Void", "muted"),
}
FINAL = ("approved", "upheld")
CURRENT = (*FINAL, "unapproved", "under_investigation")  # it counts, or may come to


def with_standing() -> QuerySet[Result]:
    """As on a certificate: an upheld failure stands, and an open investigation holds its whole lot."""
    replaced = Exists(
        Run.objects.filter(sequence=OuterRef("run__sequence"), number__gt=OuterRef("run__number"))
    )
    voided = Q(test__sample__state=SampleState.VOID) | Q(run__sequence__state=State.VOID)
    earlier = Finding.objects.filter(
        investigation=OuterRef("finding__investigation"), result__lt=OuterRef("pk")
    )
    upheld = Q(
        ~Exists(earlier), finding__investigation__outcome__in=(Outcome.CONFIRMED, Outcome.INCONCLUSIVE)
    )
    still_open = Investigation.objects.filter(
        outcome="",
        test__sample__specification__product=OuterRef("test__sample__specification__product"),
        test__sample__lot__iexact=OuterRef("test__sample__lot"),
    )
    first_that_holds = {
        "invalidated": Q(finding__investigation__outcome=Outcome.INVALIDATED),
        "upheld": upheld,
        "void": voided,
        "superseded": Q(replaced),
        "unapproved": ~Q(run__sequence__state=State.APPROVED),
        "not_evaluated": Q(verdict=NOT_EVALUATED),
        "under_investigation": Q(Exists(still_open)),
    }
    standing = Case(
        *(When(q, then=Value(name)) for name, q in first_that_holds.items()), default=Value("approved")
    )
    return Result.objects.annotate(standing=standing)
