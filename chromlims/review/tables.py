"""These classes define the columns and the filter of the list of investigations."""

import django_filters as filters
import django_tables2 as tables

from chromlims.review.blocks import investigation_status
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn
from wording import gettext


class InvestigationFilter(filters.FilterSet):
    q = SearchFilter("number", "test__sample__number", "test__sample__lot", "test__test__name")


class InvestigationTable(ListTable):
    number = tables.Column(gettext("Investigation"), linkify=True)
    sample = tables.Column(gettext("Sample"), accessor="test__sample", linkify=True)
    lot = tables.Column(gettext("Lot"), accessor="test__sample__lot")
    test = tables.Column(gettext("Test"), accessor="test__test__name")
    opened_at = MomentColumn(gettext("Opened"))
    state = StateColumn(status=investigation_status, order_by="outcome")
