"""This module says which samples a supervisor can certify, of those whose results are all final."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast, Coalesce, TruncDate
from django.utils import timezone

from chromlims.accounts import signing
from chromlims.accounts.models import User
from chromlims.certificates.assessment import Assessment
from chromlims.review.result_status import samples_ready_to_certify
from chromlims.samples.models import Sample
from chromlims.sequences.models import Injection, TypedValue
from wording import coded, joined


def certifiable_samples(user: User) -> tuple[QuerySet[Sample], dict[Sample, str]]:
    """Return the samples that this supervisor can certify, and why each of the others would be refused."""
    ready = list(samples_ready_to_certify().annotate(is_doubtful=_has_doubtful_record()))
    own = signing.keys_worked_on(user, *ready)
    refused: dict[Sample, str] = {}
    for sample in ready:
        if sample.is_doubtful and (obstacles := Assessment(sample).obstacles):
            refused[sample] = joined(" ", obstacles)
        elif sample.key in own:
            refused[sample] = coded(
                "certifier_took_part",
                "You entered or changed {sample}, so another supervisor must certify it.",
                sample=sample,
            )
    return Sample.objects.filter(pk__in=[sample.pk for sample in ready if sample not in refused]), refused


def _has_doubtful_record() -> Q:
    """Return a quick test for a date or a value that may be impossible. Only such samples are assessed."""
    misdated = Q(day__lt=OuterRef("received_on")) | Q(day__gt=timezone.localdate())
    injections = Injection.objects.alias(day=TruncDate(Coalesce("acquired_at", "uploaded_at")))
    typed = TypedValue.objects.alias(day=F("tested_on"), text=Cast("values", TextField()))
    return Exists(injections.filter(misdated, sample=OuterRef("pk"))) | Exists(
        typed.filter(misdated | Q(text__contains="-"), test__sample=OuterRef("pk"))
    )
