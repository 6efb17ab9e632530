"""These classes define the columns and filters of the lists of sequences and dextran fits."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import QuerySet

from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.sequences.blocks.status import fit_status, sequence_status
from chromlims.sequences.lot_use import sequences_reached_by
from chromlims.sequences.models import InjectionLot, State
from chromlims.web.formatting import format_number
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn
from chromlims.web.spreadsheets import as_number
from wording import gettext


class SequenceFilter(filters.FilterSet):
    q = SearchFilter("number", "name", "method_version__method__name", "instrument__name", "analyst__name")
    state = filters.ChoiceFilter(choices=State.choices, label=gettext("State"))
    instrument = filters.ModelChoiceFilter(queryset=Instrument.objects.all(), label=gettext("Instrument"))
    column = filters.ModelChoiceFilter(queryset=Column.objects.all(), label=gettext("Column"))
    lot = filters.ModelChoiceFilter(
        queryset=StandardLot.objects.all(), label=gettext("Standard"), method="using_lot"
    )

    def using_lot(self, sequences: QuerySet, name: str, lot: StandardLot) -> QuerySet:
        return sequences.filter(
            pk__in=sequences_reached_by(InjectionLot.objects.filter(lot=lot, removed=False))
        )


class SequenceTable(ListTable):
    number = tables.Column(gettext("Sequence"), linkify=True)
    name = tables.Column(gettext("Name"))
    about = tables.Column(gettext("Method"), accessor="description", order_by="method_version__method__name")
    instrument = tables.Column(gettext("Instrument"))
    column = tables.Column(gettext("Column"))
    injected = tables.Column(gettext("Injections"))
    analyst = tables.Column(accessor="analyst__name", verbose_name=gettext("Analyst"))
    created_at = MomentColumn(gettext("Created"))
    state = StateColumn(status=sequence_status, order_by="state")


class FitFilter(filters.FilterSet):
    q = SearchFilter("run__sequence__number", "column__name")
    column = filters.ModelChoiceFilter(queryset=Column.objects.all(), label=gettext("Column"))


class FitTable(ListTable):
    run = tables.Column(gettext("Fit of"), linkify=lambda record: record.get_absolute_url(), order_by="pk")
    column = tables.Column(gettext("Column"), linkify=True)
    created_at = MomentColumn(gettext("Made"), accessor="run__created_at")
    void_ml = tables.Column(gettext("V0 (mL)"))
    total_ml = tables.Column(gettext("Vt (mL)"))
    state = StateColumn(status=fit_status)

    def render_void_ml(self, value: Any) -> str:
        return format_number(value, 5)

    def value_void_ml(self, value: float) -> object:
        return as_number(self.render_void_ml(value))

    render_total_ml, value_total_ml = render_void_ml, value_void_ml
