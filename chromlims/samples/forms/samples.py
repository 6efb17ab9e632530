"""These forms take a product, a new sample and a sample's correction."""

from typing import Any

from django import forms
from django.utils import timezone

from chromlims.methods.versioning import VersionState
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.samples import DETAIL_FIELDS, latest_sample_of_lot
from chromlims.web.forms import RecordForm, reason_field


class ProductForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Product
        fields = ["name", "grade", "code", "manufacturer"]


class NewSampleForm(RecordForm):
    product = forms.ModelChoiceField(
        Product.objects.filter(retired=False, specifications__state=VersionState.APPROVED).distinct(),
        help_text="Its approved specification sets the tests.",
    )
    again = forms.BooleanField(label="It is another sample of the same lot", required=False)
    field_order = ["product", "lot", "again"]

    class Meta(RecordForm.Meta):
        model = Sample
        fields = ["product", *DETAIL_FIELDS]

    def __init__(self, data: Any, product: str | None = None) -> None:
        super().__init__(data, initial={"product": product, "received_on": timezone.localdate()})
        if not (data and data.get("again")):
            self.fields["again"].widget = forms.HiddenInput()

    def clean(self) -> None:
        """Ask before a lot is registered twice, as going back and sending the form again would do."""
        product, lot = self.cleaned_data.get("product"), self.cleaned_data.get("lot")
        if (
            not self.cleaned_data.pop("again", False)
            and product
            and lot
            and (twin := latest_sample_of_lot(product, lot))
        ):
            self.fields["again"].widget = forms.CheckboxInput()
            self.add_error("lot", f"{twin} is of this lot already. Tick below if you mean to add another.")


class SampleForm(RecordForm):
    reason = reason_field()

    class Meta(RecordForm.Meta):
        model = Sample
        fields = DETAIL_FIELDS
