"""This form filters the audit trail, using its indexes and never counting it whole."""

from datetime import date, datetime, time
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.db.models import Max, Min, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from chromlims.audit.events import event_label
from chromlims.audit.models import Entry
from chromlims.audit.search import lot_searched, record_searched, recorded_events
from chromlims.errors import Refused
from chromlims.web.forms import DateInput
from wording import coded, gettext, joined


def _entry_number_field() -> forms.IntegerField:
    return forms.IntegerField(required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput)


def parse_entry_number(text: str | None) -> int | None:
    """Return the entry number in a query parameter, or None if it is not valid."""
    try:
        return _entry_number_field().clean(text)
    except forms.ValidationError:
        return None


def _filter_without_index(entries: QuerySet[Entry], name: str, lookup: str, value: Any) -> QuerySet[Entry]:
    """Filter so that the database cannot prefer this column's index to a narrower one."""
    return entries.alias(**{f"its_{name}": Coalesce(name, name)}).filter(**{f"its_{name}__{lookup}": value})


class TrailSearchForm(forms.Form):
    record = forms.CharField(
        label=gettext("Record"),
        required=False,
        max_length=200,
        widget=forms.TextInput({"placeholder": gettext("Its number or name")}),
    )
    lot = forms.CharField(
        label=gettext("Lot"), required=False, max_length=100, widget=forms.TextInput({"size": 12})
    )
    person = forms.TypedChoiceField(label=gettext("Person"), required=False, coerce=int, empty_value=None)
    event = forms.ChoiceField(label=gettext("Event"), required=False)
    since = forms.DateField(label=gettext("From"), required=False, widget=DateInput)
    until = forms.DateField(label=gettext("To"), required=False, widget=DateInput)
    subject = forms.CharField(required=False, max_length=80, widget=forms.HiddenInput)
    first, last = _entry_number_field(), _entry_number_field()

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        people = [(user.pk, user.display_name) for user in get_user_model().objects.all()]
        happened = [(event, event_label(event)) for event in recorded_events()]
        self.choices: dict[str, dict[Any, str]] = {"person": dict(people), "event": dict(happened)}
        for name, choices in (("person", people), ("event", happened)):
            self.fields[name].choices = [("", gettext("Any")), *choices]  # type: ignore[attr-defined]

    def clean(self) -> None:
        for name in ("since", "until"):
            if (day := self.cleaned_data.get(name)) and not 1 < day.year < date.max.year:
                self.add_error(name, coded("date_out_of_range", "Enter a valid date."))

    def entries(self) -> QuerySet[Entry]:
        """Return the entries that match, oldest first."""
        if not self.is_valid():
            return Entry.objects.none()
        found: QuerySet[Entry] = Entry.objects.all()
        asked, subjects = self.cleaned_data, self._subjects()
        if subjects is not None:
            found = found.filter(subject__in=subjects)
        for name, value in (("actor_id", asked["person"]), ("event", asked["event"])):
            if value and subjects is None:
                found = found.filter(**{name: value})
            elif value:
                found = _filter_without_index(found, name, "exact", value)
        for lookup, number in (("gte", asked["first"]), ("lte", asked["last"])):
            if number is not None:
                found = found.filter(**{f"number__{lookup}": number})
        return self._dated(found, narrow=subjects is None)

    def for_export(self) -> tuple[QuerySet[Entry], Entry]:
        """Return the matching entries up to the trail's latest entry, and that entry."""
        if not self.is_valid():
            raise Refused(
                coded("export_filters_invalid", "The filters are not valid. Correct them, then export.")
            )
        head = Entry.objects.latest("number")
        return self.entries().filter(number__lte=head.number), head

    def _subjects(self) -> set[str] | None:
        asked = self.cleaned_data
        named = [
            {key for _, keys in signal.send(Entry, text=asked[name]) for key in keys or ()}
            for name, signal in (("record", record_searched), ("lot", lot_searched))
            if asked[name]
        ]
        named += [{asked["subject"]}] if asked["subject"] else []
        return set.intersection(*named) if named else None

    def _dated(self, found: QuerySet[Entry], *, narrow: bool) -> QuerySet[Entry]:
        """Filter by days in the lab's zone. A clock can be set back, so times need not rise."""
        limits = {
            lookup: timezone.make_aware(datetime.combine(self.cleaned_data[name], hour))
            for name, lookup, hour in (("since", "gte", time.min), ("until", "lte", time.max))
            if self.cleaned_data[name]
        }
        for lookup, when in limits.items():
            found = _filter_without_index(found, "at", lookup, when)
        if not (limits and narrow):
            return found
        dated = Entry.objects.filter(**{f"at__{lookup}": when for lookup, when in limits.items()})
        number = Coalesce("number", "number")  # or the database would walk the trail from its start
        ends = {"gte": Min(number), "lte": Max(number)}
        span = dated.aggregate(**{lookup: ends[lookup] for lookup in limits})
        if None in span.values():
            return found.none()
        return found.filter(**{f"number__{lookup}": end for lookup, end in span.items()})

    def scope(self) -> str:
        """Describe the filters, for the heading of an export."""
        asked = {name: value for name, value in getattr(self, "cleaned_data", {}).items() if value}
        if subject := asked.get("subject"):
            first = Entry.objects.filter(subject=subject).first()
            asked["subject"] = first.record_name if first else subject
        labels = {
            "subject": gettext("History of"),
            "first": gettext("From entry"),
            "last": gettext("To entry"),
        }
        parts = [
            gettext(
                "{label}: {value}",
                label=labels.get(name, self[name].label),
                value=self.choices.get(name, {}).get(value, value),
            )
            for name, value in asked.items()
        ]
        return joined("; ", parts) or gettext("The whole audit trail")
