"""Whether a result counts."""

from django.db.models import Case, Exists, OuterRef, QuerySet, Value, When

from chromlims.review.models import Finding, Outcome
from chromlims.samples.models import SampleState
from chromlims.sequences.models import Result, Run, State
from reports.blocks import Text

STANDINGS = {
    "approved": Text("Approved", "good"),
    "unapproved": Text("Not approved", "warn"),
    "superseded": Text("Processed again", "muted"),
    "invalidated": Text("Invalidated", "muted"),
    "void": Text("Void", "muted"),
}
CURRENT = ("approved", "unapproved")


def with_standing() -> QuerySet[Result]:
    later = Run.objects.filter(sequence=OuterRef("run__sequence"), number__gt=OuterRef("run__number"))
    invalidated = Finding.objects.filter(result=OuterRef("pk"), investigation__outcome=Outcome.INVALIDATED)
    standing = Case(
        When(Exists(invalidated), then=Value("invalidated")),
        When(run__sequence__state=State.VOID, then=Value("void")),
        When(test__sample__state=SampleState.VOID, then=Value("void")),
        When(Exists(later), then=Value("superseded")),
        When(run__sequence__state=State.APPROVED, then=Value("approved")),
        default=Value("unapproved"),
    )
    return Result.objects.annotate(standing=standing)
