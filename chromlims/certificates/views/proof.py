"""These views prove a certificate: they show its validity, check a file, and export its bundle."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from chromlims.audit import trail
from chromlims.certificates import bundles
from chromlims.certificates.forms import CheckFileForm
from chromlims.certificates.models import Certificate
from chromlims.certificates.services import require_status_intact
from chromlims.certificates.signals import collect_notices
from chromlims.errors import Damaged
from chromlims.lab.models import SigningKey
from chromlims.proof import Unproven, archive, contents, pades, verification
from chromlims.roles import EVERYONE, READERS
from chromlims.web.access import Request, allow
from chromlims.web.pages import download, link, posted
from reports.blocks import Block, Facts, Text
from wording import coded, gettext

_STATUS_NOTICES = {
    "valid": Text(
        coded(
            "certificate_status_valid",
            "Valid: the lab has not withdrawn or replaced it. Its results are on the certificate.",
        ),
        "good",
    ),
    "superseded": Text(
        coded(
            "certificate_status_superseded",
            "Superseded: the lab has replaced it. Ask the lab for the current one.",
        ),
        "bad",
    ),
    "withdrawn": Text(
        coded(
            "certificate_status_withdrawn",
            "Withdrawn: the lab has withdrawn this certificate. Do not rely on it.",
        ),
        "bad",
    ),
}


def _status_notices(certificate: Certificate, user: Any) -> list[Text]:
    def checked() -> Text:
        require_status_intact([certificate])
        return _STATUS_NOTICES[certificate.fresh().validity]

    try:
        notice = trail.read_consistent(checked)
    except Damaged:
        notice = Text(
            coded(
                "certificate_status_unconfirmed",
                "Unconfirmed: the lab's records of it differ from their audit trail. Ask the lab.",
            ),
            "bad",
        )
    if not (user.is_authenticated and user.reads_lab_data):
        return [notice]
    return [
        notice,
        *collect_notices(certificate),
        link(certificate, gettext("Open {certificate}", certificate=certificate)),
    ]


@never_cache
def public_status(request: HttpRequest, token: str) -> HttpResponse:
    """Show a certificate's validity to anyone who has its address.

    The page gives the certificate's number, so that a copied QR code can be recognised.
    """
    certificate = get_object_or_404(Certificate, token=token)
    context = {
        "title": gettext("Certificate {certificate}", certificate=certificate),
        "blocks": _status_notices(certificate, request.user),
    }
    page = render(request, "web/page.html", context)
    page["X-Robots-Tag"] = "noindex"
    return page


def _verification_blocks(data: bytes, user: Any) -> list[Block]:
    if len(data) > pades.MAX_BYTES:
        limit = pades.MAX_BYTES // 2**20
        return [
            Text(
                coded(
                    "too_large_to_check",
                    "Not checked: this page takes up to {limit} MiB. Use chromlims verify.",
                    limit=limit,
                ),
                "warn",
            )
        ]
    is_bundle = data.startswith(b"PK")
    try:
        pdf = verification.pdf_of(archive.unpack(data)) if is_bundle else data
        signed = pades.check(pdf)
    except Unproven as fault:
        return [Text(coded("file_not_proven", "Do not rely on this file. {fault}", fault=fault), "bad")]
    facts = Facts([(gettext("Certificate"), signed.claim.certificate), (gettext("Signer"), signed.signer)])
    certificate = Certificate.objects.filter(pdf__sha256=contents.sha256(pdf)).first()
    if certificate and is_bundle:  # only the lab's own bundles are worth the server's time
        return _bundle_blocks(verification.verify(data), _status_notices(certificate, user))
    if certificate:
        return [
            Text(coded("pdf_is_as_issued", "This is, byte for byte, the PDF that this lab issued."), "good"),
            facts,
            *_status_notices(certificate, user),
            Text(verification.NO_RAW_DATA, "muted"),
        ]
    if SigningKey.objects.filter(fingerprint=signed.fingerprint):
        message = coded(
            "pdf_not_issued_own_key",
            "This lab did not issue this PDF, although it is signed by this lab's key, {fingerprint}.",
            fingerprint=signed.fingerprint,
        )
    else:
        message = coded(
            "pdf_not_issued_other_key",
            "This lab did not issue this PDF. It is signed by another key, {fingerprint}.",
            fingerprint=signed.fingerprint,
        )
    return [Text(message, "bad"), facts]


def _bundle_blocks(report: contents.Report, status_notices: list[Text]) -> list[Block]:
    """Return what `chromlims verify` says of a bundle, and then the certificate's validity."""
    findings: list[Block] = [Text(message, "bad") for message in (*report.faults, *report.unreproduced)]
    if report.faults:
        return [*findings, Text(verification.FAILED, "bad")]
    conclusion = Text(
        coded(
            "own_bundle_verified", "Verified: this lab issued this bundle, and its raw data give its results."
        ),
        "good",
    )
    if report.unreproduced:
        conclusion = Text(verification.NOT_CONFIRMED, "bad")
        # Nothing is shown in green beside a doubt.
        status_notices = [Text(notice.text, link=notice.link) for notice in status_notices]
    notes = [Text(gettext("Note: {note}", note=note), "muted") for note in report.notes]
    return [*findings, conclusion, *status_notices, Facts(report.facts), *notes]


@allow(*EVERYONE)
def check_file(request: Request) -> HttpResponse:
    form = CheckFileForm(posted(request), request.FILES or None)
    blocks = (
        _verification_blocks(form.cleaned_data["pdf"].read(pades.MAX_BYTES + 1), request.user)
        if form.is_valid()
        else []
    )
    context = {
        "title": gettext("Check a certificate"),
        "form": form,
        "submit": gettext("Check"),
        "blocks": blocks,
    }
    return render(request, "web/form.html", context)


@allow(*READERS)
def download_bundle(request: Request, pk: int) -> HttpResponse:
    return bundle_response(request.user, get_object_or_404(Certificate, pk=pk))


def bundle_response(actor: trail.Actor, certificate: Certificate) -> HttpResponse:
    data = bundles.build_bundle(certificate)
    trail.note(actor, "bundle.exported", certificate)
    return download(data, f"{certificate.number}.zip", "application/zip")
