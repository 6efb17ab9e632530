"""This module adds what is particular to the pages of an instrument, a column and a standard lot."""

from django.conf import settings
from django.urls import reverse

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.lab.models import Column, Instrument, RegisterEntry, StandardLot
from chromlims.web.access import Request
from chromlims.web.pages import Action
from reports.blocks import Block, Text
from wording import gettext


def _usage_action(kind: str, entry: RegisterEntry) -> Action:
    return Action(gettext("History of use"), reverse("sequences:sequences", query={kind: entry.pk}))


def _trends_action(kind: str, entry: RegisterEntry) -> Action:
    return Action(gettext("Trends"), reverse("trends:chart", query={kind: entry.pk}))


def instrument_page_extras(request: Request, instrument: Instrument) -> tuple[list[Block], list[Action], str]:
    blocks: list[Block] = []
    if instrument.watched_folder and not instrument.retired:
        folder = settings.WATCH_ROOT / instrument.watched_folder
        blocks.append(
            Text(gettext("Files exported to {folder} on the server arrive in the inbox.", folder=folder))
        )
    return blocks, [_usage_action("instrument", instrument), _trends_action("instrument", instrument)], ""


def column_page_extras(request: Request, column: Column) -> tuple[list[Block], list[Action], str]:
    fits = Action(gettext("Dextran fits"), reverse("sequences:fits", query={"column": column.pk}))
    flows = Action(gettext("Van Deemter plot"), reverse("sequences:van_deemter", args=[column.pk]))
    return [], [_usage_action("column", column), _trends_action("column", column), flows, fits], ""


def lot_page_extras(request: Request, lot: StandardLot) -> tuple[list[Block], list[Action], str]:
    actions = [_usage_action("lot", lot)]
    if request.user.is_supervisor and not lot.withdrawn:
        actions.append(Action(gettext("Withdraw"), reverse("certificates:withdraw_lot", args=[lot.pk])))
    return [*signature_section(signing.signatures(lot))], actions, ""
