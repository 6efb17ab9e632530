"""This form asks for a new token's name and lifetime."""

from django import forms

from chromlims.api.services import tokens
from wording import gettext


class TokenForm(forms.Form):
    name = forms.CharField(
        label=gettext("Name"), max_length=60, help_text=gettext("The program that will use it.")
    )
    days = forms.IntegerField(label=gettext("Days valid"), initial=90, min_value=1, max_value=tokens.MAX_DAYS)
    current = forms.CharField(
        label=gettext("Your password"),
        strip=False,
        max_length=200,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
