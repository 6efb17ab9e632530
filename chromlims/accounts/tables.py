"""This table and its filter list the lab's people."""

import django_filters as filters
import django_tables2 as tables

from chromlims.accounts.blocks import user_status
from chromlims.web.lists import ListTable, SearchFilter, StateColumn
from wording import gettext


class PersonFilter(filters.FilterSet):
    q = SearchFilter("username", "name")


class PersonTable(ListTable):
    username = tables.Column(gettext("User ID"), linkify=True)
    name = tables.Column(gettext("Printed name"))
    role_names = tables.Column(gettext("Roles"), orderable=False)
    state = StateColumn(status=user_status, order_by="is_active")
