"""These forms take the steps of an investigation."""

from typing import Any, cast

from django import forms

from chromlims.accounts.forms import SignatureForm
from chromlims.review.models import CHECKLIST, CHECKLIST_ANSWERS, Outcome, Remedy
from chromlims.review.services.investigations import MAX_RETESTS
from chromlims.web.forms import reason_field
from wording import gettext


class LabCheckForm(forms.Form):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        for key, question in CHECKLIST.items():
            choices = list(CHECKLIST_ANSWERS.items())
            self.fields[key] = forms.ChoiceField(label=question, choices=choices, widget=forms.RadioSelect)
        self.fields["notes"] = reason_field(gettext("What was found"), required=False)


class PlanForm(SignatureForm):
    number = forms.IntegerField(
        label=gettext("Number of retests"),
        min_value=1,
        max_value=MAX_RETESTS,
        help_text=gettext("Each new preparation counts as one retest."),
    )
    rationale = reason_field(gettext("Rationale"))


class ConclusionForm(SignatureForm):
    outcome = forms.ChoiceField(label=gettext("Outcome"), choices=Outcome.choices, widget=forms.RadioSelect)
    cause = reason_field(gettext("Cause, if one was found"), required=False)
    remedy = forms.ChoiceField(
        label=gettext("If you invalidate the result, its data are"),
        required=False,
        widget=forms.RadioSelect,
        help_text=gettext(
            "No result of this sample counts while it rests on spoiled data, or on the entry as it was. If "
            "other samples share the fault, have their results corrected too."
        ),
    )
    evidence = reason_field(gettext("Evidence"))

    def offer(self, remedies: list[Remedy]) -> None:
        cast(forms.ChoiceField, self.fields["remedy"]).choices = [(r.value, r.label) for r in remedies]
