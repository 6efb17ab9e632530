"""These views start a recheck, and show its progress and its findings."""

from django import forms
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chromlims.errors import Refused
from chromlims.recheck import blocks, services
from chromlims.recheck.models import Recheck, listed_results
from chromlims.recheck.tables import ListedResultFilter, ListedResultTable
from chromlims.roles import Role
from chromlims.sequences.models import UNFINISHED, JobState
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted
from reports.blocks import Text
from wording import coded, gettext

_READERS = (Role.SUPERVISOR, Role.AUDITOR)
_TITLE = gettext("Recheck of approved results")


def _start_action(request: Request, label: str, *, primary: bool) -> list[Action]:
    return [Action(label, reverse("recheck:start"), primary)] if request.user.is_supervisor else []


@allow(*_READERS)
def latest_recheck(request: Request) -> HttpResponse:
    if recheck := Recheck.objects.first():
        return redirect(recheck)
    context = {
        "title": _TITLE,
        "blocks": [
            Text(blocks.ABOUT),
            Text(gettext("No recheck has been made yet. A supervisor starts one."), "muted"),
        ],
        "actions": _start_action(request, gettext("Recheck now"), primary=True),
    }
    return render(request, "web/page.html", context)


@allow(Role.SUPERVISOR)
def start_recheck(request: Request) -> HttpResponse:
    notes = [
        Text(blocks.ABOUT),
        Text(gettext("In a large lab it can take hours. Everyone can go on working.")),
    ]
    if under_way := Recheck.objects.filter(state__in=UNFINISHED).first():
        notes.append(
            Text(
                coded(
                    "recheck_already_running",
                    "{recheck} is still running. If you start now, you join it: no second recheck is made.",
                    recheck=under_way,
                ),
                "warn",
            )
        )
    return form_page(
        request,
        gettext("Recheck approved results"),
        forms.Form(posted(request)),
        lambda data: services.start_recheck(request.user),
        submit=gettext("Start the recheck"),
        back=reverse("recheck:latest"),
        blocks=notes,
    )


@allow(*_READERS)
def recheck_detail(request: Request, pk: int) -> HttpResponse:
    recheck = get_object_or_404(Recheck, pk=pk)
    if "export" in request.GET and recheck.state != JobState.DONE:
        raise Refused(
            coded(
                "recheck_export_unfinished",
                "{recheck} is not finished, so its list is not complete and cannot be exported.",
                recheck=recheck,
            )
        )
    return list_page(
        request,
        gettext("{recheck} of approved results", recheck=recheck),
        ListedResultTable,
        ListedResultFilter(request.GET, listed_results(recheck)),
        actions=_start_action(request, gettext("Recheck again"), primary=False)
        if recheck.is_finished
        else [],
        blocks=blocks.overview(recheck),
        template="recheck/recheck.html",
        anything_listed=recheck.listed.exists(),
        next_step=blocks.next_step(recheck),
        progress_url="" if recheck.is_finished else reverse("recheck:progress", args=[pk]),
    )


@allow(*_READERS)
def recheck_progress(request: Request, pk: int) -> HttpResponse:
    recheck = get_object_or_404(Recheck, pk=pk)
    waiting = recheck.state == JobState.QUEUED and not recheck.done
    message = gettext("Waiting for a worker") if waiting else recheck.progress
    return JsonResponse(
        {"finished": recheck.is_finished, "done": recheck.done, "total": recheck.total, "words": str(message)}
    )
