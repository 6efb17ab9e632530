import django_filters as filters
import django_tables2 as tables

from chromlims.sequences.models import State
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn


class SequenceFilter(filters.FilterSet):
    q = SearchFilter("number", "name", "method_version__method__name", "instrument__name", "analyst__name")
    state = filters.ChoiceFilter(choices=State.choices, label="State")


class SequenceTable(ListTable):
    number = tables.Column("Sequence", linkify=True)
    name = tables.Column()
    method_version = tables.Column("Method", order_by="method_version__method__name")
    instrument = tables.Column()
    analyst = tables.Column(accessor="analyst__name", verbose_name="Analyst")
    created_at = MomentColumn("Created")
    state = StateColumn(order_by="state")
