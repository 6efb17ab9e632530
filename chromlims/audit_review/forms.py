"""This form signs a review of the audit trail."""

from django import forms

from chromlims.accounts.forms import SignatureForm
from chromlims.web.forms import reason_field
from wording import gettext


class SignOffForm(SignatureForm):
    findings = reason_field(gettext("Findings"))
    last = forms.IntegerField(widget=forms.HiddenInput)
