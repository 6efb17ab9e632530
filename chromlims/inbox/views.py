import os
from collections.abc import Iterator
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.errors import Refused
from chromlims.inbox import services, watcher
from chromlims.inbox.forms import SortingForm
from chromlims.inbox.models import Arrival, ArrivalState
from chromlims.lab.models import Instrument
from chromlims.roles import READERS, Role
from chromlims.sequences.views.preparation import raw_download
from chromlims.web.access import Request, allow
from chromlims.web.formatting import NO_VALUE, format_datetime
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn, list_page
from chromlims.web.pages import Action, form_page, link, posted, reason_page, record_page
from reports.blocks import Block, Cell, Facts, Text


class _ArrivalFilter(filters.FilterSet):
    q = SearchFilter("file_name", "stated_name", "instrument__name")
    state = filters.ChoiceFilter(choices=ArrivalState.choices, label="State")


class _ArrivalTable(ListTable):
    file_name = tables.Column("File", linkify=True)
    instrument = tables.Column()
    stated_name = tables.Column("Name in the file")
    ran_at = MomentColumn("Acquired")
    note = tables.Column()
    state = StateColumn(order_by="state")


def _folder_faults() -> Iterator[Block]:
    for instrument in watcher.watched_instruments():
        try:
            os.scandir(watcher.folder_of(instrument)).close()
        except OSError as error:
            yield Text(f"Nothing arrives from {instrument}: {error.filename}: {error.strerror}.", "bad")


@allow(*READERS)
def arrivals(request: Request) -> HttpResponse:
    actions = [
        Action(f"Assign {n} from {name}", reverse("inbox:sort", args=[pk]), primary=True)
        for pk, name, n in services.waiting_by_instrument()
    ]
    listed = Arrival.objects.select_related("instrument", "injection__sequence")
    return list_page(
        request,
        "Inbox",
        _ArrivalTable,
        _ArrivalFilter(request.GET, listed),
        actions=actions * request.user.is_analyst,
        blocks=list(_folder_faults()),
        empty="Nothing has arrived. An instrument's files come here once it has a watched folder.",
    )


@allow(Role.ANALYST)
def sort(request: Request, pk: int) -> HttpResponse:
    instrument = get_object_or_404(Instrument, pk=pk)
    form = SortingForm(posted(request), instrument)

    def act(data: dict[str, Any]) -> str:
        if "exclude" in request.POST:
            services.exclude(request.user, data["arrivals"], data["reason"])
            return request.path
        if (target := form.targets.get(data["target"])) is None:
            raise Refused("Choose a sequence.", "target")
        sequence = services.assign(request.user, data["arrivals"], target, data["reason"])
        return reverse("sequences:table", args=[sequence.pk])

    back = reverse("inbox:arrivals")
    return form_page(
        request, f"Inbox of {instrument}", form, act, submit="Assign", back=back, template="inbox/sort.html"
    )


@allow(*READERS)
def arrival(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Arrival, pk=pk)
    stated: dict[str, Cell | None] = {
        "Instrument": link(found.instrument),
        "Name in the file": found.stated_name,
        "Acquired or written": format_datetime(found.ran_at),
        "Arrived": format_datetime(found.arrived_at),
        "SHA-256": found.file.sha256 if found.file else None,
        "Sequence": link(found.injection.sequence) if found.injection else None,
        "Excluded because": found.excluded,
    }
    blocks: list[Block] = [Text(found.note, "warn")] if found.note else []
    blocks.append(Facts([(name, value or NO_VALUE) for name, value in stated.items()]))
    actions = [Action("Download", reverse("inbox:raw_file", args=[pk]))] * bool(found.file)
    if request.user.is_analyst and found.state == ArrivalState.WAITING:
        actions.append(
            Action("Assign or exclude", reverse("inbox:sort", args=[found.instrument_id]), primary=True)
        )
    if request.user.is_analyst and found.state == ArrivalState.EXCLUDED:
        actions.append(Action("Take back", reverse("inbox:take_back", args=[pk])))
    step = "An analyst adds it to a sequence, or excludes it." * (found.state == ArrivalState.WAITING)
    return record_page(request, found, blocks, state=found.status, next_step=step, actions=actions)


@allow(Role.ANALYST)
def take_back(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Arrival, pk=pk)
    return reason_page(request, "Take back", found, services.take_back, "It will wait in the inbox again.")


@allow(*READERS)
def raw_file(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Arrival.objects.exclude(file=None), pk=pk)
    assert found.file
    return raw_download(found.file, found.file_name)
