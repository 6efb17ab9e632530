"""This table and its filter list the arrivals."""

import django_filters as filters
import django_tables2 as tables

from chromlims.inbox.blocks import arrival_status
from chromlims.inbox.models import ArrivalState
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn
from wording import gettext


class ArrivalFilter(filters.FilterSet):
    q = SearchFilter("file_name", "stated_name", "instrument__name")
    state = filters.ChoiceFilter(choices=ArrivalState.choices, label=gettext("State"))


class ArrivalTable(ListTable):
    file_name = tables.Column(gettext("File"), linkify=True)
    instrument = tables.Column(gettext("Instrument"))
    stated_name = tables.Column(gettext("Name in the file"))
    ran_at = MomentColumn(gettext("Acquired"))
    note = tables.Column(gettext("Note"), accessor="note_message", order_by="note")
    state = StateColumn(status=arrival_status, order_by="state")
