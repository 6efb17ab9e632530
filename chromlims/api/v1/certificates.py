"""These endpoints list certificates, and return their PDFs and bundles."""

# Not translated: the descriptions are the API's reference, which is in English.

from datetime import datetime
from typing import Any, Literal

from django.db.models import Case, QuerySet, Value, When
from ninja import Query
from pydantic import Field

from chromlims.api.v1.common import (
    PATH_ID,
    ApiRequest,
    FilterId,
    FilterText,
    Page,
    PageQuery,
    ResponseBody,
    get_or_404,
    paginate,
    reader_router,
    responses,
)
from chromlims.audit import files
from chromlims.audit.trail import read_consistent
from chromlims.certificates import models
from chromlims.certificates.services import require_status_intact
from chromlims.certificates.views.proof import bundle_response
from chromlims.web.pages import download

router = reader_router("Certificates")
_Status = Literal["valid", "withdrawn", "superseded"]


class Certificate(ResponseBody):
    id: int
    number: str
    sample: int
    issued_at: datetime
    standing: _Status = Field(description="The lab stands by it only while it is valid.")
    conforms: bool = Field(description="What it says of the sample.")
    replaces: int | None
    pdf_sha256: str

    @classmethod
    def of(cls, certificate: models.Certificate) -> "Certificate":
        plain = {name: getattr(certificate, name) for name in ("id", "number", "issued_at", "conforms")}
        return cls(
            standing=certificate.validity,
            sample=certificate.sample_id,
            replaces=certificate.replaces_id,
            pdf_sha256=certificate.pdf.sha256,
            **plain,
        )


class Certificates(Page):
    items: list[Certificate]


class CertificateQuery(PageQuery):
    number: FilterText | None = None
    sample: FilterId | None = None
    lot: FilterText | None = None
    standing: _Status | None = None


def _certificates() -> QuerySet[models.Certificate]:
    rows = models.Certificate.objects.select_related("pdf", "withdrawal", "replacement")
    return rows.defer("statement", "replacement__statement")


def _get_intact_certificate(pk: int) -> models.Certificate:
    def read() -> models.Certificate:
        require_status_intact([certificate := get_or_404(_certificates(), pk)])
        return certificate

    return read_consistent(read)


def _file_response_schema(content_type: str) -> dict[str, Any]:
    return {
        "responses": {200: {"content": {content_type: {"schema": {"type": "string", "format": "binary"}}}}}
    }


@router.get("/certificates", response=responses(Certificates))
def list_certificates(request: ApiRequest, query: Query[CertificateQuery]) -> Any:
    validity = Case(
        When(replacement__isnull=False, then=Value("superseded")),
        When(withdrawal__isnull=False, then=Value("withdrawn")),
        default=Value("valid"),
    )
    rows = _certificates().alias(current_validity=validity)
    return paginate(
        request,
        query,
        rows,
        Certificate.of,
        require_status_intact,
        lot="sample__lot",
        standing="current_validity",
    )


@router.get("/certificates/{id}", response=responses(Certificate))
def get_certificate(request: ApiRequest, id: int = PATH_ID) -> Any:
    return Certificate.of(_get_intact_certificate(id))


@router.get(
    "/certificates/{id}/pdf", response=responses(None), openapi_extra=_file_response_schema("application/pdf")
)
def get_certificate_pdf(request: ApiRequest, id: int = PATH_ID) -> Any:
    """Returns the PDF exactly as it was issued, even if it has since been withdrawn."""
    certificate = _get_intact_certificate(id)
    return download(files.read(certificate.pdf), f"{certificate.number}.pdf", "application/pdf")


@router.get(
    "/certificates/{id}/bundle",
    response=responses(None),
    openapi_extra=_file_response_schema("application/zip"),
)
def get_certificate_bundle(request: ApiRequest, id: int = PATH_ID) -> Any:
    """Returns the inspection bundle, for `chromlims verify`. The audit trail records each download."""
    certificate = get_or_404(models.Certificate.objects.all(), id)
    return bundle_response(request.auth, certificate)
