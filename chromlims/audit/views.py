"""These views show and export the audit trail, and run the integrity check."""

from typing import Any

from django.apps import apps
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from chromlims.audit import exports, trail, verification
from chromlims.audit.blocks import changes_of
from chromlims.audit.forms import TrailSearchForm, parse_entry_number
from chromlims.audit.models import Entry
from chromlims.audit.records import Record
from chromlims.roles import READERS, Role
from chromlims.web.access import Request, allow, may_open
from chromlims.web.formatting import format_datetime
from chromlims.web.lists import PAGE_SIZE
from chromlims.web.pages import Action, download
from wording import gettext

SENT_WHOLE = 2000  # entries. A longer export is streamed, and so has no known size
_CONTENT_TYPES = {"csv": "text/csv; charset=utf-8", "json": "application/json"}


@allow(*READERS)
def entries(request: Request) -> HttpResponse:
    search = TrailSearchForm(request.GET)
    if (kind := request.GET.get("export", "")) in _CONTENT_TYPES:
        return _export(search, kind)
    context = _page_context(
        search.entries(),
        parse_entry_number(request.GET.get("before")),
        parse_entry_number(request.GET.get("after")),
    )
    if request.user.has_role(Role.SUPERVISOR, Role.AUDITOR):
        context["actions"] = [
            Action(gettext("Audit trail reviews"), reverse("oversight:reviews")),
            Action(gettext("Check integrity"), reverse("audit:verify")),
        ]
    return render(
        request, "audit/entries.html", context | {"title": gettext("Audit trail"), "search": search}
    )


def _page_context(found: QuerySet[Entry], before: int | None, after: int | None) -> dict[str, Any]:
    """Return one page, newest first. It starts from a number, so the last page is as fast as the first."""
    if after is None:
        shown = list((found.filter(number__lt=before) if before else found).reverse()[: PAGE_SIZE + 1])
        newer, older, shown = bool(before), len(shown) > PAGE_SIZE, shown[:PAGE_SIZE]
    else:
        shown = list(found.filter(number__gt=after)[: PAGE_SIZE + 1])
        newer, older, shown = len(shown) > PAGE_SIZE, True, shown[:PAGE_SIZE][::-1]
    return {
        "rows": [(entry, format_datetime(entry.at), changes_of(entry)) for entry in shown],
        "newer": shown[0].number if shown and newer else None,
        "older": shown[-1].number if shown and older else None,
    }


def _export(search: TrailSearchForm, kind: str) -> Any:
    found, head = search.for_export()
    if kind == "csv":
        parts = exports.as_csv(found, timezone.get_current_timezone())
    else:
        parts = exports.as_json(found, search.scope(), head)
    name = f"audit-trail.{kind}"
    if found.order_by()[: SENT_WHOLE + 1].count() <= SENT_WHOLE:
        return download(b"".join(parts), name, _CONTENT_TYPES[kind])
    return StreamingHttpResponse(
        parts,
        content_type=_CONTENT_TYPES[kind],
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


@allow(*READERS)
def record(request: Request, key: str) -> HttpResponse:
    """Go from an entry to the page of the record it is about."""
    label, _, pk = key.partition(":")
    try:
        model = apps.get_model(label)
        if not issubclass(model, Record):
            raise Http404
        found = model.objects.filter(pk=int(pk)).first()
    except (LookupError, ValueError):
        raise Http404 from None
    if found is None and not Entry.objects.filter(subject=key).exists():
        raise Http404
    if found and hasattr(found, "get_absolute_url") and may_open(found.get_absolute_url(), request.user):
        return redirect(found.get_absolute_url())
    return redirect(reverse("audit:entries", query={"subject": key}))


@allow(Role.SUPERVISOR, Role.AUDITOR, Role.ADMINISTRATOR)
def verify(request: Request) -> HttpResponse:
    report = None
    if request.method == "POST":
        report = verification.verify(every_seal="every_seal" in request.POST)
        trail.note(request.user, "integrity.checked", reason=report.summary)
    return render(request, "audit/verify.html", {"title": gettext("Integrity check"), "report": report})
