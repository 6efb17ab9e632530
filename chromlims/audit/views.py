from django.apps import apps
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chromlims.audit import trail, verification
from chromlims.audit.models import Entry
from chromlims.audit.records import Record
from chromlims.audit.tables import EntryFilter, EntryTable
from chromlims.roles import READERS, Role
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action


@allow(*READERS)
def entries(request: Request) -> HttpResponse:
    return list_page(
        request,
        "Audit trail",
        EntryTable,
        EntryFilter(request.GET, Entry.objects.reverse()),
        actions=[Action("Check integrity", reverse("audit:verify"))],
    )


@allow(*READERS)
def record(request: Request, key: str) -> HttpResponse:
    """Go from an entry to the page of the record it is about."""
    label, _, pk = key.partition(":")
    try:
        model = apps.get_model(label)
        if not issubclass(model, Record):
            raise Http404
        found = get_object_or_404(model, pk=int(pk))
    except (LookupError, ValueError):
        raise Http404 from None
    if hasattr(found, "get_absolute_url"):
        return redirect(found.get_absolute_url())
    return redirect(reverse("audit:entries", query={"subject": key}))


@allow(Role.SUPERVISOR, Role.AUDITOR, Role.ADMINISTRATOR)
def verify(request: Request) -> HttpResponse:
    report = None
    if request.method == "POST":
        report = verification.verify()
        trail.note(request.user, "integrity.checked", reason=report.summary)
    return render(request, "audit/verify.html", {"title": "Integrity check", "report": report})
