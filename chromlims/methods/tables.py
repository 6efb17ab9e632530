import django_filters as filters
import django_tables2 as tables

from chromlims.web.lists import ListTable, SearchFilter, StateColumn


class MethodFilter(filters.FilterSet):
    q = SearchFilter("name")


class MethodTable(ListTable):
    name = tables.Column("Method", linkify=True)
    state = StateColumn("Versions")
