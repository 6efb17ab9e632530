"""These forms take a product, a new sample and a sample's correction."""

from typing import Any

from django import forms
from django.utils import timezone

from chromlims.methods.versioning import VersionState
from chromlims.samples.forms.lot_question import confirmation_field, lot_question
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.samples import DETAIL_FIELDS, latest_sample_of_lot
from chromlims.web.forms import RecordForm, form_error, reason_field
from wording import coded, gettext


class ProductForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Product
        fields = ["name", "grade", "code", "manufacturer"]


class NewSampleForm(RecordForm):
    product = forms.ModelChoiceField(
        Product.objects.filter(retired=False, specifications__state=VersionState.APPROVED).distinct(),
        label=gettext("Product"),
        help_text=gettext("Its approved specification sets the tests."),
    )
    again = forms.BooleanField(label=gettext("It is another sample of the same lot"), required=False)
    lot_confirmed = confirmation_field()
    field_order = ["product", "lot", "again", "lot_confirmed"]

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
        if question := lot_question(self, lot or ""):
            self.add_error("lot", form_error(question))
        self.cleaned_data.pop("lot_confirmed", None)
        if (
            not self.cleaned_data.pop("again", False)
            and product
            and lot
            and (twin := latest_sample_of_lot(product, lot))
        ):
            self.fields["again"].widget = forms.CheckboxInput()
            self.add_error(
                "lot",
                coded(
                    "lot_repeated_ask",
                    "{sample} is already a sample of this lot. Tick the box below to add another.",
                    sample=twin,
                ),
            )


class SampleForm(RecordForm):
    reason = reason_field()

    class Meta(RecordForm.Meta):
        model = Sample
        fields = DETAIL_FIELDS
