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
