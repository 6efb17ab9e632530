from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chromlims.errors import Refused
from chromlims.methods import services, version_pages
from chromlims.methods.blocks import method_blocks
from chromlims.methods.forms import MethodEditor
from chromlims.methods.models import Method, MethodVersion
from chromlims.methods.tables import MethodFilter, MethodTable
from chromlims.roles import READERS, STAFF, Role
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, address, posted, show_refusal


@allow(*READERS)
def methods(request: Request) -> HttpResponse:
    return list_page(
        request,
        "Methods",
        MethodTable,
        MethodFilter(request.GET, Method.objects.prefetch_related("versions")),
        actions=[Action("New method", reverse("methods:add"), primary=True)] * request.user.is_analyst,
        empty="No methods yet. An analyst writes one, and a supervisor approves it.",
    )


@allow(*READERS)
def method(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Method, pk=pk)
    return redirect(found.latest or found.versions.latest("number"))


@allow(*READERS)
def version(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(MethodVersion, pk=pk)
    return version_pages.version_page(request, found, method_blocks(found.definition()))


@allow(Role.ANALYST)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    start = None if pk is None else get_object_or_404(MethodVersion, pk=pk)
    editor = MethodEditor(posted(request), start)
    if definition := editor.definition():
        try:
            family = start.method if start else None
            return redirect(
                services.save_method(request.user, definition, family, **editor.reason.cleaned_data)
            )
        except Refused as refusal:
            show_refusal(editor.reason if refusal.field == "reason" else editor.general, refusal)
    title = (
        "New method" if not start else f"Edit {start}" if start.is_draft else f"New version of {start.method}"
    )
    context = {"title": title, "editor": editor, "submit": "Save the draft"}
    return render(
        request, "methods/edit.html", context | {"back": address(start or reverse("methods:methods"))}
    )


@allow(Role.SUPERVISOR)
def approve(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(MethodVersion, pk=pk)
    return version_pages.approval_page(request, found, found.content(), method_blocks(found.definition()))


@allow(*STAFF)
def discard(request: Request, pk: int) -> HttpResponse:
    return version_pages.discard_page(request, get_object_or_404(MethodVersion, pk=pk))
