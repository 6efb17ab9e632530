from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q
from pydantic import ValidationError

from analysis.peaks.settings import ManualEdit
from analysis.schema import explain
from analysis.trace import Hints
from chromlims.lab.models import Column, Instrument
from chromlims.methods.models import MethodVersion
from chromlims.methods.versioning import VersionState
from chromlims.sequences.models import Sequence
from chromlims.web.forms import NumberText, RecordForm, reason_field
from chromlims.web.schema_forms import schema_form, typed

_HINT_WORDS = {
    "point": "Point (1.5)",
    "comma": "Comma (1,5)",
    "min": "Minutes",
    "s": "Seconds",
    "ms": "Milliseconds",
    "dmy": "Day first",
    "mdy": "Month first",
}


class SetupForm(RecordForm):
    """Offers what is in force, and whatever the sequence already has."""

    class Meta(RecordForm.Meta):
        model = Sequence
        fields = ["method_version", "instrument", "column", "name"]
        help_texts = {"name": "Optional: something to find it by."}

    def __init__(self, data: Any, sequence: Sequence | None = None) -> None:
        super().__init__(data, instance=sequence)
        approved = MethodVersion.objects.filter(state=VersionState.APPROVED)
        later = approved.filter(method=OuterRef("method"), number__gt=OuterRef("number"))
        choices = {
            "method_version": (approved.select_related("method").order_by("method__name"), Q(~Exists(later))),
            "instrument": (Instrument.objects.all(), Q(withdrawn=False)),
            "column": (Column.objects.all(), Q(withdrawn=False)),
        }
        for name, (entries, in_force) in choices.items():
            offered = entries.filter(in_force | Q(pk=self.initial.get(name)))
            self.fields[name].queryset = offered  # type: ignore[attr-defined]
            if self.fields[name].required and len(offered) == 1:
                self.initial[name] = offered[0].pk
        if sequence:
            self.fields["reason"] = reason_field()


class HintsForm(schema_form(Hints, _HINT_WORDS)):  # type: ignore[misc]
    for_all = forms.BooleanField(label="This holds for every file of the sequence", required=False)
    reason = reason_field(required=False)

    @property
    def hints(self) -> Hints:
        return Hints.model_validate({n: v for n, v in self.values.items() if n in Hints.model_fields})


class StepForm(forms.Form):
    """One step of a manual integration."""

    use_required_attribute = False

    action = forms.ChoiceField(
        label="Step",
        choices=[
            ("", ""),
            ("move", "Move limits"),
            ("split", "Split"),
            ("add", "Add a peak"),
            ("drop", "Drop"),
        ],
    )
    at_min = NumberText(label="Peak at (min)", required=False)
    start_min = NumberText(label="Start (min)", required=False)
    end_min = NumberText(label="End (min)", required=False)

    def __init__(self, data: Any, *, prefix: str, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, prefix=prefix, initial={k: typed(v) for k, v in (initial or {}).items()})

    def clean(self) -> None:
        if self.errors:
            return
        try:
            self.edit = ManualEdit.model_validate({k: v for k, v in self.cleaned_data.items() if v})
        except ValidationError as error:
            for where, words in explain(error):
                self.add_error(str(where[0]) if where else None, words)
