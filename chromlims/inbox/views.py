"""These views list and show arrivals, and assign or exclude them."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.errors import Refused
from chromlims.inbox import services
from chromlims.inbox.blocks import arrival_blocks, arrival_status, folder_warnings
from chromlims.inbox.forms import AssignmentForm
from chromlims.inbox.models import Arrival, ArrivalState
from chromlims.inbox.tables import ArrivalFilter, ArrivalTable
from chromlims.lab.models import Instrument
from chromlims.roles import READERS, Role
from chromlims.sequences.views.preparation import raw_download
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted, reason_page, record_page
from wording import coded, gettext, ngettext


@allow(*READERS)
def arrivals(request: Request) -> HttpResponse:
    actions = [
        Action(
            ngettext(
                "Assign {count} file from {instrument}",
                "Assign {count} files from {instrument}",
                count,
                instrument=name,
            ),
            reverse("inbox:sort", args=[pk]),
            primary=True,
        )
        for pk, name, count in services.waiting_by_instrument()
    ]
    listed = Arrival.objects.select_related("instrument", "injection__sequence")
    if request.GET.get("state") != ArrivalState.COPY:
        listed = listed.filter(copy_of=None)  # one row for each injection
    return list_page(
        request,
        gettext("Inbox"),
        ArrivalTable,
        ArrivalFilter(request.GET, listed),
        actions=actions if request.user.is_analyst else [],
        blocks=list(folder_warnings()),
        empty=gettext(
            "No files have arrived. Give an instrument a watched folder, and its files will come here."
        ),
    )


@allow(Role.ANALYST)
def assign_or_exclude(request: Request, pk: int) -> HttpResponse:
    instrument = get_object_or_404(Instrument, pk=pk)
    form = AssignmentForm(posted(request), instrument)

    def act(data: dict[str, Any]) -> str:
        if "exclude" in request.POST:
            services.exclude(request.user, data["arrivals"], data["reason"])
            return request.path
        if (target := form.targets.get(data["target"])) is None:
            raise Refused(coded("choose_a_sequence", "Choose a sequence."), "target")
        sequence = services.assign(request.user, data["arrivals"], target, data["reason"])
        return reverse("sequences:table", args=[sequence.pk])

    back = reverse("inbox:arrivals")
    return form_page(
        request,
        gettext("Inbox of {instrument}", instrument=instrument),
        form,
        act,
        submit=gettext("Assign"),
        back=back,
        template="inbox/sort.html",
    )


@allow(*READERS)
def arrival(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Arrival, pk=pk)
    actions = [Action(gettext("Download"), reverse("inbox:raw_file", args=[pk]))] if found.file else []
    is_waiting = found.state == ArrivalState.WAITING
    if request.user.is_analyst and is_waiting:
        actions.append(
            Action(
                gettext("Assign or exclude"), reverse("inbox:sort", args=[found.instrument_id]), primary=True
            )
        )
    if request.user.is_analyst and services.arrivals_in_void_sequences().filter(pk=pk).exists():
        actions.append(Action(gettext("Assign again"), reverse("inbox:sort", args=[found.instrument_id])))
    if request.user.is_analyst and found.state == ArrivalState.EXCLUDED:
        actions.append(Action(gettext("Take back"), reverse("inbox:take_back", args=[pk])))
    step = gettext("An analyst must add it to a sequence, or exclude it.") if is_waiting else ""
    return record_page(
        request, found, arrival_blocks(found), state=arrival_status(found), next_step=step, actions=actions
    )


@allow(Role.ANALYST)
def take_back(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Arrival, pk=pk)
    return reason_page(
        request,
        gettext("Take back"),
        found,
        services.take_back,
        gettext("The file will wait in the inbox again."),
    )


@allow(*READERS)
def raw_file(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Arrival.objects.exclude(file=None), pk=pk)
    assert found.file
    return raw_download(found.file, found.file_name)
