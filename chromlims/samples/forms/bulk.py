"""These forms take a file of samples, and each row of the table that it fills."""

from datetime import date
from typing import Any

from django import forms

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.dates import calendar_date
from chromlims.samples.models import Product
from chromlims.web.schema_forms import HintsForm


class SampleFileForm(HintsForm):
    asked = ("encoding", "date_order")

    file = forms.FileField(label="Fill the table from CSV or xlsx", required=False)
    again = forms.BooleanField(label="Also register lots that are there already", required=False)
    field_order = ["file"]


class _DateField(forms.CharField):
    hints = Hints()

    def __init__(self, label: str, *, required: bool = False) -> None:
        super().__init__(
            label=label, required=required, widget=forms.TextInput({"placeholder": "yyyy-mm-dd"})
        )

    def clean(self, value: Any) -> date | None:
        try:
            return calendar_date(text, self.hints) if (text := super().clean(value)) else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class SampleRowForm(forms.Form):
    use_required_attribute = False

    product = forms.CharField(max_length=400, widget=forms.TextInput({"list": "products"}))
    lot = forms.CharField(max_length=100)
    customer = forms.CharField(max_length=200, required=False)
    source = forms.CharField(max_length=200, required=False)
    received_on = _DateField("Received", required=True)
    manufactured_on = _DateField("Manufactured")
    expires_on = _DateField("Expiry or retest")
    due_on = _DateField("Due")

    def __init__(self, products: list[Product], hints: Hints, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.products = products
        for field in self.fields.values():
            if isinstance(field, _DateField):
                field.hints = hints

    def clean_product(self) -> Product:
        text = self.cleaned_data["product"].casefold()
        found = [p for p in self.products if text in (str(p).casefold(), p.code.casefold())]
        found = found or [p for p in self.products if text == p.name.casefold()]
        if len(found) != 1:
            several = f"This fits several products: {'; '.join(map(str, found))}."
            raise forms.ValidationError(several if found else "No product has this name or code.")
        return found[0]
