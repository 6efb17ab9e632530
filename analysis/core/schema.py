"""The method, sequence and result schemas share this base class and the wording of their faults."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails

Loc = tuple[str | int, ...]  # the path to a field, such as ("suitability", 2, "component")
Fault = tuple[Loc, str]
FieldFault = tuple[str, str]  # a field of one entry or a column of one row, and the message

_WORDS = {
    "missing": "This is required.",
    "string_too_short": "This is required.",
    "string_too_long": "Use at most {max_length} characters.",
    "string_type": "This must be text, in quotes.",
    "extra_forbidden": "There is no such setting; check the spelling.",
    "greater_than": "This must be more than {gt:g}.",
    "greater_than_equal": "This must be at least {ge:g}.",
    "less_than_equal": "This must be at most {le:g}.",
    "finite_number": "This must be a finite number.",
    "float_parsing": "{input!r} is not a number.",
    "float_type": "This must be a number.",
    "int_parsing": "{input!r} is not a whole number.",
    "int_from_float": "{input!r} is not a whole number.",
    "bool_parsing": "This must be true or false.",
    "literal_error": "{input!r} is not known; use {expected}.",
    "tuple_type": "This must be a list: in a file, head each entry with double brackets.",
    "model_type": "This must be one section: in a file, head it with single brackets.",
    "value_error": "{error}",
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
            InitErrorDetails(type="value_error", loc=loc, input=None, ctx={"error": ValueError(words)})
            for loc, words in faults
        ]
        if details:
            raise ValidationError.from_exception_data(cls.__name__, details)


def explain(error: ValidationError) -> list[Fault]:
    """Each fault's place, and its cause in an analyst's words."""
    return [(detail["loc"], _words(detail)) for detail in error.errors()]


def place(loc: Loc) -> str:
    """A fault's place is put in words, such as "suitability 3, component": people count entries from one."""
    return "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in loc).lstrip(", ")


def _words(detail: ErrorDetails) -> str:
    template = _WORDS.get(detail["type"])
    return (
        template.format(input=detail["input"], **detail.get("ctx", {})) if template else detail["msg"] + "."
    )
