"""These tables and filters list the entries of a register."""

from collections.abc import Mapping, Sequence

import django_filters as filters
import django_tables2 as tables
from django import forms

from chromlims.lab.blocks import entry_status
from chromlims.lab.models import RegisterEntry
from chromlims.web.forms import NumberText
from chromlims.web.lists import ListTable, SearchFilter, StateColumn
from chromlims.web.spreadsheets import as_number


class _NumberTextColumn(tables.Column):
    def value(self, value: str) -> object:
        return as_number(value)


def register_table(model: type[RegisterEntry], fields: Mapping[str, forms.Field]) -> type[ListTable]:
    columns = {
        name: _NumberTextColumn()
        if isinstance(field, NumberText)
        else tables.Column(linkify=name in model.identity)
        for name, field in fields.items()
    }
    columns["state"] = StateColumn(status=entry_status, order_by="retired")
    return type("RegisterTable", (ListTable,), columns)


def register_filter(fields: Sequence[str]) -> type[filters.FilterSet]:
    return type("RegisterFilter", (filters.FilterSet,), {"q": SearchFilter(*fields)})
