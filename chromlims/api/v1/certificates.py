from datetime import datetime
from typing import Any, Literal

from django.db.models import Case, QuerySet, Value, When
from ninja import Query
from pydantic import Field

from chromlims.api.v1.common import (
    ID,
    Call,
    Listing,
    Paged,
    Shown,
    Sought,
    SoughtId,
    addressed,
    answers,
    page,
    reading,
)
from chromlims.audit import files
from chromlims.audit.trail import read_consistent
from chromlims.certificates import models
from chromlims.certificates.proof_views import bundle_download
from chromlims.certificates.services import require_standings
from chromlims.web.pages import download

router = reading("Certificates")
_Standing = Literal["valid", "withdrawn", "superseded"]


class Certificate(Shown):
    id: int
    number: str
    sample: int
    issued_at: datetime
    standing: _Standing = Field(description="The lab stands by it only while it is valid.")
    conforms: bool = Field(description="What it says of the sample.")
    replaces: int | None
    pdf_sha256: str

    @classmethod
    def of(cls, found: models.Certificate) -> "Certificate":
        plain = {name: getattr(found, name) for name in ("id", "number", "issued_at", "standing", "conforms")}
        return cls(sample=found.sample_id, replaces=found.replaces_id, pdf_sha256=found.pdf.sha256, **plain)


class Certificates(Paged):
    items: list[Certificate]


class OfCertificates(Listing):
    number: Sought | None = None
    sample: SoughtId | None = None
    lot: Sought | None = None
    standing: _Standing | None = None


def _certificates() -> QuerySet[models.Certificate]:
    rows = models.Certificate.objects.select_related("pdf", "withdrawal", "replacement")
    return rows.defer("statement", "replacement__statement")


def _addressed(pk: int) -> models.Certificate:
    def read() -> models.Certificate:
        require_standings([found := addressed(_certificates(), pk)])
        return found

    return read_consistent(read)


def _file_of(content_type: str) -> dict[str, Any]:
    return {
        "responses": {200: {"content": {content_type: {"schema": {"type": "string", "format": "binary"}}}}}
    }


@router.get("/certificates", response=answers(Certificates))
def list_certificates(request: Call, asked: Query[OfCertificates]) -> Any:
    standing = Case(
        When(replacement__isnull=False, then=Value("superseded")),
        When(withdrawal__isnull=False, then=Value("withdrawn")),
        default=Value("valid"),
    )
    rows = _certificates().alias(stands=standing)
    return page(request, asked, rows, Certificate.of, require_standings, lot="sample__lot", standing="stands")


@router.get("/certificates/{id}", response=answers(Certificate))
def get_certificate(request: Call, id: int = ID) -> Any:
    return Certificate.of(_addressed(id))


@router.get("/certificates/{id}/pdf", response=answers(None), openapi_extra=_file_of("application/pdf"))
def get_certificate_pdf(request: Call, id: int = ID) -> Any:
    """The bytes that were issued, whatever its standing is now."""
    found = _addressed(id)
    return download(files.read(found.pdf), f"{found}.pdf", "application/pdf")


@router.get("/certificates/{id}/bundle", response=answers(None), openapi_extra=_file_of("application/zip"))
def get_certificate_bundle(request: Call, id: int = ID) -> Any:
    """All that it rests on, for `chromlims verify`. The trail records each download."""
    found = addressed(models.Certificate.objects.all(), id)
    return bundle_download(request.auth, found)
