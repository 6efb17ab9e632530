"""What an instrument's, a column's and a standard lot's page has beyond any register's."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.lab.models import Column, Instrument, Registered, StandardLot
from chromlims.lab.services import registers
from chromlims.roles import Role
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, reason_page
from reports.blocks import Block, Text


def _use(kind: str, entry: Registered) -> Action:
    return Action("History of use", reverse("sequences:sequences", query={kind: entry.pk}))


def _trends(kind: str, entry: Registered) -> Action:
    return Action("Trends", reverse("trends:chart", query={kind: entry.pk}))


def instrument_extra(request: Request, instrument: Instrument) -> tuple[list[Block], list[Action], str]:
    blocks: list[Block] = []
    if instrument.watched_folder and not instrument.retired:
        folder = settings.WATCH_ROOT / instrument.watched_folder
        blocks.append(Text(f"Files exported to {folder} on the server arrive in the inbox."))
    return blocks, [_use("instrument", instrument), _trends("instrument", instrument)], ""


def column_extra(request: Request, column: Column) -> tuple[list[Block], list[Action], str]:
    fits = Action("Dextran fits", reverse("sequences:fits", query={"column": column.pk}))
    flows = Action("Van Deemter plot", reverse("sequences:van_deemter", args=[column.pk]))
    return [], [_use("column", column), _trends("column", column), flows, fits], ""


def lot_extra(request: Request, lot: StandardLot) -> tuple[list[Block], list[Action], str]:
    withdrawal = Action("Withdraw", reverse("lab:withdraw", args=[lot.pk]))
    return [], [_use("lot", lot)] + [withdrawal] * (request.user.is_supervisor and not lot.withdrawn), ""


@allow(Role.SUPERVISOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    lot = get_object_or_404(StandardLot, pk=pk)
    about = "For a lot that proved wrong: sequences that used it are reopened, and certificates withdrawn."
    return reason_page(
        request, "Withdraw", lot, registers.withdraw, f"{about} If it is only used up, retire it."
    )
