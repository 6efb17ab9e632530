"""These views list, show and sign reviews of the audit trail, and export an extract."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.accounts.views.signing import signing_page
from chromlims.audit.blocks import trail_table
from chromlims.audit.forms import TrailSearchForm, parse_entry_number
from chromlims.audit_review import blocks, services
from chromlims.audit_review.forms import SignOffForm
from chromlims.audit_review.models import TrailReview
from chromlims.errors import Refused
from chromlims.lab.documents import report_pdf
from chromlims.roles import READERS
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_date, format_datetime
from chromlims.web.lists import PAGE_SIZE
from chromlims.web.pages import Action, download, link, posted, record_page
from reports.blocks import Cell, Facts, Section, Table, Text
from wording import coded, coded_plural, gettext

EXTRACT_LIMIT = 2000  # entries in a PDF


@allow(*READERS)
def download_extract(request: Request) -> HttpResponse:
    """Return a PDF of all entries that match the filters. Too many are refused, never cut short."""
    search = TrailSearchForm(request.GET)
    matching, head = search.for_export()
    entries = list(matching[: EXTRACT_LIMIT + 1])
    if len(entries) > EXTRACT_LIMIT:
        raise Refused(
            coded_plural(
                "extract_too_long",
                "A PDF extract holds at most {count} entry. Narrow the filters, or export CSV or JSON.",
                "A PDF extract holds at most {count} entries. Narrow the filters, or export CSV or JSON.",
                EXTRACT_LIMIT,
            )
        )
    facts = Facts(
        [
            (gettext("Scope"), search.scope()),
            (gettext("Entries"), gettext("{number} (all in that scope)", number=len(entries))),
            (
                gettext("Extracted"),
                gettext("{time} by {user}", time=format_datetime(timezone.now()), user=request.user),
            ),
            (gettext("Head of the chain"), f"{head.number}:{head.hash}"),
        ]
    )
    pdf = report_pdf(
        gettext("Audit trail extract"),
        gettext("Up to entry {number}", number=head.number),
        [facts, trail_table(entries)],
    )
    return download(pdf, "audit-trail.pdf", "application/pdf")


@allow(*READERS)
def review_list(request: Request) -> HttpResponse:
    page = Paginator(TrailReview.objects.select_related("by"), PAGE_SIZE).get_page(request.GET.get("page"))
    rows: list[list[Cell]] = [
        [
            link(r, gettext("{first} to {last}", first=r.first, last=r.last)),
            format_datetime(r.at),
            r.by.name,
            r.findings,
        ]
        for r in page
    ]
    due = format_date(services.next_due_date())
    start = Action(gettext("Review the audit trail"), reverse("oversight:sign_off"), primary=True)
    context = {
        "title": gettext("Audit trail reviews"),
        "next_step": gettext("A review by an auditor or a supervisor is due on {due}.", due=due),
        "actions": [start] if request.user.has_role(*services.REVIEWERS) else [],
        "table": Table([gettext("Entries"), gettext("Signed"), gettext("By"), gettext("Findings")], rows),
        "page": page,
    }
    return render(request, "audit_review/reviews.html", context)


@allow(*READERS)
def review_detail(request: Request, pk: int) -> HttpResponse:
    review = get_object_or_404(TrailReview, pk=pk)
    shown = [
        blocks.span_facts(review.first, review.last),
        Section(gettext("Findings"), [Text(review.findings)]),
        *signature_section(signing.signatures(review)),
        blocks.notable_events_section(review.first, review.last),
    ]
    actions = [Action(gettext("All reviews"), reverse("oversight:reviews"))]
    return record_page(request, review, shown, state=Text(gettext("Signed"), "good"), actions=actions)


@allow(*services.REVIEWERS)
def sign_off(request: Request) -> HttpResponse:
    span = services.unreviewed_span(parse_entry_number(request.POST.get("last")))
    form = SignOffForm(posted(request), span.content())
    form.initial["last"] = span.last
    return signing_page(
        request,
        gettext("Review the audit trail"),
        form,
        lambda data: services.sign_off(request.user, data["last"], data["findings"], form.credentials),
        statement=services.STATEMENT,
        submit=gettext("Sign as reviewed"),
        done=coded("trail_review_signed", "The review is signed."),
        back=reverse("oversight:reviews"),
        blocks=[
            blocks.span_facts(span.first, span.last),
            blocks.notable_events_section(span.first, span.last),
        ],
    )
