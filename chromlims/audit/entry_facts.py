"""A trail entry keeps its texts in English, and beside them these facts. docs/auditor.md gives the format."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wording import Message, english
from wording.facts import Facts, facts_of, restore
from wording.messages import VERBATIM
from wording.older.trail import field_of

FORMAT = 1
_TEXTS = ("label", "old", "new")


class FieldChange(NamedTuple):
    field: str  # the model field's name, which is what logic may ask for
    label: str
    old: str
    new: str

    def in_english(self) -> list[str]:
        return [english(text) for text in (self.label, self.old, self.new)]


def entry_facts(texts: Mapping[str, str], changes: Sequence[FieldChange], records: Sequence[str]) -> Facts:
    """Return the facts of a new entry. `texts` holds its record's name and its reason, by column."""
    listed = [
        {"field": c.field, **_of_messages({name: getattr(c, name) for name in _TEXTS})} for c in changes
    ]
    parts = {"changes": listed, "records": list(records)}
    return {"format": FORMAT, **_of_messages(texts), **{name: part for name, part in parts.items() if part}}


def restored_text(text: str, facts: Any, name: str) -> str:
    """Return a stored text as the message that it was. People's own text and an older entry's stay plain."""
    try:
        return restore(text, facts[name])
    except (LookupError, TypeError, AttributeError):  # a damaged entry must still be shown
        return text


def restored_changes(record_type: str, changes: Sequence[Sequence[str]], facts: Any) -> list[FieldChange]:
    listed = facts.get("changes") if isinstance(facts, dict) else None
    if not (isinstance(listed, list) and len(listed) == len(changes) and all(map(_names_a_field, listed))):
        return [
            FieldChange(field_of(record_type, str(label)), _older_label(label), old, new)
            for label, old, new in changes
        ]
    return [
        FieldChange(
            own["field"], *(restored_text(text, own, name) for text, name in zip(texts, _TEXTS, strict=True))
        )
        for texts, own in zip(changes, listed, strict=True)
    ]


def _of_messages(texts: Mapping[str, str]) -> Facts:
    """A label has empty facts, which still tell it from a person's own text."""
    return {
        name: facts_of(text)
        for name, text in texts.items()
        if isinstance(text, Message) and text.code != VERBATIM
    }


def _names_a_field(facts: Any) -> bool:
    return isinstance(facts, dict) and "field" in facts


def _older_label(label: object) -> Message:
    return restore(str(label), None)
