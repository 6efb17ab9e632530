"""Forms are made from the engine's schemas, so that a new setting needs no second definition."""

from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin

from django import forms
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from analysis.core.schema import Schema, explain
from analysis.core.trace import Hints
from chromlims.web.forms import FoldingForm, NumberList, NumberText, form_error
from wording import gettext


def plain_type(info: FieldInfo) -> Any:
    """Return the field's type without its `| None`."""
    kind = info.annotation
    if get_origin(kind) in (Union, UnionType):
        return next(option for option in get_args(kind) if option is not NoneType)
    return kind


def _is_choice(info: FieldInfo) -> bool:
    return get_origin(plain_type(info)) is Literal


def _form_field(name: str, info: FieldInfo, labels: Mapping[str, str]) -> forms.Field | None:
    kind = plain_type(info)
    default = None if info.is_required() else info.default
    common: dict[str, Any] = {
        "label": info.title,
        "help_text": info.description or "",
        "required": info.is_required(),
        "initial": as_input_text(default),
    }
    if info.title is None:
        return None
    if _is_choice(info):
        choices = [(value, labels.get(value, value)) for value in get_args(kind)]
        if default is None:
            choices.insert(0, ("", ""))
        return forms.ChoiceField(choices=choices, **common)
    if kind == tuple[float, ...]:
        return NumberList(**common)
    if kind is bool:
        return forms.BooleanField(**common)
    if kind in (int, float) or name in ("min", "max") or name.endswith("_percent"):
        return NumberText(**common)
    return forms.CharField(max_length=100, **common) if kind is str else None


def as_input_text(value: Any) -> Any:
    """Return a number as someone would type it, with every digit that it has."""
    if isinstance(value, list | tuple):
        return "; ".join(str(as_input_text(item)) for item in value)
    return repr(value).removesuffix(".0") if type(value) in (int, float) else value


def display_value(info: FieldInfo, value: Any, labels: Mapping[str, str]) -> str:
    """Return a setting's value as its form shows it."""
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    if value is None:
        return ""
    return labels.get(value, value) if _is_choice(info) else str(as_input_text(value))


def with_titles(schema: type[Schema], values: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, Any]:
    """Return a schema's data keyed by the form's titles, with labels in place of the choices."""
    titled = {}
    for name, value in values.items():
        info = schema.model_fields[name]
        if isinstance(value, dict):
            value = with_titles(plain_type(info), value, labels)
        elif _is_choice(info):
            value = labels.get(value, value)
        titled[info.title or name] = value
    return titled


class SchemaForm(FoldingForm):
    """This form has a schema's titled, single-valued fields. The caller validates its `values`."""

    use_required_attribute = False  # a grid's blank row must not hold the form back
    schema: ClassVar[type[Schema]]

    def __init__(self, data: Any = None, *, initial: Mapping[str, Any] | None = None, **kwargs: Any) -> None:
        super().__init__(
            data, initial={name: as_input_text(value) for name, value in (initial or {}).items()}, **kwargs
        )

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value != ""}


class ValidatedSchemaForm(SchemaForm):
    """This form is validated by its schema. Once it is valid, `checked` is the schema's object."""

    def clean(self) -> None:
        if self.errors:
            return
        try:
            self.checked = self.schema.model_validate(self.values)
        except ValidationError as error:
            for where, message in explain(error):
                self.add_error(str(where[0]) if where else None, form_error(message))


def schema_form(schema: type[Schema], labels: Mapping[str, str]) -> type[SchemaForm]:
    fields = {name: _form_field(name, info, labels) for name, info in schema.model_fields.items()}
    members = {name: field for name, field in fields.items() if field}
    for field in members.values():  # so that a page can tell what may be hidden
        field.widget.attrs["data-default"] = "" if field.initial in (None, False) else str(field.initial)
    return type(f"{schema.__name__}Form", (SchemaForm,), {"schema": schema, **members})


_HINT_LABELS = {
    "point": gettext("Point (1.5)"),
    "comma": gettext("Comma (1,5)"),
    "min": gettext("Minutes"),
    "s": gettext("Seconds"),
    "ms": gettext("Milliseconds"),
    "dmy": gettext("Day first"),
    "mdy": gettext("Month first"),
}


class HintsForm(schema_form(Hints, _HINT_LABELS)):  # type: ignore[misc]
    """This form asks how to read a file: its encoding, decimal mark, units and date order."""

    asked: tuple[str, ...] = tuple(Hints.model_fields)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in Hints.model_fields.keys() - set(self.asked):
            del self.fields[name]

    @property
    def hints(self) -> Hints:
        return Hints.model_validate({n: v for n, v in self.values.items() if n in self.asked})
