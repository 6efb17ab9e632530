"""This form takes a certificate's file for checking."""

from django import forms

from wording import gettext


class CheckFileForm(forms.Form):
    pdf = forms.FileField(label=gettext("The certificate's PDF, or its inspection bundle"))
