from typing import Any

from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.cache import never_cache
from tzlocal import get_localzone_name

from chromlims.lab import forms, services
from chromlims.lab.models import Column, Laboratory, Registered, StandardLot
from chromlims.roles import EVERYONE, Role
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, form_page, posted, reason_page, record_page
from reports.blocks import Block, Facts, Text


def _machine_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"


@never_cache
def setup(request: HttpRequest) -> HttpResponse:
    if Laboratory.objects.exists():
        return redirect("/")

    def act(data: dict[str, Any]) -> str:
        lab = Laboratory(name=data["laboratory"], address=data["address"], time_zone=data["time_zone"])
        auth.login(
            request, services.set_up(data["code"], lab, data["username"], data["name"], data["password"])
        )
        return "/"

    form = forms.SetupForm(
        posted(request), initial={"code": request.GET.get("code"), "time_zone": _machine_zone()}
    )
    about = Text("The administrator manages people and settings, and does no lab work.")
    return form_page(request, "Set up the lab", form, act, submit="Create the lab", blocks=[about])


@allow(*EVERYONE)
def laboratory(request: Request) -> HttpResponse:
    lab = Laboratory.objects.get()
    levels = "Performed, reviewed, approved" if lab.needs_reviewer else "Performed, approved"
    facts = Facts(
        [("Address", lab.address), ("Time zone", lab.time_zone), ("Paper", lab.paper), ("Signatures", levels)]
    )
    actions = [Action("Edit", reverse("lab:laboratory_edit"))] if request.user.is_administrator else []
    return record_page(request, lab, [facts], actions=actions)


@allow(Role.ADMINISTRATOR)
def edit_laboratory(request: Request) -> HttpResponse:
    lab = Laboratory.objects.get()
    return form_page(
        request,
        "Edit the laboratory",
        forms.LaboratoryForm(posted(request), instance=lab),
        lambda data: services.change_laboratory(request.user, **data),
        back=lab,
    )


def _use(kind: str, entry: Registered) -> Action:
    return Action("History of use", reverse("sequences:sequences", query={kind: entry.pk}))


def instrument_extra(request: Request, instrument: Registered) -> tuple[list[Block], list[Action], str]:
    return [], [_use("instrument", instrument)], ""


def column_extra(request: Request, column: Column) -> tuple[list[Block], list[Action], str]:
    fits = Action("Dextran fits", reverse("sequences:fits", query={"column": column.pk}))
    return (
        [],
        [
            _use("column", column),
            Action("Van Deemter plot", reverse("sequences:van_deemter", args=[column.pk])),
            fits,
        ],
        "",
    )


def lot_extra(request: Request, lot: StandardLot) -> tuple[list[Block], list[Action], str]:
    withdrawal = Action("Withdraw", reverse("lab:withdraw", args=[lot.pk]))
    return [], [_use("lot", lot)] + [withdrawal] * (request.user.is_supervisor and not lot.withdrawn), ""


@allow(Role.SUPERVISOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    lot = get_object_or_404(StandardLot, pk=pk)
    about = "For a lot that proved wrong: sequences that used it are reopened, and certificates withdrawn."
    return reason_page(
        request, "Withdraw", lot, services.withdraw, f"{about} If it is only used up, retire it."
    )
