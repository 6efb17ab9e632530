"""This table and its filter list the samples."""

import django_filters as filters
import django_tables2 as tables

from chromlims.samples.blocks import sample_status
from chromlims.samples.models import SampleState
from chromlims.web.lists import ListTable, SearchFilter, StateColumn


class SampleFilter(filters.FilterSet):
    q = SearchFilter("number", "lot", "customer", "specification__product__name")
    state = filters.ChoiceFilter(choices=SampleState.choices, label="State")


class SampleTable(ListTable):
    number = tables.Column("Sample", linkify=True)
    product = tables.Column(order_by="specification__product__name")
    lot = tables.Column()
    customer = tables.Column()
    received_on = tables.Column("Received")
    due_on = tables.Column("Due")
    state = StateColumn(status=sample_status, order_by="state")
