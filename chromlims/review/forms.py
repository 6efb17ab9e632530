"""These forms take the answers to exceptions, and the steps of an investigation."""

from collections.abc import Iterator
from typing import Any

from django import forms

from chromlims.accounts.forms import SignatureForm
from chromlims.review.exception_checks import ReviewException
from chromlims.review.models import Answer
from chromlims.web.forms import reason_field
from wording import Message, coded, gettext


class SignedReasonForm(SignatureForm):
    reason = reason_field()


class AnswersForm(forms.Form):
    """This form shows the answers `given` for this run, or else offers those of an `earlier` run."""

    def __init__(
        self, data: Any, items: list[ReviewException], given: dict[str, Answer], earlier: dict[str, Answer]
    ) -> None:
        initial = {key: answer.text for key, answer in (earlier | given).items()}
        super().__init__(data, prefix="answer", initial=initial)
        self.items, self.given, self.earlier = items, given, earlier
        for number, item in enumerate(items, 1):
            self.fields[item.key] = reason_field(
                gettext("Answer to exception {number}", number=number), required=False
            )

    def rows(self) -> Iterator[tuple[ReviewException, forms.BoundField, Answer | None, Message | None]]:
        for item in self.items:
            yield item, self[item.key], self.given.get(item.key), self._offer_note(item.key)

    def _offer_note(self, key: str) -> Message | None:
        if key in self.given or not (answer := self.earlier.get(key)):
            return None
        return coded(
            "answer_offered_again",
            "{name} gave this answer for run {number}. Check that it is still true. "
            "It becomes your answer when you save or sign.",
            name=answer.by.name,
            number=answer.run.number,
        )

    def new_answers(self, *, with_offered: bool) -> dict[str, str]:
        """Return what is not stored yet. `with_offered` includes the offers that were left as they are."""
        offered = self.earlier.keys() - self.given.keys() if with_offered else set()
        keys = offered | set(self.changed_data)
        return {key: text for key, text in self.cleaned_data.items() if text and key in keys}
