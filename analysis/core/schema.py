"""The method, sequence and result schemas share this base class and the wording of their faults."""

from collections.abc import Callable, Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails

from wording import Message, coded, coded_plural, message_of_error

Loc = tuple[str | int, ...]  # the path to a field, such as ("suitability", 2, "component")
Fault = tuple[Loc, Message]
FieldFault = tuple[str, Message]  # a field of one entry or a column of one row, and the message

# pydantic's kinds of error, worded from its `input` and `ctx`.
_MESSAGES: dict[str, Callable[[dict[str, Any]], Message]] = {
    "missing": lambda _: coded("required", "This is required."),
    "string_too_short": lambda _: coded("required", "This is required."),
    "string_too_long": lambda given: coded_plural(
        "too_long", "Use at most {count} character.", "Use at most {count} characters.", given["max_length"]
    ),
    "string_type": lambda _: coded("not_text", "This must be text, in quotes."),
    "extra_forbidden": lambda _: coded("unknown_setting", "There is no such setting; check the spelling."),
    "greater_than": lambda given: coded(
        "not_above_bound", "This must be more than {bound:g}.", bound=given["gt"]
    ),
    "greater_than_equal": lambda given: coded(
        "below_bound", "This must be at least {bound:g}.", bound=given["ge"]
    ),
    "less_than": lambda given: coded(
        "not_below_bound", "This must be less than {bound:g}.", bound=given["lt"]
    ),
    "less_than_equal": lambda given: coded(
        "above_bound", "This must be at most {bound:g}.", bound=given["le"]
    ),
    "finite_number": lambda _: coded("not_finite", "This must be a finite number."),
    "float_parsing": lambda given: coded("text_not_number", "{text} is not a number.", text=given["input"]),
    "float_type": lambda _: coded("not_number", "This must be a number."),
    "int_parsing": lambda given: coded(
        "not_whole_number", "{text} is not a whole number.", text=given["input"]
    ),
    "int_from_float": lambda given: coded(
        "not_whole_number", "{text} is not a whole number.", text=given["input"]
    ),
    "bool_parsing": lambda _: coded("not_boolean", "This must be true or false."),
    "literal_error": lambda given: unknown_choice(given["input"], given["expected"]),
    "tuple_type": lambda _: coded(
        "not_list", "This must be a list: in a file, head each entry with double brackets."
    ),
    "model_type": lambda _: coded(
        "not_section", "This must be one section: in a file, head it with single brackets."
    ),
    "value_error": lambda given: message_of_error(given["error"]),
}


class Schema(BaseModel):
    """A schema is immutable, finite, and strict about keys: a misspelt setting must not be ignored.

    A field's `title` and `description` are its label and help text in the forms.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def filled_fields(self) -> list[str]:
        """The filled fields are those that differ from their defaults, in the schema's order."""
        return [
            name for name, field in type(self).model_fields.items() if getattr(self, name) != field.default
        ]

    @classmethod
    def _refuse(cls, faults: Iterable[Fault]) -> None:
        """A validator's faults are raised each at its own field, and not at the model."""
        details = [
            InitErrorDetails(type="value_error", loc=loc, input=None, ctx={"error": ValueError(message)})
            for loc, message in faults
        ]
        if details:
            raise ValidationError.from_exception_data(cls.__name__, details)


def explain(error: ValidationError) -> list[Fault]:
    """Return each fault's place, and its cause in an analyst's words."""
    return [(detail["loc"], _message(detail)) for detail in error.errors()]


def place(loc: Loc) -> str:
    """Return a fault's place, such as "suitability 3, component". People count entries from one.

    The place is made of a method file's keys, so it is the same in every language.
    """
    return "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in loc).lstrip(", ")


def unknown_choice(text: str, choices: str) -> Message:
    return coded("unknown_choice", "{text} is not known; use {choices}.", text=text, choices=choices)


def _message(detail: ErrorDetails) -> Message:
    if word := _MESSAGES.get(detail["type"]):
        return word({"input": repr(detail["input"]), **detail.get("ctx", {})})
    return coded("invalid_value", "This value cannot be used: {cause}.", cause=detail["msg"])
