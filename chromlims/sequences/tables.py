"""These classes define the columns and filters of the lists of sequences and dextran fits."""

from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import QuerySet

from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.sequences.blocks.status import fit_status, sequence_status
from chromlims.sequences.models import InjectionLot, State
from chromlims.web.formatting import format_number
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn


class SequenceFilter(filters.FilterSet):
    q = SearchFilter("number", "name", "method_version__method__name", "instrument__name", "analyst__name")
    state = filters.ChoiceFilter(choices=State.choices, label="State")
    instrument = filters.ModelChoiceFilter(queryset=Instrument.objects.all(), label="Instrument")
    column = filters.ModelChoiceFilter(queryset=Column.objects.all(), label="Column")
    lot = filters.ModelChoiceFilter(queryset=StandardLot.objects.all(), label="Standard", method="using_lot")

    def using_lot(self, sequences: QuerySet, name: str, lot: StandardLot) -> QuerySet:
        return sequences.filter(
            pk__in=InjectionLot.objects.filter(lot=lot, removed=False).values("injection__sequence")
        )


class SequenceTable(ListTable):
    number = tables.Column("Sequence", linkify=True)
    name = tables.Column()
    about = tables.Column("Method", accessor="description", order_by="method_version__method__name")
    instrument = tables.Column()
    column = tables.Column()
    injected = tables.Column("Injections")
    analyst = tables.Column(accessor="analyst__name", verbose_name="Analyst")
    created_at = MomentColumn("Created")
    state = StateColumn(status=sequence_status, order_by="state")


class FitFilter(filters.FilterSet):
    q = SearchFilter("run__sequence__number", "column__name")
    column = filters.ModelChoiceFilter(queryset=Column.objects.all(), label="Column")


class FitTable(ListTable):
    run = tables.Column("Fit of", linkify=lambda record: record.get_absolute_url(), order_by="pk")
    column = tables.Column(linkify=True)
    created_at = MomentColumn("Made", accessor="run__created_at")
    void_ml = tables.Column("V0 (mL)")
    total_ml = tables.Column("Vt (mL)")
    state = StateColumn(status=fit_status)

    def render_void_ml(self, value: Any) -> str:
        return format_number(value, 5)

    render_total_ml = render_void_ml
