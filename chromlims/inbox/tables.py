"""This table and its filter list the arrivals."""

import django_filters as filters
import django_tables2 as tables

from chromlims.inbox.blocks import arrival_status
from chromlims.inbox.models import ArrivalState
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn


class ArrivalFilter(filters.FilterSet):
    q = SearchFilter("file_name", "stated_name", "instrument__name")
    state = filters.ChoiceFilter(choices=ArrivalState.choices, label="State")


class ArrivalTable(ListTable):
    file_name = tables.Column("File", linkify=True)
    instrument = tables.Column()
    stated_name = tables.Column("Name in the file")
    ran_at = MomentColumn("Acquired")
    note = tables.Column()
    state = StateColumn(status=arrival_status, order_by="state")
