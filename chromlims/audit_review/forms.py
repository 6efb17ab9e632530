"""This form signs a review of the audit trail."""

from django import forms

from chromlims.accounts.forms import SignatureForm
from chromlims.web.forms import reason_field


class SignOffForm(SignatureForm):
    findings = reason_field("Findings")
    last = forms.IntegerField(widget=forms.HiddenInput)
