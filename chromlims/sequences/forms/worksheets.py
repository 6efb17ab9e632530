"""This form takes the result of a test that has no chromatogram."""

from typing import Any

from django import forms
from django.utils import timezone

from chromlims.samples.models import RequestedTest
from chromlims.sequences.models import TypedValue
from chromlims.web.forms import DateInput, NumberList


class ManualResultForm(forms.Form):
    values = NumberList(label="Determinations", help_text="With a semicolon between them.")
    observation = forms.CharField(max_length=200)
    complies = forms.TypedChoiceField(
        label="It meets the requirement",
        choices=[("", ""), ("yes", "Yes"), ("no", "No")],
        coerce="yes".__eq__,
    )
    tested_on = forms.DateField(widget=DateInput, input_formats=["%Y-%m-%d"])
    source = forms.CharField(
        label="Original record", max_length=200, help_text="Notebook page, printout or instrument."
    )

    def __init__(self, data: Any, requested: RequestedTest, existing: TypedValue | None) -> None:
        initial: dict[str, Any] = {"tested_on": timezone.localdate()}
        if existing:
            initial = vars(existing) | {
                "values": "; ".join(existing.values),
                "complies": "yes" if existing.complies else "no",
            }
        super().__init__(
            data,
            prefix=f"test{requested.pk}",
            initial=initial,
            empty_permitted=not existing,
            use_required_attribute=False,
        )
        self.requested = requested
        for name in ("values",) if requested.test.requirement else ("observation", "complies"):
            del self.fields[name]
