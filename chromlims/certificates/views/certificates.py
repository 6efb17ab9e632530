"""These views list, show, issue and withdraw certificates."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.accounts.forms import SignatureForm
from chromlims.accounts.models import Signature
from chromlims.accounts.views.signing import signing_page
from chromlims.audit import files
from chromlims.certificates import services
from chromlims.certificates.assessment import Assessment, statement_digest
from chromlims.certificates.blocks import (
    certificate_status,
    raw_data_sections,
    replacement_choices,
    statement_blocks,
    unprintable_warnings,
    withdrawal_notices,
)
from chromlims.certificates.models import Certificate
from chromlims.certificates.replacement import require_replaceable
from chromlims.certificates.signals import collect_notices
from chromlims.certificates.tables import CertificateFilter, CertificateTable
from chromlims.errors import Refused
from chromlims.lab.blocks import address_warnings
from chromlims.lab.models import Laboratory
from chromlims.review.forms import SignedReasonForm
from chromlims.roles import READERS, Role
from chromlims.samples.models import Sample
from chromlims.sequences.blocks.warnings import warnings_section
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_datetime
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, download, posted, record_page
from reports.blocks import Text
from wording import coded, gettext, joined


def _chosen_to_replace(request: Request) -> Certificate | None:
    if not (chosen := request.GET.get("replaces")):
        return None
    if not chosen.isdecimal() or len(chosen) > 18:
        raise Http404
    return get_object_or_404(Certificate, pk=chosen)


@allow(Role.SUPERVISOR)
def issue(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    replaces = _chosen_to_replace(request)
    if replaces and sample.is_open:
        require_replaceable(sample, replaces)
    assessment = Assessment(sample, replaces)
    if request.method != "POST":
        if assessment.obstacles:
            raise Refused(joined(" ", assessment.obstacles))
        services.require_confirmed(assessment)
    statement = assessment.statement()
    form = SignatureForm(posted(request), statement_digest(statement))
    warnings = [block for run in assessment.runs for block in warnings_section(run, sample.number)]
    conclusion = Text(coded("certificate_will_conform", "The certificate will say: conforms."), "good")
    if not assessment.conforms:
        conclusion = Text(
            coded("certificate_will_not_conform", "The certificate will say: DOES NOT CONFORM."), "bad"
        )
    return signing_page(
        request,
        gettext("Issue the certificate of {sample}", sample=sample),
        form,
        lambda data: services.issue(request.user, sample, form.credentials, replaces),
        statement=services.STATEMENT,
        submit=gettext("Sign and issue"),
        done=coded("certificate_issued", "The certificate is issued."),
        back=sample,
        check=lambda: services.require_independent_certifier(request.user, sample),
        blocks=[
            *(
                [Text(gettext("Replace no certificate"), link=request.path)]
                if replaces
                else replacement_choices(sample)
            ),
            *statement_blocks(statement),
            *warnings,
            *unprintable_warnings(statement),
            conclusion,
            *address_warnings(Laboratory.objects.get()),
        ],
    )


@allow(*READERS)
def certificate_list(request: Request) -> HttpResponse:
    certificates = Certificate.objects.select_related(
        "sample__specification__product", "withdrawal", "replacement"
    ).defer("statement")
    empty = gettext(
        "There are no certificates yet. A supervisor issues one from a sample's page, once all its "
        "tests are approved."
    )
    return list_page(
        request,
        gettext("Certificates"),
        CertificateTable,
        CertificateFilter(request.GET, certificates),
        empty=empty,
        actions=[Action(gettext("Check a PDF or bundle"), reverse("certificates:check"))],
    )


@allow(*READERS)
def certificate_detail(request: Request, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    statement = certificate.worded_statement
    signatures = Signature.objects.filter(
        pk__in=[certificate.signature_id, *(pk for pk, _ in statement["signatures"])]
    )
    blocks = [
        *withdrawal_notices(certificate),
        *collect_notices(certificate),
        *statement_blocks(statement),
        *signature_section([*signatures, *signing.signatures(certificate)]),
        *raw_data_sections(certificate),
        Text(
            gettext("The page that its QR code opens"),
            link=reverse("certificates:standing", args=[certificate.token]),
        ),
        Text(
            gettext(
                "Issued {issued_at}. SHA-256 of the PDF: {sha256}",
                issued_at=format_datetime(certificate.issued_at),
                sha256=certificate.pdf.sha256,
            ),
            "muted",
        ),
    ]
    actions = [Action(gettext("Download the PDF"), reverse("certificates:pdf", args=[pk]), primary=True)]
    actions.append(Action(gettext("Inspection bundle"), reverse("certificates:bundle", args=[pk])))
    if request.user.is_supervisor and certificate.validity == "valid":
        actions.append(Action(gettext("Withdraw or amend"), reverse("certificates:withdraw", args=[pk])))
    return record_page(request, certificate, blocks, state=certificate_status(certificate), actions=actions)


@allow(Role.SUPERVISOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    form = SignedReasonForm(posted(request), certificate.digest())
    about = gettext(
        "The sample can then be corrected and certified again. The new certificate cites this one and "
        "your reason. If the lot or the product is wrong, void the sample next, and have it registered "
        "again. When you issue the new sample's certificate, choose this one to replace."
    )
    return signing_page(
        request,
        gettext("Withdraw {certificate}", certificate=certificate),
        form,
        lambda data: services.withdraw(request.user, certificate, data["reason"], form.credentials),
        statement=services.WITHDRAWAL,
        submit=gettext("Sign and withdraw"),
        done=coded("certificate_withdrawn", "The certificate is withdrawn."),
        back=certificate,
        blocks=[Text(about)],
    )


@allow(*READERS)
def download_pdf(request: Request, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    return download(files.read(certificate.pdf), f"{certificate.number}.pdf", "application/pdf")
