"""The one way to read what was stored: a method version, a run's inputs or output, a bundle's member.

New input goes through its schema, which checks every rule. A stored record met the rules of its own day, so
only its shape is checked here: its keys, types and choices. Bounds and validators are left out, and a rule
that is added later cannot make an old record unreadable.
"""

import operator
from collections.abc import Mapping
from functools import cache, reduce
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import AfterValidator, ConfigDict, TypeAdapter, ValidationError, create_model

from analysis.checks.method import Method
from analysis.core.schema import Fault, Schema, explain
from analysis.method.integration import FIRST_ALGORITHM, Integration
from analysis.results.with_messages import MESSAGES, StoredFacts, WithMessages
from wording import Message

_Stored = TypeVar("_Stored", bound=Schema)

# A record that is older than a field gets the field's default. Where that default would change the record's
# numbers, the value that keeps them is entered here.
_VALUES_OF_OLDER_RECORDS: dict[type[Schema], dict[str, Any]] = {
    Integration: {"algorithm": FIRST_ALGORITHM},
    Method: {"integration": Integration.model_construct(algorithm=FIRST_ALGORITHM)},
}


def load_stored(schema: type[_Stored], stored: str | bytes | Mapping[str, Any]) -> _Stored:
    """The record is read from its JSON text or its plain data, and no rule is checked.

    Raises ValidationError only if it has another shape, as a record of a later release may have.
    """
    reader = _reader(schema)
    record: _Stored = (
        reader.validate_python(stored) if isinstance(stored, Mapping) else reader.validate_json(stored)
    )
    return record


def broken_rules(record: Schema) -> list[Fault]:
    """The faults that today's rules find in a stored record. Ask before it is saved again or processed."""
    try:
        type(record).model_validate(record.model_dump())
    except ValidationError as error:
        return explain(error)
    return []


@cache
def _reader(schema: type[Schema]) -> TypeAdapter[Any]:
    return TypeAdapter(_without_rules(schema))


def _without_rules(annotation: Any) -> Any:
    """The same type as `annotation`, less every bound and validator at any depth."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _without_rules(arguments[0])
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(_without_rules, arguments))
    if origin is not None and origin is not Literal:
        return origin[tuple(map(_without_rules, arguments))]
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        return _shape_of(annotation)
    return str if annotation is Message else annotation


@cache
def _shape_of(schema: type[Schema]) -> Any:
    """A type that reads the schema's fields, and gives the schema's own object."""
    older = _VALUES_OF_OLDER_RECORDS.get(schema, {})
    fields: dict[str, Any] = {
        name: (
            _without_rules(field.annotation),
            ... if field.is_required() else older.get(name, field.get_default(call_default_factory=True)),
        )
        for name, field in schema.model_fields.items()
    }
    if issubclass(schema, WithMessages):
        fields[MESSAGES] = (StoredFacts, {})
    shape = create_model(schema.__name__, __config__=ConfigDict(extra="forbid"), **fields)
    return Annotated[shape, AfterValidator(lambda read: _construct(schema, vars(read)))]


def _construct(schema: type[Schema], values: Mapping[str, Any]) -> Schema:
    return schema.model_construct(**(schema.restored(values) if issubclass(schema, WithMessages) else values))
