from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms

from chromlims.audit.blocks import details
from chromlims.audit.models import Entry
from chromlims.web.forms import DateInput
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter


def _events() -> list[tuple[str, str]]:
    events = Entry.objects.order_by("event").values_list("event", flat=True).distinct()
    return [(event, Entry(event=event).words) for event in events]


class EntryFilter(filters.FilterSet):
    q = SearchFilter("record_label", "reason", label="Record or reason")
    person = SearchFilter("actor_name", label="Person")
    event = filters.ChoiceFilter(choices=_events, label="Event")
    since = filters.DateFilter("at", "date__gte", label="From", widget=DateInput)
    until = filters.DateFilter("at", "date__lte", label="To", widget=DateInput)
    subject = filters.CharFilter(widget=forms.HiddenInput)


class EntryTable(ListTable):
    number = tables.Column("No.", attrs={"td": {"title": lambda record: record.origin}})
    at = MomentColumn("When")
    actor_name = tables.Column("Who", attrs={"td": {"class": "nowrap"}})
    words = tables.Column("What", order_by="event")
    record_label = tables.Column("Record", linkify=lambda record: record.subject_url or None)
    details = tables.Column(empty_values=(), orderable=False, attrs={"td": {"class": "lines"}})
    origin = tables.Column("From", visible=False)  # exported; the page shows it over the number

    def render_details(self, record: Any) -> str:
        return details(record)
