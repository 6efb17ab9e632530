"""This table and its filter list the samples."""

import django_filters as filters
import django_tables2 as tables

from chromlims.samples.blocks import sample_status
from chromlims.samples.models import SampleState
from chromlims.web.lists import ListTable, SearchFilter, StateColumn
from wording import gettext


class SampleFilter(filters.FilterSet):
    q = SearchFilter("number", "lot", "customer", "specification__product__name")
    state = filters.ChoiceFilter(choices=SampleState.choices, label=gettext("State"))


class SampleTable(ListTable):
    number = tables.Column(gettext("Sample"), linkify=True)
    product = tables.Column(gettext("Product"), order_by="specification__product__name")
    lot = tables.Column()
    customer = tables.Column()
    received_on = tables.Column(gettext("Received"))
    due_on = tables.Column(gettext("Due"))
    state = StateColumn(status=sample_status, order_by="state")
