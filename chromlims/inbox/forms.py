"""This form assigns an instrument's arrivals to a sequence, or excludes them."""

from typing import Any

from django import forms

from chromlims.inbox import services
from chromlims.inbox.models import Arrival
from chromlims.lab.models import Instrument
from chromlims.methods.models import MethodVersion
from chromlims.methods.versioning import effective_versions
from chromlims.sequences.models import EDITABLE, Sequence
from chromlims.web.forms import reason_field
from wording import Message, coded, gettext, joined

_MAX_ROWS = 500


def _target_label(target: Sequence | MethodVersion) -> Message:
    if isinstance(target, Sequence):
        return joined(": ", [target, target.name or target.description])
    return gettext("A new sequence of {method}", method=target)


class AssignmentForm(forms.Form):
    use_required_attribute = False

    arrivals = forms.MultipleChoiceField(
        label=gettext("Injections"),
        error_messages={
            "required": coded("no_arrival_ticked", "Tick at least one injection."),
            "invalid_choice": coded(
                "arrival_already_handled",
                "One of these was assigned, excluded or replaced by a later copy after you opened this page. "
                "Check the list again.",
            ),
        },
    )
    target = forms.ChoiceField(label=gettext("Add the ticked injections to"), required=False)
    reason = reason_field(gettext("Reason, if you exclude them"), required=False)

    def __init__(self, data: Any, instrument: Instrument) -> None:
        super().__init__(data)
        waiting = services.waiting_arrivals().filter(instrument=instrument).order_by("ran_at", "pk")
        voided = services.arrivals_in_void_sequences().filter(instrument=instrument)
        self.fields["arrivals"].choices = (waiting | voided).values_list("pk", "file_name")  # type: ignore[attr-defined]
        ticked = data.getlist("arrivals") if data else ()
        self.rows = [(arrival, str(arrival.pk) in ticked) for arrival in waiting[:_MAX_ROWS]]
        voided = voided.select_related("injection__sequence").order_by("-injection__sequence", "ran_at", "pk")
        self.void_rows = [(arrival, str(arrival.pk) in ticked) for arrival in voided[:_MAX_ROWS]]
        self.shows_void_rows = not self.rows or any(is_ticked for _, is_ticked in self.void_rows)
        unfinished = Sequence.objects.filter(instrument=instrument, state__in=EDITABLE)
        self.targets: dict[str, Sequence | MethodVersion] = {
            target.key: target
            for target in (
                *effective_versions(MethodVersion, "method"),
                *unfinished.select_related("method_version__method"),
            )
        }
        self.fields["target"].choices = [("", "")] + [  # type: ignore[attr-defined]
            (key, _target_label(target)) for key, target in self.targets.items()
        ]

    def clean_arrivals(self) -> list[Arrival]:
        return list(Arrival.objects.filter(pk__in=self.cleaned_data["arrivals"]))
