"""These classes define the columns and the filter of the list of investigations."""

import django_filters as filters
import django_tables2 as tables

from chromlims.review.blocks import investigation_status
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn


class InvestigationFilter(filters.FilterSet):
    q = SearchFilter("number", "test__sample__number", "test__sample__lot", "test__test__name")


class InvestigationTable(ListTable):
    number = tables.Column("Investigation", linkify=True)
    sample = tables.Column("Sample", accessor="test__sample", linkify=True)
    lot = tables.Column("Lot", accessor="test__sample__lot")
    test = tables.Column("Test", accessor="test__test__name")
    opened_at = MomentColumn("Opened")
    state = StateColumn(status=investigation_status, order_by="outcome")
