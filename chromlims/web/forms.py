"""These form fields and base forms are used by every app."""

import re
from typing import Any

from django import forms
from django.db import models
from django.forms.renderers import TemplatesSetting
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.numbers import normalise_number
from wording import Message, coded, gettext, message_of_error

_REASON = gettext("Reason")


class Renderer(TemplatesSetting):
    form_template_name = "web/fields.html"


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


def form_error(cause: str | Exception) -> forms.ValidationError:
    """Return a form's error for a message, or for an error that has one. It keeps the message's code."""
    message = message_of_error(cause)
    return forms.ValidationError(message, code=message.code)


def message_of_form_error(error: forms.ValidationError) -> Message:
    """Return a field's first error as a message. One of Django's own keeps its code as the value `rule`."""
    first = error.error_list[0]
    if isinstance(first.message, Message):
        return first.message
    return coded("field_value_invalid", "{cause}", cause=first.messages[0], rule=first.code)


def datalist(name: str, suggestions: Any) -> SafeString:
    options = format_html_join("", '<option value="{}">', ((text,) for text in suggestions))
    return format_html('<datalist id="{}">{}</datalist>', name, options)


class NumberText(forms.CharField):
    """This field keeps a number as text, with its trailing zeros. It accepts a decimal comma."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("max_length", 30)
        kwargs["widget"] = forms.TextInput({"inputmode": "decimal", "class": "number", "autocomplete": "off"})
        super().__init__(**kwargs)

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            number = normalise_number(text) if text else ""
        except Ambiguous:
            why = coded(
                "typed_comma_ambiguous",
                "{text} could mean two things: write {without_comma} or {with_point}.",
                text=text,
                without_comma=text.replace(",", ""),
                with_point=text.replace(",", "."),
            )
            raise form_error(why) from None
        except InputError as error:
            raise form_error(error) from None
        self.run_validators(number)  # an exponent can hide hundreds of digits
        return number


class EditForm(forms.BaseForm):
    """This form refuses once, keeping the input, if its record changed after the page was opened."""

    _digest = ""

    def watch(self, digest: str) -> None:
        self._digest = digest
        self.fields["seen"] = forms.CharField(widget=forms.HiddenInput, initial=digest, required=False)

    def now_seen(self, digest: str) -> None:
        self.data: Any = self.data.copy()
        self.data["seen"] = digest

    def clean(self) -> None:
        self.cleaned_data.pop("seen", None)
        if self._digest and self.data.get("seen") != self._digest:
            self.now_seen(self._digest)
            why = coded(
                "edited_meanwhile",
                "Someone has changed this since you opened it: see its history. "
                "Save again to overwrite their change.",
            )
            raise form_error(why)


class NumberList(forms.CharField):
    """This field takes numbers separated by semicolons or spaces."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput({"placeholder": "…; …", "data-numbers": True})
        super().__init__(max_length=1000, widget=widget, **kwargs)

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        if grouped := re.search(r"(?<![\d.,])[1-9]\d{0,2}\s\d{3}(?!\d)", text):
            why = coded(
                "typed_space_ambiguous",
                "{text} could be one number or two: leave out the space, or put a semicolon.",
                text=grouped[0],
            )
            raise form_error(why)
        parts = re.split(r"[;\s]+|,\s+", text)
        return [NumberText(max_length=60).clean(part) for part in parts if part] or ""


class FoldingForm(forms.Form):
    """This form folds its rarely used fields away, unless one of them is filled."""

    folded: tuple[str, tuple[str, ...]] = ("", ())  # a heading, and the fields under it

    def get_context(self) -> dict[str, Any]:
        context = super().get_context()
        heading, names = self.folded
        rare = [(field, errors) for field, errors in context["fields"] if field.name in names]
        usual = [(field, errors) for field, errors in context["fields"] if field.name not in names]
        in_use = any(field.value() for field, _ in rare)
        return context | {"fields": usual, "rare": rare, "rare_heading": heading, "rare_in_use": in_use}


class RecordForm(FoldingForm, EditForm, forms.ModelForm):
    """This form takes its fields from a model, and leaves the rules and the saving to a service."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.watch(self.instance.digest(without="state"))

    def _post_clean(self) -> None:
        """Skip Django's update of the instance, which must stay as it is stored."""

    class Meta:
        @staticmethod
        def formfield_callback(field: models.Field, **kwargs: Any) -> forms.Field | None:
            if isinstance(field, models.DateField):
                return field.formfield(widget=DateInput, input_formats=["%Y-%m-%d"], **kwargs)
            if isinstance(field, models.TextField):
                return field.formfield(widget=forms.Textarea({"rows": 3}), max_length=2000, **kwargs)
            return field.formfield(**kwargs)


def reason_field(label: str = _REASON, *, required: bool = True) -> forms.CharField:
    return forms.CharField(
        label=label, required=required, max_length=2000, widget=forms.Textarea({"rows": 2})
    )


class ReasonForm(forms.Form):
    reason = reason_field()


class ChangeReasonForm(EditForm, forms.Form):
    """This form shows a field for the reason only if the change needs one."""

    def __init__(self, data: Any, digest: str, *, required: bool) -> None:
        super().__init__(data, use_required_attribute=False)
        self.watch(digest)
        if required:
            self.fields["reason"] = reason_field(gettext("Reason for the change"), required=False)
