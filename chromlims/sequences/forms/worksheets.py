"""This form takes the result of a test that has no chromatogram."""

from typing import Any

from django import forms
from django.utils import timezone

from chromlims.samples.models import RequestedTest
from chromlims.sequences.models import TypedValue
from chromlims.web.forms import DateInput, NumberList
from wording import gettext


class ManualResultForm(forms.Form):
    values = NumberList(label=gettext("Determinations"), help_text=gettext("Put a semicolon between them."))
    observation = forms.CharField(label=gettext("Observation"), max_length=200)
    complies = forms.TypedChoiceField(
        label=gettext("It meets the requirement"),
        choices=[("", ""), ("yes", gettext("Yes")), ("no", gettext("No"))],
        coerce="yes".__eq__,
    )
    tested_on = forms.DateField(label=gettext("Tested on"), widget=DateInput, input_formats=["%Y-%m-%d"])
    source = forms.CharField(
        label=gettext("Original record"),
        max_length=200,
        help_text=gettext("Notebook page, printout or instrument."),
    )
    clear = forms.BooleanField(
        label=gettext("Clear this test"),
        required=False,
        help_text=gettext("What was typed stays on record. Type a new test into a new worksheet."),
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
        self.is_cleared = bool(existing and self["clear"].data)
        if not existing:
            del self.fields["clear"]
        for field in self.fields.values() if self.is_cleared else ():
            field.required = False

    @property
    def entry_values(self) -> dict[str, Any]:
        """These are the values of a `ManualEntry`. A test that is left empty or cleared has none."""
        return {} if self.is_cleared else {n: v for n, v in self.cleaned_data.items() if n != "clear"}
