"""A result's JSON keeps each message as its English sentence, with its code and values under "messages"."""

from collections.abc import Mapping
from functools import cache
from typing import Any, get_args

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from analysis.core.schema import Schema
from wording import Message, verbatim
from wording.facts import Facts, facts_of, restore
from wording.older.runs import SENTENCE_FIELDS, message_of

MESSAGES = "messages"
_PEOPLES_FIELDS = ("component", "reported")  # without facts, these hold what someone typed, and no label
StoredFacts = dict[str, Facts | list[Facts]]  # by field, in that field's own shape


class WithMessages(Schema):
    """This schema has fields that hold a message, or a tuple or a dictionary of messages."""

    @property
    def messages(self) -> StoredFacts:
        """The facts of each field that has any."""
        found = {name: _facts(getattr(self, name)) for name in _message_fields(type(self))}
        return {name: facts for name, facts in found.items() if facts}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> dict[str, Any]:
        """Return the stored fields, with each sentence made a message again."""
        values = dict(stored)
        facts = values.pop(MESSAGES, None) or {}
        for name in _message_fields(cls):
            if values.get(name) is not None:
                values[name] = _restored(name, values[name], facts.get(name))
        return values

    @model_validator(mode="before")
    @classmethod
    def _read_facts(cls, given: Any) -> Any:
        return cls.restored(given) if isinstance(given, dict) and MESSAGES in given else given

    @model_serializer(mode="wrap")
    def _write_facts(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # noqa: ANN202
        # With a return type, pydantic would drop the fields from the JSON schema.
        written = write(self)
        if messages := {name: facts for name, facts in self.messages.items() if name in written}:
            written[MESSAGES] = messages
        return written


@cache
def _message_fields(schema: type[WithMessages]) -> tuple[str, ...]:
    annotations = {name: field.annotation for name, field in schema.model_fields.items()}
    return tuple(name for name, kind in annotations.items() if Message in (kind, *get_args(kind)))


def _facts(value: Any) -> Facts | list[Facts]:
    if isinstance(value, tuple):
        each = [facts_of(message) for message in value]
        return each if any(each) else []
    if isinstance(value, dict):
        return {key: facts for key, message in value.items() if (facts := facts_of(message))}
    return facts_of(value)


def _restored(field: str, value: Any, facts: Any) -> Any:
    if isinstance(value, tuple | list):
        each = facts if isinstance(facts, list) and len(facts) == len(value) else [None] * len(value)
        return tuple(_restored(field, *pair) for pair in zip(value, each, strict=True))
    facts = facts if isinstance(facts, dict) else {}
    if isinstance(value, dict):
        return {key: _restored(field, sentence, facts.get(key)) for key, sentence in value.items()}
    if not isinstance(value, str):
        return value  # for the field's own check to refuse
    if facts:
        return restore(value, facts)
    if field in SENTENCE_FIELDS:
        return message_of(value)
    return verbatim(value) if field in _PEOPLES_FIELDS else restore(value, None)
