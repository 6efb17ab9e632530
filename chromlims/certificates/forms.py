"""This form takes a certificate's file for checking."""

from django import forms


class CheckFileForm(forms.Form):
    pdf = forms.FileField(label="The certificate's PDF, or its inspection bundle")
