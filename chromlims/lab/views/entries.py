"""This module adds what is particular to the pages of an instrument, a column and a standard lot."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.lab.models import Column, Instrument, RegisterEntry, StandardLot
from chromlims.lab.services import registers
from chromlims.roles import Role
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, reason_page
from reports.blocks import Block, Text


def _usage_action(kind: str, entry: RegisterEntry) -> Action:
    return Action("History of use", reverse("sequences:sequences", query={kind: entry.pk}))


def _trends_action(kind: str, entry: RegisterEntry) -> Action:
    return Action("Trends", reverse("trends:chart", query={kind: entry.pk}))


def instrument_page_extras(request: Request, instrument: Instrument) -> tuple[list[Block], list[Action], str]:
    blocks: list[Block] = []
    if instrument.watched_folder and not instrument.retired:
        folder = settings.WATCH_ROOT / instrument.watched_folder
        blocks.append(Text(f"Files exported to {folder} on the server arrive in the inbox."))
    return blocks, [_usage_action("instrument", instrument), _trends_action("instrument", instrument)], ""


def column_page_extras(request: Request, column: Column) -> tuple[list[Block], list[Action], str]:
    fits = Action("Dextran fits", reverse("sequences:fits", query={"column": column.pk}))
    flows = Action("Van Deemter plot", reverse("sequences:van_deemter", args=[column.pk]))
    return [], [_usage_action("column", column), _trends_action("column", column), flows, fits], ""


def lot_page_extras(request: Request, lot: StandardLot) -> tuple[list[Block], list[Action], str]:
    actions = [_usage_action("lot", lot)]
    if request.user.is_supervisor and not lot.withdrawn:
        actions.append(Action("Withdraw", reverse("lab:withdraw", args=[lot.pk])))
    return [], actions, ""


@allow(Role.SUPERVISOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    lot = get_object_or_404(StandardLot, pk=pk)
    about = "For a lot that proved wrong: sequences that used it are reopened, and certificates withdrawn."
    return reason_page(
        request, "Withdraw", lot, registers.withdraw, f"{about} If it is only used up, retire it."
    )
