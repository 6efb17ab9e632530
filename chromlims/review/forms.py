from django import forms

from chromlims.accounts.forms import SignatureForm
from chromlims.review.models import Outcome
from chromlims.web.forms import reason_field


class ReturnForm(SignatureForm):
    reason = reason_field("Reason for returning it")


class ConclusionForm(SignatureForm):
    outcome = forms.ChoiceField(choices=Outcome.choices, widget=forms.RadioSelect)
    evidence = reason_field("Cause and evidence")
