"""These forms take a file of samples, and each row of the table that it fills."""

from datetime import date
from typing import Any

from django import forms
from django.utils import timezone

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.dates import calendar_date
from chromlims.samples.forms.lot_question import confirmation_field
from chromlims.samples.models import Product
from chromlims.web.forms import form_error
from chromlims.web.table_upload import TableUploadForm
from wording import coded, gettext, joined


class SampleFileForm(TableUploadForm):
    asked = ("encoding", "date_order")

    file = forms.FileField(label=gettext("Fill the table from CSV or xlsx"), required=False)
    again = forms.BooleanField(
        label=gettext("Also register lots that are already registered"), required=False
    )
    lot_confirmed = confirmation_field()
    field_order = ["file"]


class _DateField(forms.CharField):
    hints = Hints()

    def __init__(self, label: str, *, placeholder: str = "") -> None:
        widget = forms.TextInput({"placeholder": placeholder or gettext("yyyy-mm-dd")})
        super().__init__(label=label, required=False, widget=widget)

    def clean(self, value: Any) -> date | None:
        try:
            return calendar_date(text, self.hints) if (text := super().clean(value)) else None
        except InputError as error:
            raise form_error(error) from None


class SampleRowForm(forms.Form):
    use_required_attribute = False

    product = forms.CharField(
        label=gettext("Product"), max_length=400, widget=forms.TextInput({"list": "products"})
    )
    lot = forms.CharField(label=gettext("Lot"), max_length=100)
    customer = forms.CharField(label=gettext("Customer"), max_length=200, required=False)
    source = forms.CharField(label=gettext("Source"), max_length=200, required=False)
    received_on = _DateField(gettext("Received"), placeholder=gettext("today"))
    manufactured_on = _DateField(gettext("Manufactured"))
    expires_on = _DateField(gettext("Expiry or retest"))
    due_on = _DateField(gettext("Due"))

    def __init__(self, products: list[Product], hints: Hints, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.products = products
        for field in self.fields.values():
            if isinstance(field, _DateField):
                field.hints = hints

    def clean_received_on(self) -> date:
        return self.cleaned_data["received_on"] or timezone.localdate()

    def clean_product(self) -> Product:
        text = self.cleaned_data["product"].casefold()
        found = [p for p in self.products if text in (p.display_name.casefold(), p.code.casefold())]
        found = found or [p for p in self.products if text == p.name.casefold()]
        if len(found) != 1:
            several = coded(
                "product_ambiguous", "This fits several products: {products}.", products=joined("; ", found)
            )
            raise form_error(
                several if found else coded("product_unknown", "No product has this name or code.")
            )
        return found[0]
