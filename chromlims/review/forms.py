"""These forms take the answers to exceptions, and the steps of an investigation."""

from collections.abc import Iterator
from typing import Any

from django import forms

from chromlims.accounts.forms import SignatureForm
from chromlims.review.exception_checks import ReviewException
from chromlims.review.models import CHECKLIST, CHECKLIST_ANSWERS, Answer, Outcome
from chromlims.review.services.investigations import MAX_RETESTS
from chromlims.web.forms import reason_field
from wording import gettext


class SignedReasonForm(SignatureForm):
    reason = reason_field()


class AnswersForm(forms.Form):
    def __init__(self, data: Any, items: list[ReviewException], given: dict[str, Answer]) -> None:
        super().__init__(data, prefix="answer", initial={key: answer.text for key, answer in given.items()})
        self.items, self.given = items, given
        for number, item in enumerate(items, 1):
            self.fields[item.key] = reason_field(
                gettext("Answer to exception {number}", number=number), required=False
            )

    def rows(self) -> Iterator[tuple[ReviewException, forms.BoundField, Answer | None]]:
        return ((item, self[item.key], self.given.get(item.key)) for item in self.items)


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
    evidence = reason_field(gettext("Evidence"))
