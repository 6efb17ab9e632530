"""A lot that a spreadsheet has turned into a rounded number is questioned before it is registered."""

import re

from django import forms

from wording import Message, coded, gettext

_SCIENTIFIC = re.compile(r"\d([.,]\d+E\+?|E\+)\d{1,3}", re.IGNORECASE)  # 2601E11 may well be a true lot


def confirmation_field() -> forms.BooleanField:
    """Return the box that answers the question. It is hidden until `lot_question` asks."""
    return forms.BooleanField(
        label=gettext("The lot really is written with an E"), required=False, widget=forms.HiddenInput
    )


def lot_question(form: forms.BaseForm, lot: str) -> Message | None:
    """Return the question, unless the form's box `lot_confirmed` is ticked. Show the box either way."""
    if not _SCIENTIFIC.fullmatch(lot):
        return None
    form.fields["lot_confirmed"].widget = forms.CheckboxInput()
    if form.cleaned_data.get("lot_confirmed"):
        return None
    return coded(
        "lot_looks_rounded",
        "{lot} looks like a long number that a spreadsheet has shortened. Type the lot from its label, or "
        "tick the box if it really is written so.",
        lot=lot,
    )
