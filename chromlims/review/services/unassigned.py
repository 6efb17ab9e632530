"""This rule frees a sample that a sequence named by mistake."""

from chromlims.audit import trail
from chromlims.review.models import Investigation, Remedy
from chromlims.samples.models import Sample, SampleState
from chromlims.sequences.models import ENDED, Result, Run, Sequence


def free_samples_without_results(actor: trail.Actor, sequence: Sequence) -> None:
    """Put back to "registered" each sample that had results here, and now has none anywhere.

    Its lot can then be corrected again. A second person must have seen the change, so its sequences must
    have ended. A sample that failed or was certified stays as it is, unless the failure was another's.
    """
    once_tested = Result.objects.filter(run__sequence=sequence).values("test__sample")
    kept = Result.objects.filter(run=sequence.latest_run).values("test__sample")
    for sample in Sample.objects.filter(pk__in=once_tested, state=SampleState.TESTING).exclude(pk__in=kept):
        results = Result.objects.filter(test__sample=sample)
        if not (
            results.filter(~Run.replaced("run__")).exists()
            or results.exclude(run__sequence__state__in=ENDED).exists()
            or Sequence.holding(sample).exclude(state__in=ENDED).exists()
            or Investigation.objects.filter(test__sample=sample).exclude(remedy=Remedy.IDENTITY).exists()
            or trail.history(sample).filter(event="sample.certified").exists()
        ):
            trail.change(actor, "testing.undone", sample, state=SampleState.REGISTERED)
