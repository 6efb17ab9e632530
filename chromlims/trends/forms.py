"""This form chooses what a control chart shows."""

from django import forms

from chromlims.lab.models import Column, Instrument
from chromlims.methods.models import Method
from chromlims.samples.models import Product


class ChartForm(forms.Form):
    method = forms.ModelChoiceField(Method.objects.all(), required=False, empty_label="Any")
    instrument = forms.ModelChoiceField(Instrument.objects.all(), required=False, empty_label="Any")
    column = forms.ModelChoiceField(Column.objects.all(), required=False, empty_label="Any")
    product = forms.ModelChoiceField(Product.objects.all(), required=False, empty_label="Any")
    what = forms.CharField(label="Chart of", required=False, widget=forms.Select)
