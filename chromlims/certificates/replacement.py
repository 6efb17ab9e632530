"""A sample that was registered wrongly is voided. The right sample's certificate then replaces its own."""

from django.db.models import QuerySet

from chromlims.certificates.models import Certificate
from chromlims.errors import Refused
from chromlims.samples.models import Sample, SampleState
from wording import coded


def replaceable_certificates(sample: Sample) -> QuerySet[Certificate]:
    """Return the withdrawn certificates of void samples that this sample's first certificate may replace."""
    if sample.certificates.exists():  # it replaces its own
        return Certificate.objects.none()
    found = Certificate.objects.filter(
        sample__state=SampleState.VOID, withdrawal__isnull=False, replacement=None
    )
    return found.select_related("sample__specification__product", "withdrawal")


def require_replaceable(sample: Sample, certificate: Certificate) -> None:
    if not replaceable_certificates(sample).filter(pk=certificate.pk).exists():
        raise Refused(
            coded(
                "certificate_not_replaceable",
                "The certificate of {sample} cannot replace {certificate}. Only a sample's first "
                "certificate can replace that of another sample. That one must be withdrawn and not yet "
                "replaced, and its sample must be void.",
                sample=sample,
                certificate=certificate,
            )
        )
