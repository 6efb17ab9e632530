"""These tables and filters list the entries of a register."""

from collections.abc import Sequence

import django_filters as filters
import django_tables2 as tables

from chromlims.lab.blocks import entry_status
from chromlims.lab.models import RegisterEntry
from chromlims.web.lists import ListTable, SearchFilter, StateColumn


def register_table(model: type[RegisterEntry], fields: Sequence[str]) -> type[ListTable]:
    columns = {name: tables.Column(linkify=name in model.identity) for name in fields}
    columns["state"] = StateColumn(status=entry_status, order_by="retired")
    return type("RegisterTable", (ListTable,), columns)


def register_filter(fields: Sequence[str]) -> type[filters.FilterSet]:
    return type("RegisterFilter", (filters.FilterSet,), {"q": SearchFilter(*fields)})
