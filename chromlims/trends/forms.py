"""This form chooses what a control chart shows."""

from django import forms

from chromlims.audit.records import Record
from chromlims.lab.models import Column, Instrument
from chromlims.methods.models import Method
from chromlims.samples.models import Product
from wording import Message, gettext


def _filter(model: type[Record], label: Message) -> forms.Field:
    return forms.ModelChoiceField(
        model.objects.all(), label=label, required=False, empty_label=gettext("Any")
    )


class ChartForm(forms.Form):
    method = _filter(Method, gettext("Method"))
    instrument = _filter(Instrument, gettext("Instrument"))
    column = _filter(Column, gettext("Column"))
    product = _filter(Product, gettext("Product"))
    what = forms.CharField(label=gettext("Chart of"), required=False, widget=forms.Select)
