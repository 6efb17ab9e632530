"""This table and its filter list the methods."""

import django_filters as filters
import django_tables2 as tables

from chromlims.methods.blocks.versions import method_status
from chromlims.web.lists import ListTable, SearchFilter, StateColumn
from wording import gettext


class MethodFilter(filters.FilterSet):
    q = SearchFilter("name")


class MethodTable(ListTable):
    name = tables.Column(gettext("Method"), linkify=True)
    state = StateColumn(gettext("Versions"), status=method_status)
